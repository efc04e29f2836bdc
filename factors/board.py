"""The staff's board: how each account stands in one quarter, by factor and direction."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import Max, QuerySet

from common.dates import quarter_start
from customers.models import Account
from factors.forms import FactorKey, reportable_factors
from factors.grid import COLUMNS, WaitingFigure, waiting_figure
from factors.lookups import SETTINGS, histories_of
from factors.models import Reminder
from factors.quarters import AccountQuarter, FilingStatus, QuarterFigure
from factors.terms import Factor


@dataclass(frozen=True)
class BoardCell:
    factor: str
    direction: str
    # None where nothing was filed and nothing is owed, as with a PVUC that has not changed.
    status: FilingStatus | None
    figure: QuarterFigure | None
    # A later figure of the same quarter, which has yet to take effect.
    also_waiting: WaitingFigure | None
    applies: bool


@dataclass(frozen=True)
class BoardRow:
    account: Account
    status: FilingStatus
    due_date: date
    # One for each of `factors.grid.COLUMNS`.
    cells: Sequence[BoardCell]
    reminded_date: date | None


def board_rows(accounts: QuerySet[Account], day: date, *, today: date) -> list[BoardRow]:
    """For the quarter that holds `day`."""
    listed = list(accounts.prefetch_related(*SETTINGS))
    histories = histories_of(listed)
    reminders = Reminder.objects.filter(
        account__in=accounts, sent_date__gte=quarter_start(day), sent_date__lt=quarter_start(day, 1)
    )
    reminded = dict(reminders.values_list("account").annotate(Max("sent_date")))
    rows = []
    for account in listed:
        quarter = AccountQuarter(account, histories[account.pk], day, today=today)
        status = quarter.status
        if status is None:
            continue
        reportable = reportable_factors(account, min(today, quarter.last_day))
        cells = [_cell(quarter, column, applies=column in reportable) for column in COLUMNS]
        rows.append(BoardRow(account, status, quarter.window.closes, cells, reminded.get(account.pk)))
    return rows


def _cell(quarter: AccountQuarter, column: FactorKey, *, applies: bool) -> BoardCell:
    figure = quarter.figure(column.factor, column.direction)
    status = None
    also_waiting = None
    if figure:
        status = figure.status
        waiting = waiting_figure(quarter.history, column, quarter.today)
        if waiting and waiting.report != figure.report and waiting.report.received <= quarter.last_day:
            also_waiting = waiting
    elif column.factor == Factor.PIU and column.direction in quarter.missing_directions:
        status = FilingStatus.MISSING
    return BoardCell(column.factor, column.direction, status, figure, also_waiting, applies)
