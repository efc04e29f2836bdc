"""Checks a carrier's file row by row. It is refused whole, since a part of a month would be a wrong record."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from django import forms

from common.dates import month_end
from common.errors import Refusal
from common.form_fields import DateField, NumberField, WholeNumberField, WordField, YesNoField
from common.money import round_half_away
from common.setup.cells import cell_text
from common.tables.reader import read_table
from common.tables.spellings import unformatted
from customers.models import Account, Route
from customers.trunk_groups import trunk_key
from tariffs import codes
from tariffs.models import Office
from tariffs.terms import Direction, Jurisdiction
from usage.models import RecordRow
from usage.readers.summary import OPTIONAL, REQUIRED

MOST_ROWS = 10_000
MOST_PROBLEMS = 20
TENTHS_IN_A_MINUTE = 600
_SHORT_DIRECTIONS = {"o": "originating", "orig": "originating", "t": "terminating", "term": "terminating"}


class _DirectionField(WordField):
    def to_python(self, value: Any) -> Any:
        return super().to_python(_SHORT_DIRECTIONS.get(str(value).strip().lower(), value))


class _Setup:
    """What the account's rows may name."""

    def __init__(self, account: Account) -> None:
        self.account = account
        self.routes = {route.key: route for route in account.routes.prefetch_related("versions")}
        self.cics = list(account.cic_assignments.all())
        offices = Office.objects.prefetch_related("versions", "former_cllis")
        self.offices = {clli: office for office in offices for clli in office.all_cllis}


class _RowForm(forms.Form):
    day = DateField()
    minutes = NumberField(min_value=0, max_value=10**8, decimal_places=6)
    direction = _DirectionField(choices=Direction.choices)
    end_office = forms.CharField(max_length=40)
    trunk_group = forms.CharField(max_length=40)
    ocn = forms.CharField(max_length=10)
    cic = forms.CharField(max_length=10, required=False)
    jurisdiction = WordField(choices=Jurisdiction.choices, required=False)
    toll_free = YesNoField(required=False)
    ip = YesNoField(required=False)
    calls = WholeNumberField(min_value=0, max_value=10**9, required=False)
    percent = NumberField(min_value=0, max_value=100, decimal_places=6, required=False)
    reference = forms.CharField(max_length=100, required=False)

    def __init__(self, cells: dict[str, str], setup: _Setup) -> None:
        super().__init__(cells)
        self.setup = setup
        self.fields["minutes"].takes_percent = False  # type: ignore[attr-defined]

    def clean_ocn(self) -> str:
        ocn = codes.checked_ocn(self.cleaned_data["ocn"])
        if ocn == self.setup.account.company.ocn:
            raise forms.ValidationError("Give the OCN of the other company on the route.")
        return ocn

    def clean_trunk_group(self) -> Route:
        text = self.cleaned_data["trunk_group"]
        route = self.setup.routes.get(trunk_key(unformatted(text)))
        if route is None:
            raise forms.ValidationError(f"{self.setup.account} has no route on trunk group “{text}”.")
        return route

    def clean(self) -> None:
        if self.errors:
            return
        row = self.cleaned_data
        account = self.setup.account
        day = row["day"]
        route = row["trunk_group"]
        has_route = (route.taken_over or date.min) <= day < (route.assigned_away or date.max)
        if not has_route or not account.opened <= day <= (account.closed or date.max):
            self.add_error("day", f"{account} did not have trunk group {route.trunk_group} on that day.")
            return
        office = self.setup.offices.get(row["end_office"].upper())
        bills_for_partner = route.on(day).sends_single_bill
        if office is None or (office.on(day).ocn != account.company.ocn and not bills_for_partner):
            self.add_error("end_office", f"“{row['end_office']}” is not an office of {account.company.name}.")
        else:
            row["end_office"] = office.clli
        # The CIC picks the account when the row is imported, so it must be this one's.
        own = sorted(one.cic for one in self.setup.cics if one.overlaps(day, day))
        row["cic"] = codes.four_digits(row["cic"]) if row["cic"] else next(iter(own), "")
        if row["cic"] and row["cic"] not in own:
            self.add_error("cic", f"{row['cic']} is not a CIC of {account} on that day.")

    def as_row(self) -> RecordRow:
        row = self.cleaned_data
        route = row["trunk_group"]
        percent = Decimal(100) if row["percent"] is None else row["percent"]
        cells = {column: cell_text(row[column]) for column in (*REQUIRED, *OPTIONAL)}
        return RecordRow(
            route=route,
            day=row["day"],
            end_office=row["end_office"],
            direction=row["direction"],
            other_ocn=row["ocn"],
            tenths=round_half_away(row["minutes"] * percent / 100 * TENTHS_IN_A_MINUTE),
            cells=cells | {"trunk_group": route.trunk_group},
        )


def read_record(path: Path, name: str, account: Account, *, today: date, ocn: str = "") -> list[RecordRow]:
    """Unsaved rows, all of one month that is over. `ocn` is for rows that give none."""
    table = read_table(path, name, required=REQUIRED, optional=(*OPTIONAL, "ocn"))
    if not table:
        raise Refusal(f"{name}: it has no rows. For a month with no usage, give one row of 0 minutes.")
    if len(table) > MOST_ROWS:
        raise Refusal(f"{name}: more than the limit of {MOST_ROWS:,} rows.")
    if not ocn and not any(row.cells.get("ocn") for row in table):
        raise Refusal(f"{name}: give the other company's OCN, on this page or in a column named ocn.")

    setup = _Setup(account)
    rows: list[RecordRow] = []
    problems = []
    first_lines: dict[tuple[object, ...], int] = {}
    for source in table:
        form = _RowForm({**source.cells, "ocn": source.cells.get("ocn") or ocn}, setup)
        if faults := source.faults_in(form):
            problems += faults
            continue
        row = form.as_row()
        if rows and month_end(row.day) != month_end(rows[0].day):
            problems.append(
                source.problem(f"a record covers one month, and this is for {rows[0].day:%B %Y}.", "day")
            )
        elif month_end(row.day) >= today:
            problems.append(source.problem(f"{row.day:%B %Y} is not over yet.", "day"))
        elif _identity(row) in first_lines:
            earlier = f"{source.unit} {first_lines[_identity(row)]}"
            problems.append(
                source.problem(f"it repeats {earlier}. If both count, give each its own reference.")
            )
        else:
            first_lines[_identity(row)] = source.line
            rows.append(row)
    if len(problems) > MOST_PROBLEMS:
        problems[MOST_PROBLEMS:] = [f"{name}: and {len(problems) - MOST_PROBLEMS:,} more."]
    if problems:
        raise Refusal(*problems)
    return rows


def _identity(row: RecordRow) -> tuple[object, ...]:
    """What an import tells summary rows apart by."""
    cells = row.cells
    jurisdiction = cells["jurisdiction"] or Jurisdiction.UNKNOWN
    stated = [cells[column] for column in ("cic", "toll_free", "ip", "reference")]
    return (
        row.day,
        row.route_id,
        row.end_office,
        row.direction,
        row.tenths,
        jurisdiction,
        cells["calls"] or "0",
        *stated,
    )
