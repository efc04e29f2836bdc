"""Saves and removes the versions of a dated setup row, for files and pages alike."""

from collections.abc import Collection, Mapping
from copy import copy
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from common.dates import ONE_DAY, format_date
from common.dry_run import dry_run
from common.errors import Refusal
from common.locks import hold_lock
from common.row_cache import is_caching, note_saved, row_with
from common.setup.cells import describe_cells, describe_changes, text_cells_of, value_text, version_cells_of
from common.setup.labels import as_shown
from common.setup.next_bill import copy_version, drop_undated_after, marks_of, unmark
from common.setup.report import ADDED, UNCHANGED, UPDATED, Report
from common.setup.spec import OUT_OF_REACH, InvalidRow, SetupFile, SetupForm


@transaction.atomic
def save_version(
    spec: SetupFile,
    row: Any,
    effective: date,
    cells: Mapping[str, str],
    *,
    left_out: Collection[str] = (),
    from_file: bool = False,
    reach: QuerySet[Any] | None = None,
    report: Report | None = None,
) -> str:
    """Gives dated columns these values from that day. An empty cell clears its column.

    A version that is already on that day keeps its other columns, except those that are `left_out`.
    """
    if not is_caching():
        hold_lock("set-up")
    report = report or Report()
    row = spec.stored(row)
    version = _version_to_change(row, effective)
    before = version_cells_of(spec, version)
    old_values = version.values
    dropped = [column for column in left_out if spec.field_of(column) not in marks_of(version)]
    kept = {column: cell for column, cell in before.items() if column not in dropped}
    day_before = row.on(effective - ONE_DAY)
    form = _form_for(spec, day_before, kept | spec.form.version_cells(cells), effective=effective)
    if not form.is_valid():
        raise InvalidRow(spec, form)
    values = {spec.field_of(column): getattr(form.instance, spec.field_of(column)) for column in cells}
    values = form.version_values(values, day_before)
    if from_file:
        values = _without_repeats(version, values)
    values = {spec.field_of(column): old_values[spec.field_of(column)] for column in kept} | values
    if values == old_values:
        return UNCHANGED
    _check_reach(spec, row, values, reach)
    report.typos += form.likely_typos()
    old_use = spec.use_of(row, effective)

    changed = [name for name in values if name not in old_values or values[name] != old_values[name]]
    version.given = [name for name in row.dated_fields if name in values]
    for name in row.dated_fields:
        # A value that is no longer given must not keep an office or a rule set from being deleted.
        setattr(version, name, values.get(name, version._meta.get_field(name).get_default()))
    unmark(version, changed)
    version.save()
    note_saved(version)
    ocns = spec.check_shared(old_use, spec.use_of(spec.stored(row), effective))
    after = version_cells_of(spec, version)
    noun = row._meta.verbose_name
    if before:
        action = f"Corrected a dated change to {noun}"
        old_cells = before
    else:
        action = f"Changed {noun} from a date"
        standing = text_cells_of(spec, day_before)
        old_cells = {column: standing[column] for column in after}
    shown = _describe(as_shown(spec, old_cells), as_shown(spec, after))
    report.log(action, version, _describe(old_cells, after), shown=shown, also_for=ocns)
    drop_undated_after(spec, row, effective, changed, report)
    report.rows.append(spec.stored(row))
    report.rows.append(row.on(effective))
    report.effective_days.setdefault(effective, "")
    spec.after_version(row, effective, old_values, report)
    return UPDATED if before else ADDED


@transaction.atomic
def remove_version(spec: SetupFile, row: Any, effective: date, *, report: Report | None = None) -> None:
    """From that day the row keeps the values that it had the day before."""
    hold_lock("set-up")
    report = report or Report()
    row = spec.stored(row)
    version = row.versions.filter(effective=effective).first()
    if version is None:
        raise Refusal(f"{row} has no change on {format_date(effective)}.")
    cells = version_cells_of(spec, version)
    action = f"Removed a dated change to {row._meta.verbose_name}"
    old_use = spec.use_of(row, effective)
    report.rows.append(row.on(effective))
    type(version).objects.filter(pk=version.pk).delete()
    ocns = spec.check_shared(old_use, spec.use_of(spec.stored(row), effective))
    shown = describe_cells(as_shown(spec, cells))
    report.log(action, version, describe_cells(cells), shown=shown, also_for=ocns)
    report.rows.append(spec.stored(row))
    spec.after_version(row, effective, version.values, report)


def standing_faults(spec: SetupFile, row: Any) -> list[str]:
    """A change to one version can spoil a later one, which takes from it the columns that it leaves out."""
    if not spec.dated_columns:
        return []
    row = spec.stored(row)
    for day in row.change_days():
        form = _form_for(spec, row.on(day), {})
        if not form.is_valid():
            return [f"From {format_date(day)}, {cause}" for cause in InvalidRow(spec, form).causes]
    return []


def _version_to_change(row: Any, effective: date) -> Any:
    model = type(row).versions.field.model
    stored = row_with(model, row=row, effective=effective)
    version = copy_version(stored) if stored else model(effective=effective)
    version.row = row
    return version


def _describe(before: Mapping[str, str], after: Mapping[str, str]) -> str:
    return describe_changes(before, after) or describe_cells(after)


def _form_for(
    spec: SetupFile, standing: Any, cells: Mapping[str, str], *, effective: date | None = None
) -> SetupForm:
    """The file's own form, on a copy of the row. It is never saved."""
    form = spec.bound_form({**text_cells_of(spec, standing), **cells}, instance=copy(standing))
    form.effective = effective
    return form


def _without_repeats(version: Any, values: dict[str, Any]) -> dict[str, Any]:
    """An old file, loaded again, must not bring back a value that an undated one has since replaced."""
    replaced = marks_of(version)
    return {name: value for name, value in values.items() if replaced.get(name) != value_text(value)}


def _check_reach(spec: SetupFile, row: Any, values: dict[str, Any], reach: QuerySet[Any] | None) -> None:
    """The person must be allowed the row both as it is and as it will be."""
    if reach is None:
        return
    allowed = reach.filter(pk=row.pk).exists()
    with dry_run():
        spec.model._default_manager.filter(pk=row.pk).update(**values)
        stays_allowed = reach.filter(pk=row.pk).exists()
    if not (allowed and stays_allowed):
        raise Refusal(OUT_OF_REACH)
