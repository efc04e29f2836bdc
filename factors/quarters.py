"""Whether an account has filed a quarter. The board, the grid, the to-do list and reminders all ask here."""

from dataclasses import dataclass
from datetime import date

from django.db import models

from common.dates import ONE_DAY, quarter_start
from customers.models import Account
from factors.history import FactorHistory, ReportFacts
from factors.terms import Factor
from factors.windows import Window, window_of_quarter
from tariffs.terms import Direction


class FilingStatus(models.TextChoices):
    """From best to worst."""

    FILED = "filed"
    LATE = "late"
    WAITING = "waiting"
    MISSING = "missing"


@dataclass(frozen=True)
class QuarterFigure:
    """The report that stands as a quarter's filing of one factor and direction."""

    status: FilingStatus
    report: ReportFacts
    effective: date


class AccountQuarter:
    """One account in the quarter that holds `day`, as things stand `today`."""

    def __init__(self, account: Account, history: FactorHistory, day: date, *, today: date) -> None:
        self.account = account
        self.history = history
        self.today = today
        self.first_day = quarter_start(day)
        self.last_day = quarter_start(day, 1) - ONE_DAY
        self._as_of = max(self.first_day, min(today, self.last_day))
        self.window: Window = window_of_quarter(day, account.company.on(self._as_of).rules.report_window_days)

    @property
    def is_in_service(self) -> bool:
        """Filings from before billing began here went to another system, so none is missing."""
        return self.account.first_billed_day <= self._as_of <= (self.account.closed or date.max)

    def figure(self, factor: str, direction: str) -> QuarterFigure | None:
        on_time = []
        late = []
        for report in self.history.reports_of(factor, direction):
            if report.received > self.today:
                continue
            if self.window.holds(report.received) or self._waited_for_this_quarter(report):
                on_time.append(report)
            elif self.window.closes < report.received <= self.last_day:
                late.append(report)
        if not on_time and not late:
            return None
        report = (on_time or late)[-1]
        effective = self.history.effective_date(report)
        if effective > self.today:
            status = FilingStatus.WAITING
        elif on_time or self.account.opened > self.window.closes:
            status = FilingStatus.FILED
        else:
            status = FilingStatus.LATE
        return QuarterFigure(status, report, effective)

    def _waited_for_this_quarter(self, report: ReportFacts) -> bool:
        if report.with_order or not quarter_start(self.first_day, -1) <= report.received < self.first_day:
            return False
        return self.history.ordinary_date(report) == self.first_day

    @property
    def _reported_directions(self) -> list[str]:
        reported = []
        for direction in Direction.values:
            reports = self.history.reports_of(Factor.PIU, direction)
            if reports and reports[0].received <= self._as_of:
                reported.append(direction)
        return reported

    @property
    def owed_directions(self) -> list[str]:
        """A PIU is owed in each direction that has ever had one, or in both until one has."""
        return self._reported_directions or list(Direction.values)

    @property
    def missing_directions(self) -> list[str]:
        if not self.is_in_service:
            return []
        return [direction for direction in self.owed_directions if not self.figure(Factor.PIU, direction)]

    def is_missing_after(self, directions: set[str]) -> bool:
        """Whether it would still be missing once PIUs were filed in these directions."""
        if not self._reported_directions and directions.intersection(Direction.values):
            return False
        return not directions.issuperset(self.missing_directions)

    @property
    def status(self) -> FilingStatus | None:
        """The worst of its PIUs for minutes. None if it was out of service, and filed none."""
        if self.missing_directions:
            return FilingStatus.MISSING
        figures = [self.figure(Factor.PIU, direction) for direction in self.owed_directions]
        statuses = [figure.status for figure in figures if figure]
        return max(statuses, key=list(FilingStatus).index, default=None)
