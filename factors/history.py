"""Which factor is in force, given an account's reports and rulings.

Effective dates are calculated rather than stored, so the order in which reports were entered
cannot change a bill.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from common.dates import ONE_DAY, format_date, quarter_start
from customers.bill_days import bill_date_from
from customers.trunk_groups import trunk_key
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
    # The day on which the order that it came with was completed.
    order_completed: date | None = None
    # A PIU that names one beats the account's there, and is in a series of its own.
    trunk_group: str = ""

    @cached_property
    def key(self) -> str:
        return key_of(self.factor, self.direction, self.trunk_group)

    @property
    def position(self) -> tuple[date, int]:
        """Sorts reports in the order that they were received."""
        return self.received, self.id

    @property
    def earliest_date(self) -> date:
        return max(self.received, self.order_completed or date.min)

    @property
    def figure(self) -> "Figure":
        source = f"reported {format_date(self.received)}"
        if self.trunk_group:
            source += f" for trunk group {self.trunk_group}"
        return Figure(self.percent, source)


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
    # A report received after this day ends it, by taking effect. None means that no report does.
    yields_after: date | None = None
    # An audit's result makes the carrier's reports wait, from this day through its last.
    holds_reports_from: date | None = None
    ended_date: date | None = None
    # An audit's result corrects bills even past the back-billing limit.
    from_audit: bool = False
    # While a billed period is rated again: no later report ends it before this day, which was billed on it.
    billed_through: date | None = None
    # One that is only being tried out beats every stored one.
    recorded: date = date.max
    # Flat charges before this day were billed ahead without it, and stay so.
    facilities_from: date | None = None

    @property
    def outlasts_its_lock(self) -> bool:
        """An audited figure stands past its last day, until a report ends it."""
        return self.holds_reports_from is not None and self.yields_after is not None

    @property
    def is_open_ended(self) -> bool:
        return self.last_day is None or self.outlasts_its_lock

    @property
    def is_canceled(self) -> bool:
        return self.ended_date is not None and self.ended_date < self.first_day

    @property
    def latest_day(self) -> date:
        """The last day that it can cover, or `date.max`. A new report may end it sooner."""
        ended = self.ended_date or date.max
        if self.last_day is None or self.outlasts_its_lock:
            return ended
        return min(self.last_day, ended)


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


@dataclass(frozen=True)
class BillFacts:
    """An account's bills, as far as they show which reports were used."""

    # By bill date, the reports that each issued bill was billed on.
    issued: Mapping[date, Mapping[str, Figure]]
    first_unbilled_day: date
    bill_day: int
    opened: date = date.min
    billing_from: date | None = None

    def next_bill_date(self, day: date) -> date:
        """Of the first bill, on or after the day, that is still to be issued."""
        return bill_date_from(max(day, self.first_unbilled_day), self.bill_day)

    def billed_elsewhere_between(self, first_day: date, end: date) -> bool:
        """Whether another system had a bill date from the first day up to, but not on, the end."""
        if self.billing_from is None:
            return False
        return bill_date_from(max(first_day, self.opened), self.bill_day) < min(end, self.billing_from)


def key_of(factor: str, direction: str, trunk_group: str = "") -> str:
    if trunk_group:
        return f"{factor} {direction} {trunk_key(trunk_group)}"
    return f"{factor} {direction}"


class FactorHistory:
    def __init__(
        self,
        reports: Iterable[ReportFacts],
        rulings: Iterable[RulingFacts] = (),
        *,
        window_days: int,
        voided: Iterable[ReportFacts] = (),
        window_changes: Mapping[date, int] | None = None,
        read_bills: Callable[[], BillFacts] | None = None,
    ) -> None:
        # These count for nothing. A bill that used one is corrected.
        self.voided = list(voided)
        self.reports = sorted(reports, key=lambda report: report.position)
        self.rulings = sorted(rulings, key=lambda ruling: (ruling.recorded, ruling.id))
        self.window_days = window_days
        # The filing window's days under each later rule set, by the day that it starts.
        self.window_changes = window_changes or {}
        # Rating never needs the bills, so they are read only when asked about.
        self.read_bills = read_bills
        self._effective_dates: dict[ReportFacts, date] = {}

    def adding(
        self, *, reports: Iterable[ReportFacts] = (), rulings: Iterable[RulingFacts] = ()
    ) -> "FactorHistory":
        return self._with([*self.reports, *reports], [*self.rulings, *rulings])

    def with_rulings(self, rulings: Iterable[RulingFacts]) -> "FactorHistory":
        return self._with(self.reports, rulings)

    def without(self, report: ReportFacts) -> "FactorHistory":
        return self._with([other for other in self.reports if other.id != report.id], self.rulings)

    def when_filed(self, report: ReportFacts) -> "FactorHistory":
        """Without whatever was entered after the report."""
        reports = [other for other in self.reports if other.id <= report.id]
        return self._with(reports, [ruling for ruling in self.rulings if ruling.recorded <= report.received])

    def _with(self, reports: Iterable[ReportFacts], rulings: Iterable[RulingFacts]) -> "FactorHistory":
        return FactorHistory(
            reports,
            rulings,
            window_days=self.window_days,
            voided=self.voided,
            window_changes=self.window_changes,
            read_bills=self.read_bills,
        )

    @cached_property
    def _series(self) -> dict[str, list[ReportFacts]]:
        series: dict[str, list[ReportFacts]] = {}
        for report in self.reports:
            series.setdefault(report.key, []).append(report)
        return series

    @cached_property
    def _bills(self) -> BillFacts | None:
        return self.read_bills() if self.read_bills else None

    def reports_of(self, factor: str, direction: str, trunk_group: str = "") -> list[ReportFacts]:
        return list(self._series.get(key_of(factor, direction, trunk_group), ()))

    def is_first(self, report: ReportFacts) -> bool:
        """An earlier PIU whose order was still waiting is replaced by this one, and so was never the first.

        A trunk group's is not the first if the account has one, or naming a group would avoid the window.
        """
        others = self._series.get(report.key, [])
        if report.trunk_group:
            others = others + self.reports_of(report.factor, report.direction)
        for other in others:
            if other.position < report.position and other.earliest_date <= report.received:
                return False
        return True

    def replaced_date(self, report: ReportFacts) -> date:
        """The day on which a later report takes effect, or `date.max`."""
        replaced = date.max
        for other in self._series.get(report.key, ()):
            if report.position < other.position and other.received < replaced:
                replaced = min(replaced, self.effective_date(other))
        return replaced

    def never_takes_effect(self, report: ReportFacts) -> bool:
        return self.replaced_date(report) <= self.effective_date(report)

    def first_bill_using(self, report: ReportFacts) -> date | None:
        """The date of the first issued bill that used it, or that falls back on it from a voided report."""
        return self._first_uses.get((report.key, report.figure))

    @cached_property
    def _first_uses(self) -> dict[tuple[str, Figure | None], date]:
        """By each report's key and figure."""
        if self._bills is None:
            return {}
        voided = {(report.key, report.figure) for report in self.voided}
        if voided:
            # A bill cannot tell apart two entries of one figure, so it is right while either stands.
            voided -= {(report.key, report.figure) for report in self.reports}
        first_uses: dict[tuple[str, Figure | None], date] = {}
        for bill_date, figures in sorted(self._bills.issued.items()):
            for key, figure in figures.items():
                used = self.reported_by(bill_date).get(key) if (key, figure) in voided else figure
                first_uses.setdefault((key, used), bill_date)
        return first_uses

    def reaches_a_bill(self, report: ReportFacts) -> bool:
        """Whether a bill from here or elsewhere used it, or a bill still to be issued falls before it is replaced."""
        if self._bills is None:
            return not self.never_takes_effect(report)
        if self.first_bill_using(report):
            return True
        effective = self.effective_date(report)
        replaced = self.replaced_date(report)
        if self._bills.billed_elsewhere_between(effective, replaced):
            return True
        return self._bills.next_bill_date(effective) < replaced

    def previous(self, report: ReportFacts) -> ReportFacts | None:
        """The last earlier report that counts: one that was replaced before any bill used it does not."""
        for other in reversed(self._series.get(report.key, [])):
            if other.position < report.position and self.reaches_a_bill(other):
                return other
        return None

    def ordinary_date(self, report: ReportFacts) -> date:
        """When the report takes effect if no audit's result is in its way."""
        window = window_of_quarter(report.received, self._window_days_on(report.received))
        on_time = window.holds(report.received)
        if on_time or report.with_order or report.factor == Factor.PVUT or self.is_first(report):
            return report.earliest_date
        return min(quarter_start(report.received, 1), report.accepted_date or date.max)

    def _window_days_on(self, day: date) -> int:
        started = [start for start in self.window_changes if start <= day]
        return self.window_changes[max(started)] if started else self.window_days

    def effective_date(self, report: ReportFacts) -> date:
        if report not in self._effective_dates:
            day = self.ordinary_date(report)
            while locked_through := self.locked_through(report.factor, report.direction, day):
                day = locked_through + ONE_DAY
            self._effective_dates[report] = day
        return self._effective_dates[report]

    def locked_through(self, factor: str, direction: str, day: date) -> date | None:
        """The last day of the audit result that stands on this day, if one does."""
        last_days = []
        for ruling in self.rulings:
            if ruling.factor != factor or ruling.direction != direction:
                continue
            if ruling.holds_reports_from is None or ruling.last_day is None or ruling.is_canceled:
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
                figures[report.key] = report.figure
        return figures

    @cached_property
    def spans(self) -> list[RulingSpan]:
        """The rulings that cover any day, in the order that they were recorded."""
        spans = (RulingSpan(ruling, self.last_day_of(ruling)) for ruling in self.rulings)
        return [span for span in spans if span.ruling.first_day <= span.last_day]

    def last_day_of(self, ruling: RulingFacts) -> date:
        last_day = ruling.latest_day
        if not ruling.is_open_ended or ruling.yields_after is None:
            return last_day
        at_least_through = max(ruling.last_day or date.min, ruling.billed_through or date.min)
        for report in self.reports_of(ruling.factor, ruling.direction):
            if report.received > ruling.yields_after:
                day_before = self.effective_date(report) - ONE_DAY
                last_day = min(last_day, max(day_before, at_least_through))
        return last_day

    def ruled_on(self, day: date, *, on_facilities: bool = False) -> dict[str, Figure]:
        """A ruling that was recorded later beats one that was recorded earlier."""
        figures = {}
        for span in self.spans:
            if on_facilities and day < (span.ruling.facilities_from or date.min):
                continue
            if span.covers(day):
                figures[key_of(span.ruling.factor, span.ruling.direction)] = span.figure
        return figures
