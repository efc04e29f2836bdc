"""Which factor is in force, given an account's reports and rulings.

Effective dates are calculated rather than stored, so the order in which reports were entered
cannot change a bill.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from common.dates import ONE_DAY, format_date, quarter_start
from factors.terms import Factor
from factors.windows import window_of_quarter


@dataclass(frozen=True)
class ReportFacts:
    id: int
    factor: str
    direction: str
    percent: int
    received: date
    with_order: bool = False
    accepted_date: date | None = None

    @property
    def figure(self) -> "Figure":
        return Figure(self.percent, f"reported {format_date(self.received)}")


@dataclass(frozen=True)
class RulingFacts:
    id: int
    factor: str
    direction: str
    # None bills as if the factor had never been reported.
    percent: int | None
    first_day: date
    last_day: date | None
    reason: str = ""
    # With no last day, it ends when a report takes effect after this day. None means that no report ends it.
    yields_after: date | None = None
    # An audit's result makes the carrier's reports wait, from this day through its last.
    holds_reports_from: date | None = None
    ended_date: date | None = None
    # An audit's result corrects bills even past the back-billing limit.
    from_audit: bool = False
    # While a billed period is rated again: no later report ends it before this day, which was billed on it.
    billed_through: date | None = None


@dataclass(frozen=True)
class Figure:
    """A factor's value, and where it came from in words."""

    percent: int | None
    source: str


@dataclass(frozen=True)
class RulingSpan:
    ruling: RulingFacts
    last_day: date

    def covers(self, day: date) -> bool:
        return self.ruling.first_day <= day <= self.last_day

    @property
    def figure(self) -> Figure:
        return Figure(
            self.ruling.percent, f"override from {format_date(self.ruling.first_day)}: {self.ruling.reason}"
        )


def key_of(factor: str, direction: str) -> str:
    return f"{factor} {direction}"


class FactorHistory:
    def __init__(
        self,
        reports: Iterable[ReportFacts],
        rulings: Iterable[RulingFacts] = (),
        *,
        window_days: int,
        voided: Iterable[ReportFacts] = (),
    ) -> None:
        # These count for nothing. A bill that used one is corrected.
        self.voided = list(voided)
        self.reports = sorted(reports, key=lambda report: (report.received, report.id))
        self.rulings = sorted(rulings, key=lambda ruling: ruling.id)
        self.window_days = window_days

    def adding(
        self, *, reports: Iterable[ReportFacts] = (), rulings: Iterable[RulingFacts] = ()
    ) -> "FactorHistory":
        return FactorHistory(
            [*self.reports, *reports],
            [*self.rulings, *rulings],
            window_days=self.window_days,
            voided=self.voided,
        )

    def reports_of(self, factor: str, direction: str) -> list[ReportFacts]:
        return [report for report in self.reports if (report.factor, report.direction) == (factor, direction)]

    def previous(self, report: ReportFacts) -> ReportFacts | None:
        series = self.reports_of(report.factor, report.direction)
        position = series.index(report)
        return series[position - 1] if position > 0 else None

    def ordinary_date(self, report: ReportFacts) -> date:
        """When the report takes effect if no audit's result is in its way."""
        on_time = window_of_quarter(report.received, self.window_days).holds(report.received)
        if on_time or report.with_order or report.factor == Factor.PVUT or self.previous(report) is None:
            return report.received
        return min(quarter_start(report.received, 1), report.accepted_date or date.max)

    def effective_date(self, report: ReportFacts) -> date:
        day = self.ordinary_date(report)
        while locked_through := self.locked_through(report.factor, report.direction, day):
            day = locked_through + ONE_DAY
        return day

    def locked_through(self, factor: str, direction: str, day: date) -> date | None:
        """The last day of the audit result that stands on this day, if one does."""
        last_days = []
        for ruling in self.rulings:
            if ruling.factor != factor or ruling.direction != direction:
                continue
            if ruling.holds_reports_from is None or ruling.last_day is None:
                continue
            last_day = min(ruling.last_day, ruling.ended_date or date.max)
            if ruling.holds_reports_from <= day <= last_day:
                last_days.append(last_day)
        return max(last_days, default=None)

    def reported_by(self, bill_date: date) -> dict[str, Figure]:
        """For each factor and direction, the last-received report that has taken effect."""
        figures = {}
        for report in self.reports:
            if self.effective_date(report) <= bill_date:
                figures[key_of(report.factor, report.direction)] = report.figure
        return figures

    @cached_property
    def spans(self) -> list[RulingSpan]:
        """The rulings that cover any day, in the order that they were recorded."""
        spans = (RulingSpan(ruling, self.last_day_of(ruling)) for ruling in self.rulings)
        return [span for span in spans if span.ruling.first_day <= span.last_day]

    def last_day_of(self, ruling: RulingFacts) -> date:
        last_day = min(ruling.last_day or date.max, ruling.ended_date or date.max)
        if ruling.last_day is None and ruling.yields_after:
            for report in self.reports_of(ruling.factor, ruling.direction):
                effective = self.effective_date(report)
                if effective > ruling.yields_after:
                    last_day = min(last_day, max(effective - ONE_DAY, ruling.billed_through or date.min))
        return last_day

    def ruled_on(self, day: date) -> dict[str, Figure]:
        """A ruling that was recorded later beats one that was recorded earlier."""
        figures = {}
        for span in self.spans:
            if span.covers(day):
                figures[key_of(span.ruling.factor, span.ruling.direction)] = span.figure
        return figures
