"""Reads the old system's bills, at whatever detail its file gives."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import product
from pathlib import Path
from typing import NamedTuple

from django import forms

from billing.models import LINE_KINDS
from common.errors import Refusal
from common.form_fields import MAX_DOLLARS, DateField, WordField
from common.money import to_cents
from common.stored_shapes import StoredShape
from common.tables.headers import heading_key
from common.tables.reader import Row, read_whole_table
from common.tables.spellings import parse_amount, parse_number
from common.tables.totals import plain_sum, without_totals
from tariffs.elements import UsageElement
from tariffs.models.catalog import all_element_choices
from tariffs.terms import Direction, RatedAs

REQUIRED = ("ban", "bill_date", "amount")
OPTIONAL = ("end_office", "direction", "rated_as", "element", "minutes")
MOST_PROBLEMS = 30
_MINUTE_PLACES = 12
# What a report puts in a column that a row does not break down.
_WORDS_FOR_ALL = ("all", "total", "subtotal", "grandtotal")


class Detail(NamedTuple):
    """Which of a bill's charges a row covers. An empty field covers any."""

    end_office: str = ""
    direction: str = ""
    rated_as: str = ""
    # An element, or a kind of line such as `late`.
    element: str = ""


@dataclass(frozen=True)
class OldLine:
    line: int
    ban: str
    bill_date: date
    detail: Detail
    cents: int
    minutes: Decimal | None = None


@dataclass(frozen=True)
class OldBills(StoredShape):
    lines: list[OldLine]
    # What the person should know about how the file was read.
    notes: list[str]


class _DetailField(WordField):
    SHORT_FORMS = WordField.SHORT_FORMS | {
        "inter": "interstate",
        "intra": "intrastate",
        "voip": "intrastatevoip",
    }

    def to_python(self, value: object) -> str:
        return super().to_python(_unless_all(str(value or "")))


class OldLineForm(forms.Form):
    ban = forms.CharField(max_length=100)
    bill_date = DateField()
    amount = forms.CharField(max_length=100)
    end_office = forms.CharField(required=False, max_length=100)
    direction = _DetailField(choices=Direction.choices, required=False)
    rated_as = _DetailField(choices=RatedAs.choices, required=False)
    element = forms.CharField(required=False, max_length=200)
    minutes = forms.CharField(max_length=100, required=False)

    def clean_amount(self) -> int:
        try:
            amount = parse_amount(self.cleaned_data["amount"])
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error
        if abs(amount) >= MAX_DOLLARS:
            raise forms.ValidationError(f"The amount must be under ${MAX_DOLLARS:,}.")
        return to_cents(amount)

    def clean_minutes(self) -> Decimal | None:
        text = self.cleaned_data["minutes"]
        if not text:
            return None
        try:
            # Read this way first, so that the comma in 1,234 separates thousands.
            return parse_number(text, max_places=2)
        except ValueError:
            return _number(text, max_places=_MINUTE_PLACES)


def _number(text: str, *, max_places: int) -> Decimal:
    try:
        return parse_number(text, max_places=max_places)
    except ValueError as error:
        raise forms.ValidationError(str(error)) from error


def _unless_all(text: str) -> str:
    key = heading_key(text)
    return "" if not key or key in _WORDS_FOR_ALL else text


def read_old_bills(path: Path, name: str) -> OldBills:
    """Raises a Refusal that names the bad rows."""
    table = read_whole_table(path, name, required=REQUIRED, optional=OPTIONAL)
    data_rows = without_totals(table.rows, required=REQUIRED, amounts=("amount",), sums=_sums)
    rows = data_rows.rows
    elements = _elements_by_spelling()
    lines = []
    problems = []
    for row in rows:
        form = OldLineForm(row.cells)
        if faults := row.faults_in(form):
            problems += faults
            continue
        data = form.cleaned_data
        element = _unless_all(data["element"])
        detail = Detail(
            end_office=_unless_all(data["end_office"]).upper(),
            direction=data["direction"],
            rated_as=data["rated_as"],
            element=elements.get(heading_key(element), element),
        )
        lines.append(
            OldLine(row.line, data["ban"].upper(), data["bill_date"], detail, data["amount"], data["minutes"])
        )
    if len(problems) > MOST_PROBLEMS:
        problems[MOST_PROBLEMS:] = [f"{name}: and {len(problems) - MOST_PROBLEMS:,} more."]
    if problems:
        raise Refusal("Nothing was compared.", *problems)
    if not lines:
        raise Refusal(f"{name}: there are no bills under its header.")
    return OldBills(
        lines, notes=[*_unread_columns(rows), *_repeated_rows(lines), *table.notes, *data_rows.notes]
    )


def _sums(rows: Sequence[Row], column: str) -> list[Decimal]:
    """A report's grand total does not count a bill's own totals again, though a spreadsheet's may."""
    bills: dict[tuple[str, str], dict[Detail, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for row in rows:
        detail = Detail(*(heading_key(_unless_all(row.cells.get(name, ""))) for name in Detail._fields))
        bills[row.cells["ban"].upper(), row.cells["bill_date"]][detail] += plain_sum([row], column)[0]
    usage = {heading_key(word) for choice in UsageElement.choices for word in choice}
    counted_once = sum((_sum_of_bill(amounts, usage) for amounts in bills.values()), Decimal(0))
    return [counted_once, *plain_sum(rows, column)]


def _sum_of_bill(amounts: dict[Detail, Decimal], usage_elements: set[str]) -> Decimal:
    total = Decimal(0)
    within: dict[Detail, Decimal] = defaultdict(Decimal)
    for detail in sorted(amounts, key=lambda detail: (detail.count(""), detail.element == "usage")):
        if within.get(detail) == amounts[detail]:
            continue
        total += amounts[detail]
        choices = [{value, ""} for value in detail]
        if detail.element in usage_elements:
            choices[-1].add("usage")
        for wider in product(*choices):
            within[Detail(*wider)] += amounts[detail]
    return total


def _elements_by_spelling() -> dict[str, str]:
    names = all_element_choices()
    for code, kind in LINE_KINDS.items():
        names += [(code, kind.label), (code, kind.heading)]
    by_name = {heading_key(name): str(code) for code, name in names}
    return by_name | {heading_key(code): str(code) for code, _ in names}


def _unread_columns(rows: list[Row]) -> Iterator[str]:
    headings = dict.fromkeys(heading for row in rows for heading, cell in row.unknown.items() if cell)
    if headings:
        yield (
            f"These columns were not read: {', '.join(headings)}. Rows that differ only in them are added "
            "together, minutes and all."
        )


def _repeated_rows(lines: list[OldLine]) -> Iterator[str]:
    """A real bill can have two equal lines, so they are counted, but a file pasted in twice must be noticed."""
    numbers = defaultdict(list)
    for line in lines:
        if line.cents:
            numbers[replace(line, line=0)].append(line.line)
    repeats = [same for same in numbers.values() if len(same) > 1]
    if repeats:
        first, second, *_ = repeats[0]
        more = sum(len(same) - 1 for same in repeats) - 1
        others = f", and {more:,} more repeat an earlier line" if more else ""
        yield f"Lines {first} and {second} are the same{others}. Each is counted."
