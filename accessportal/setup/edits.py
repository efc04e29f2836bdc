"""Turns what a person typed for a dated row into its versions. Each is called inside a transaction."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import QuerySet

from accessportal.setup.edit_forms import When
from common.dates import ONE_DAY, format_date
from common.errors import Refusal
from common.setup.cells import text_cells_of, value_text
from common.setup.loader import check_saved_row, save_row
from common.setup.next_bill import start_with_next_bill
from common.setup.report import Report
from common.setup.spec import InvalidRow, SetupFile, SetupForm
from common.setup.versions import remove_version, save_version

Cells = dict[str, str]


@dataclass
class RowEditor:
    spec: SetupFile
    # As it is stored.
    row: Any
    reach: QuerySet[Any] | None
    report: Report

    def save_edit(self, form: SetupForm, *, shown_on: date) -> None:
        """Takes a valid `edit_form`. Only the fields that differ from what it showed are changed."""
        spec = self.spec
        effective = form.cleaned_data["effective"]
        when = _answer(form.cleaned_data["when"], effective)
        typed = self._dated_cells(form.instance)
        changed = _differing(typed, self._dated_cells(self.row.on(shown_on)))
        others = {}
        for column in spec.columns:
            if column not in spec.dated_columns:
                others[column] = form.data.get(spec.field_of(column), "")
        if when == When.ON_A_DATE:
            self._save_first_version(others)
            if not changed and not self.report.changes:
                # Today's values are meant to start, or come back, on that day.
                changed = _differing(typed, self._dated_cells(self.row.on(effective)))
            self._save_version(effective, changed)
        elif when == When.ALWAYS_WRONG:
            self._correct_in_place(changed, others, shown_on)
        elif when == When.NEXT_BILL:
            self._start_with_next_bill(changed, others)
        else:
            self._save_first_version(others | changed)
        check_saved_row(spec, self.row)

    def correct_version(self, effective: date | None, typed_values: Mapping[str, Any]) -> None:
        """Takes a valid `version_form`'s values. With no day it corrects the first version."""
        spec = self.spec
        typed = {column: value_text(typed_values[spec.field_of(column)]) for column in spec.dated_columns}
        changed = _differing(typed, self._dated_cells(self.row.on(effective or date.min)))
        if effective is None:
            self._save_first_version(changed)
        else:
            self._correct_later_version(effective, typed_values["effective"], typed, changed)
        check_saved_row(spec, self.row)

    def _correct_later_version(self, effective: date, new_day: date, typed: Cells, changed: Cells) -> None:
        spec = self.spec
        given = self.row.versions.get(effective=effective).given
        new_values = _differing(typed, self._dated_cells(self.row.on(effective - ONE_DAY)))
        # A value that is put back to that of the day before is no longer part of this change.
        left_out = [column for column in changed if column not in new_values]
        cells = {}
        for column, cell in typed.items():
            if column not in left_out and (column in changed or spec.field_of(column) in given):
                cells[column] = cell
        if not cells:
            remove_version(spec, self.row, effective, report=self.report)
            return
        if new_day != effective:
            if self.row.versions.filter(effective=new_day).exists():
                raise Refusal(f"There is already a change on {format_date(new_day)}. Correct that one.")
            remove_version(spec, self.row, effective, report=self.report)
        save_version(spec, self.row, new_day, cells, left_out=left_out, reach=self.reach, report=self.report)

    def _correct_in_place(self, changed: Cells, others: Cells, shown_on: date) -> None:
        """Each wrong value is corrected in the version that gave it."""
        first_version = dict(others)
        by_day: dict[date, Cells] = defaultdict(dict)
        bills = self.spec.bill_dates(self.row)
        for column, cell in changed.items():
            name = self.spec.field_of(column)
            days = [day for day in self.row.change_days(name) if day <= shown_on]
            if days:
                by_day[days[-1]][column] = cell
            elif name in self.spec.billing_settings and bills and bills.latest:
                # An undated setting would reach only the next bill.
                by_day[bills.first_day_of_service][column] = cell
            else:
                first_version[column] = cell
        self._save_first_version(first_version)
        for day in sorted(by_day):
            self._save_version(day, by_day[day])

    def _start_with_next_bill(self, changed: Cells, others: Cells) -> None:
        names = [self.spec.field_of(column) for column in changed]
        for name in names:
            if name not in self.spec.billing_settings:
                label = self.row._meta.get_field(name).verbose_name
                raise Refusal(f"The {label} is not a billing setting. Give the day that it changed.")
        self._save_first_version(others | changed)
        # The person may be going back to the last undated value, which a file could not do.
        start_with_next_bill(self.spec, self.spec.stored(self.row), names, self.report)

    def _save_first_version(self, cells: Cells) -> None:
        stored = self.spec.stored(self.row)
        form = self.spec.bound_form(text_cells_of(self.spec, stored) | cells, instance=stored)
        if not form.is_valid():
            raise InvalidRow(self.spec, form)
        save_row(self.spec, form, reach=self.reach, report=self.report)

    def _save_version(self, day: date, cells: Cells) -> None:
        if cells:
            save_version(self.spec, self.row, day, cells, reach=self.reach, report=self.report)

    def _dated_cells(self, row: Any) -> Cells:
        spec = self.spec
        return {column: value_text(getattr(row, spec.field_of(column))) for column in spec.dated_columns}


def _answer(when: str, effective: date | None) -> str:
    if effective and when not in ("", When.ON_A_DATE):
        raise Refusal("You gave a date. Choose “It changed on a date”, or take the date out.")
    if when == When.ON_A_DATE and not effective:
        raise Refusal("Give the day that it changed, under “Changed on”.")
    return When.ON_A_DATE if effective else when


def _differing(cells: Cells, others: Cells) -> Cells:
    return {column: cell for column, cell in cells.items() if cell != others[column]}
