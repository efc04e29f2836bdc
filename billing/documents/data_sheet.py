"""The audit workbook's sheet of data usage. A bill that has none has no such sheet."""

from decimal import Decimal

from billing.models import BillLine
from billing.rating.data_pricing import units_in_a_rate
from circuits.months import DAYS_IN_A_MONTH
from common.money import from_cents
from common.tables.export import Formula

DATA_HEADINGS = {
    "A": "Line",
    "B": "Charge",
    "C": "Quantity",
    "D": "Divided by",
    "E": "Multiplier",
    "F": "Rate",
    "G": "Amount",
    "H": "Billed",
    "I": "Difference",
    "J": "Working",
    "K": "Source of the rate",
}
DATA_TOTAL = "SUM(Data!G:G)"
DATA_NOTE = "Data is the usage of data calls. Seconds are divided by 60, since their rates are for a minute."


def data_row(row: int, line: BillLine) -> list[object]:
    amount = from_cents(line.amount_cents)
    return [
        line.position,
        line.label,
        _quantity(line.quantity or Decimal(0)),
        units_in_a_rate(line.element),
        line.multiplier,
        line.printed_rate,
        Formula(f"ROUND(ROUND(C{row}/D{row}*E{row}*F{row},10),2)", amount),
        amount,
        Formula(f"ROUND(G{row}-H{row},2)", from_cents(0)),
        line.working,
        line.rate_source,
    ]


def _quantity(quantity: Decimal) -> object:
    """A prorated allowance leaves thirtieths of a minute. The line's four places could lose a cent."""
    if quantity == int(quantity):
        return int(quantity)
    return Formula(f"{round(quantity * DAYS_IN_A_MONTH)}/{DAYS_IN_A_MONTH}", quantity)
