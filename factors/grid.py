"""The filing grid: a row for each of a carrier's accounts, and a box for each figure that it can file."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from circuits.models import Order
from customers.billing_settings import settings_on
from customers.models import Account, Carrier
from factors.forms import FactorKey, box_name, reportable_factors, wats_factors
from factors.history import FactorHistory, ReportFacts, key_of
from factors.lookups import SETTINGS, histories_of
from factors.models import Report
from factors.quarters import AccountQuarter
from factors.terms import DIRECTIONS, FACILITY, Factor
from factors.wats import Rates800, read_800_rates
from tariffs.terms import Direction

COLUMNS = (
    *(FactorKey(Factor.PIU.value, direction) for direction, _label in DIRECTIONS),
    *(FactorKey(Factor.PVUC.value, direction) for direction, _label in DIRECTIONS),
)
WATS_COLUMNS = tuple(FactorKey(Factor.WATS.value, direction) for direction in Direction.values)


@dataclass(frozen=True)
class WaitingFigure:
    report: ReportFacts
    effective: date


@dataclass(frozen=True)
class Box:
    account: Account
    factor: str
    direction: str
    # None unless a filing or an override gives this very factor and direction.
    in_force: int | None
    is_overridden: bool
    # The company's default, where bills use it for want of this figure.
    default: int | None
    waiting: WaitingFigure | None
    with_order: Report | None

    @property
    def name(self) -> str:
        return box_name(self.account, self.factor, self.direction)

    @property
    def label(self) -> str:
        return f"{self.direction.capitalize()} {self.factor.upper()}"

    @property
    def starting_value(self) -> str:
        return "" if self.in_force is None else str(self.in_force)


@dataclass(frozen=True)
class GridRow:
    account: Account
    quarter: AccountQuarter
    # One for each of `COLUMNS`. None is a PVUC in a direction that the account does not split.
    cells: Sequence[Box | None]
    # One for each of `WATS_COLUMNS`. None is a direction that has no 800 common line rate.
    wats_cells: Sequence[Box | None] = ()

    @property
    def boxes(self) -> list[Box]:
        return [box for box in (*self.cells, *self.wats_cells) if box]


@dataclass(frozen=True)
class Grid:
    carrier: Carrier
    rows: Sequence[GridRow]
    today: date

    @property
    def accounts(self) -> list[Account]:
        return [row.account for row in self.rows]

    @property
    def boxes(self) -> list[Box]:
        return [box for row in self.rows for box in row.boxes]

    @property
    def starting_values(self) -> dict[str, str]:
        return {box.name: box.starting_value for box in self.boxes}


def read_grid(carrier: Carrier, accounts: QuerySet[Account], today: date) -> Grid:
    """It takes the same few queries for any number of accounts. Closed ones are left out."""
    accounts = accounts.filter(carrier=carrier).exclude(closed__lt=today)
    listed = list(accounts.prefetch_related(*SETTINGS))
    histories = histories_of(listed)
    ordered = Report.objects.filter(
        account__in=listed,
        trunk_group="",
        order__state=Order.State.WAITING,
        withdrawn_date=None,
        voided_date=None,
    )
    with_orders: dict[int, dict[str, Report]] = defaultdict(dict)
    for report in ordered.select_related("order").order_by("pk"):
        with_orders[report.account_id][key_of(report.factor, report.direction)] = report
    rates = read_800_rates()
    rows = [_row(account, histories[account.pk], with_orders[account.pk], today, rates) for account in listed]
    return Grid(carrier, rows, today)


def _row(
    account: Account, history: FactorHistory, with_orders: dict[str, Report], today: date, rates: Rates800
) -> GridRow:
    reportable = reportable_factors(account, today) + wats_factors(account, today, rates)
    overrides = history.ruled_on(today)
    figures = history.reported_by(today) | overrides
    cells: list[Box | None] = []
    for column in (*COLUMNS, *WATS_COLUMNS):
        if column not in reportable:
            cells.append(None)
            continue
        key = key_of(column.factor, column.direction)
        in_force = figures[key].percent if key in figures else None
        default = None
        if in_force is None and column.factor == Factor.PIU and column.direction != FACILITY:
            default = settings_on(account, today).default_piu
        box = Box(
            account=account,
            factor=column.factor,
            direction=column.direction,
            in_force=in_force,
            is_overridden=key in overrides,
            default=default,
            waiting=waiting_figure(history, column, today),
            with_order=with_orders.get(key),
        )
        cells.append(box)
    quarter = AccountQuarter(account, history, today, today=today)
    return GridRow(account, quarter, cells[: len(COLUMNS)], cells[len(COLUMNS) :])


def waiting_figure(history: FactorHistory, column: FactorKey, today: date) -> WaitingFigure | None:
    """The last report, if it has yet to take effect."""
    reports = history.reports_of(column.factor, column.direction)
    if not reports:
        return None
    effective = history.effective_date(reports[-1])
    return WaitingFigure(reports[-1], effective) if effective > today else None
