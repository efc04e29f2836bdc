"""A parallel run's differences as data, for `compare_bills --json` and for spreadsheets."""

from decimal import Decimal

from billing.parallel_run.comparison import Difference
from common.money import from_cents
from common.numbers import format_decimal
from common.setup.cells import cell_text

COLUMNS = (
    "ban",
    "bill_date",
    "end_office",
    "direction",
    "rated_as",
    "element",
    "ours",
    "theirs",
    "difference",
    "our_minutes",
    "their_minutes",
    "cause",
    "from_minutes",
    "from_price",
    "explanation",
)


def difference_cells(difference: Difference) -> dict[str, object]:
    bill, line = difference
    return {
        "ban": bill.ban,
        "bill_date": bill.bill_date,
        **line.detail._asdict(),
        "ours": _dollars(line.our_cents),
        "theirs": _dollars(line.their_cents),
        "difference": _dollars(line.difference_cents),
        "our_minutes": _minutes(line.our_minutes),
        "their_minutes": _minutes(line.their_minutes),
        "cause": line.cause.value,
        "from_minutes": _dollars(line.minutes_cents),
        "from_price": _dollars(line.price_cents),
        "explanation": line.explanation,
    }


def difference_json(difference: Difference) -> dict[str, str | None]:
    """A figure that is not known is null."""
    cells = difference_cells(difference)
    return {column: None if cell is None else cell_text(cell) for column, cell in cells.items()}


def _dollars(cents: int | None) -> Decimal | None:
    return None if cents is None else from_cents(cents)


def _minutes(minutes: Decimal | None) -> Decimal | None:
    return None if minutes is None else Decimal(format_decimal(minutes))
