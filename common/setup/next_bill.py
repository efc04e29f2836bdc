"""Makes an undated billing setting start with the next bill, even where a dated one is in force.

Dated values overlay undated ones, so there the undated value is also stored as a version. It is marked,
because it has no date of its own: a dated value that is saved later replaces it.

A held bill, or the replacement of a void one, can be dated before that version. So the earlier versions
also note that they were replaced, which counts only for bills that are issued afterward.
"""

from collections.abc import Collection
from copy import copy
from datetime import date
from typing import Any

from common.dates import ONE_DAY, format_date
from common.row_cache import note_deleted, note_saved, related_rows, rows_with
from common.setup.cells import describe_cells, value_text
from common.setup.labels import as_shown, label_of
from common.setup.report import Report
from common.setup.spec import SetupFile


def marks_of(version: Any) -> dict[str, str | None]:
    """The version's undated settings, each with the dated value that it replaced on the same day, if any."""
    return getattr(version, "undated", {})


def copy_version(version: Any) -> Any:
    """One that can be changed, lists and all, without changing a cached one."""
    copied = copy(version)
    for name, value in vars(version).items():
        if isinstance(value, list | dict):
            setattr(copied, name, copy(value))
    return copied


def unmark(version: Any, names: Collection[str]) -> None:
    marks = marks_of(version)
    for name in names:
        marks.pop(name, None)
        if name in getattr(version, "replaced", ()):
            version.replaced.remove(name)


def start_with_next_bill(spec: SetupFile, row: Any, names: Collection[str], report: Report) -> None:
    """Call it once the row holds the new undated values of these billing settings."""
    if not names or not related_rows(row, "versions"):
        return
    bills = spec.bill_dates(row)
    if bills is None:
        return
    for name in names:
        # An earlier undated value can lie beyond the next bill, if a bill has been voided since.
        for version in row.versions.filter(effective__gt=bills.next):
            if name in marks_of(version):
                _drop(spec, version, name, report)
        earlier = [one for one in row.versions.filter(effective__lte=bills.next) if name in one.given]
        for version in earlier:
            _note_replaced(version, name)
        if not earlier or getattr(earlier[-1], name) == getattr(row, name):
            continue
        hiding = earlier[-1]
        start = hiding.effective
        if bills.latest:
            start = max(start, bills.latest + ONE_DAY)
        _mark(row, name, start)
        _log_setting(spec, f"Changed {row._meta.verbose_name} from the next bill", row, name, report)
        report.rows.append(row)
        report.notes.append(
            f"{label_of(spec, spec.column_of(name))}: the new value has no date, so from the next bill it "
            f"replaces the one dated {format_date(hiding.effective)}."
        )


def drop_undated_after(spec: SetupFile, row: Any, day: date, names: Collection[str], report: Report) -> None:
    """A value dated that day applies to every later bill, up to the next value that has a date of its own."""
    for name in set(names).intersection(spec.billing_settings):
        for version in list(rows_with(type(row).versions.field.model, row=row, order_by="effective")):
            if version.effective <= day or name not in version.given:
                continue
            marks = marks_of(version)
            if name not in marks or marks[name] is not None:
                break
            dropped = copy_version(version)
            dropped.row = row
            _drop(spec, dropped, name, report)


def _note_replaced(version: Any, name: str) -> None:
    if name not in version.replaced:
        version.replaced.append(name)
        _save(version)


def _log_setting(spec: SetupFile, action: str, subject: Any, name: str, report: Report) -> None:
    cells = {spec.column_of(name): value_text(getattr(subject, name)) or "empty"}
    report.log(action, subject, describe_cells(cells), shown=describe_cells(as_shown(spec, cells)))


def _mark(row: Any, name: str, start: date) -> None:
    version, _ = row.versions.get_or_create(effective=start)
    if name in version.given:
        marks_of(version).setdefault(name, value_text(getattr(version, name)))
    else:
        marks_of(version)[name] = None
        version.given.append(name)
    if name in version.replaced:
        version.replaced.remove(name)
    setattr(version, name, getattr(row, name))
    _save(version)


def _drop(spec: SetupFile, version: Any, name: str, report: Report) -> None:
    _log_setting(spec, "Replaced an undated setting", version, name, report)
    version.given.remove(name)
    unmark(version, [name])
    setattr(version, name, version._meta.get_field(name).get_default())
    if version.given:
        _save(version)
    else:
        note_deleted(type(version), version.pk)
        version.delete()


def _save(version: Any) -> None:
    version.save()
    note_saved(version)
