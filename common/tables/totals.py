"""Rows of totals. They are never data, and one that does not add up shows that a row is missing or wrong."""

import re
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from itertools import groupby
from operator import attrgetter

from common.errors import Refusal
from common.tables.reader import Row, Table
from common.tables.spellings import parse_amount

# What some rows may add up to in one column. The first is the figure that a refusal gives.
Sums = Callable[[Sequence[Row], str], list[Decimal]]
_WORDS = r"(?:grand\s*|sub[\s-]*)?totals?|sum"
_LABEL = re.compile(rf"\b(?:{_WORDS})\b:?", re.IGNORECASE)
_BARE_LABEL = re.compile(rf"\W*(?:{_WORDS}|all)(?:\W*|:.*|\s+\(.*)", re.IGNORECASE)
_FIGURE = re.compile(r"[\d\s.,$%()-]*")


def plain_sum(rows: Sequence[Row], column: str) -> list[Decimal]:
    cells = [row.cells.get(column, "") for row in rows]
    return [sum((parse_amount(cell) for cell in cells if cell), Decimal(0))]


def without_totals(
    rows: list[Row], *, required: Sequence[str], amounts: Collection[str], sums: Sums = plain_sum
) -> Table:
    """Names each row that it takes out. Raises a Refusal for a total that is wrong in any of the `amounts`."""
    kept: list[Row] = []
    notes = []
    problems = []
    for _, group in groupby(rows, key=attrgetter("file")):
        sheet = list(group)
        sheet_start = section_start = len(kept)
        for row in sheet:
            if not _is_total(row, required, amounts, is_last=row is sheet[-1]):
                kept.append(row)
                continue
            # It may add up its sheet, all the sheets so far, or the rows since the last subtotal.
            spans = [kept[sheet_start:], kept]
            if section_start < len(kept) and "grand" not in " ".join(_filled(row)).lower():
                spans.insert(1 if row is sheet[-1] else 0, kept[section_start:])
            for column in amounts:
                if fault := _fault(row, column, spans, sums):
                    problems.append(row.problem(fault, column))
            notes.append(row.problem("this is a row of totals, and was passed over."))
            section_start = len(kept)
    if problems:
        raise Refusal(*problems)
    return Table(kept, notes)


def _filled(row: Row) -> list[str]:
    return [cell for cell in (*row.cells.values(), *row.unknown.values()) if cell]


def _is_total(row: Row, required: Sequence[str], amounts: Collection[str], *, is_last: bool) -> bool:
    if row.fault:
        return False
    identifying = [row.cells.get(column, "") for column in required if column not in amounts]
    if not any(column in row.cells for column in amounts):
        if not is_last:
            return False
        # With no sum to bear it out, only a label among figures will do.
        words = [cell for cell in _filled(row) if not _FIGURE.fullmatch(cell)]
        is_labeled = len(words) == 1 and _BARE_LABEL.fullmatch(words[0]) and _LABEL.search(words[0])
        return bool(is_labeled and identifying[0] in ("", words[0]))
    if _BARE_LABEL.fullmatch(identifying[0]):
        return True
    if all(identifying[:2]):
        return False
    if any(_LABEL.search(cell) for cell in _filled(row)):
        return True
    # AutoSum leaves a figure under the column, and no label.
    return is_last and not any(identifying) and any(row.cells.get(column) for column in amounts)


def _fault(total: Row, column: str, spans: list[list[Row]], sums: Sums) -> str:
    text = _LABEL.sub("", total.cells.get(column, "")).strip()
    if not text:
        return _misplaced_figure(total) if column == "amount" else ""
    try:
        stated = parse_amount(text)
    except ValueError as error:
        return str(error)
    found = []
    for span in spans:
        try:
            found += sums(span, column)
        except ValueError:
            # A cell above is not an amount. If that is a fault, its own row reports it.
            return ""
        if stated in found:
            return ""
    return (
        f"the total is {stated:,.2f}, but the rows above it add up to {found[0]:,.2f}. "
        "Look for a row that is missing or mistyped, or correct the total."
    )


def _misplaced_figure(total: Row) -> str:
    if any(re.search(r"\d\.\d\d\b|\$", cell) or cell.isdecimal() for cell in _filled(total)):
        return "the total is not in this column, so it cannot be checked. Move it here, or remove the row."
    return ""
