"""Bills as data, for `export bills` and for spreadsheets."""

from typing import Any

from billing.documents.particulars import Particulars
from billing.models import Bill, BillLine
from billing.models.line_kinds import LineLayout
from common.money import from_cents
from common.setup.cells import cell_text

LINE_COLUMNS = (
    "line",
    "kind",
    "period",
    "stretch",
    "end_office",
    "trunk_group",
    "direction",
    "toll_free",
    "rated_as",
    "element",
    "minutes",
    "multiplier",
    "rate",
    "amount",
    "segment",
    "circuit",
    "description",
    "working",
    "rate_source",
    "cause",
    "corrected_kind",
)
# A table of lines has one of these only if some line fills it.
SELDOM_USED_COLUMNS = ("ocn", "transport_trunk_group")


def line_cells(line: BillLine) -> dict[str, object]:
    """A column is the line's field of the same name, unless it is worked out here."""
    is_usage = line.line_kind.layout == LineLayout.BY_END_OFFICE
    worked_out = {
        "line": line.position,
        "stretch": line.first_day,
        "toll_free": line.toll_free if is_usage else None,
        "minutes": line.quantity if is_usage else None,
        "rate": line.printed_rate,
        "amount": from_cents(line.amount_cents),
    }
    cells = vars(line) | worked_out
    return {column: cells[column] for column in LINE_COLUMNS}


def line_json(line: BillLine) -> dict[str, str]:
    texts = {column: cell_text(cell) for column, cell in line_cells(line).items()}
    texts |= {column: getattr(line, column) for column in SELDOM_USED_COLUMNS}
    return {column: text for column, text in texts.items() if text}


def line_table(bill: Bill) -> tuple[list[str], list[list[object]]]:
    """A header and its rows."""
    lines = list(bill.lines.all())
    used = [column for column in SELDOM_USED_COLUMNS if any(getattr(line, column) for line in lines)]
    rows = []
    for line in lines:
        more = [getattr(line, column) for column in used]
        rows.append([bill.account.ban, bill.bill_date, *line_cells(line).values(), *more])
    return ["ban", "bill_date", *LINE_COLUMNS, *used], rows


def bill_heading(bill: Bill) -> dict[str, str]:
    return {
        "ban": Particulars.from_json(bill.particulars).ban,
        "number": bill.number,
        "first_day": cell_text(bill.first_day),
        "bill_date": cell_text(bill.bill_date),
        "due_date": cell_text(bill.due_date),
        "total": cell_text(from_cents(bill.total_cents)),
        "applied_to_earlier_bills": cell_text(from_cents(bill.applied_earlier_cents)),
        "to_pay": cell_text(from_cents(bill.to_pay_cents)),
        "previous_balance": cell_text(from_cents(bill.previous_balance_cents)),
        "payments": cell_text(from_cents(bill.payments_cents)),
        "amount_due": cell_text(from_cents(bill.amount_due_cents)),
    }


def void_json(bill: Any) -> dict[str, Any]:
    """For a bill from `with_replacements`. Empty unless it is void or replaces one that is."""
    facts: dict[str, Any] = {}
    if bill.is_void:
        facts["void"] = True
        facts["voided"] = cell_text(bill.void.day)
        facts["void_reason"] = bill.void.reason
    if bill.replacement_number:
        facts["replaced_by"] = bill.replacement_number
    if bill.replaced_number:
        facts["replaces"] = bill.replaced_number
    return facts


def file_stem_of(bill: Bill) -> str:
    """A void bill's files say so, and cannot overwrite those of another bill of its date."""
    if bill.is_void:
        return f"{bill.file_stem}-void-{bill.sequence:04d}"
    return bill.file_stem


def bill_json(bill: Bill) -> dict[str, Any]:
    return {**bill_heading(bill), "lines": [line_json(line) for line in bill.lines.all()]}
