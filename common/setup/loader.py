"""Adds or updates setup rows, all or nothing, with a log entry for each change."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django import forms
from django.db import transaction
from django.db.models import Model, ProtectedError, QuerySet

from common.activity import record
from common.errors import Refusal
from common.locks import hold_lock
from common.setup.cells import text_cells_of
from common.setup.spec import SetupFile, SetupForm
from common.tables.reader import Row, read_table

ADDED = "added"
UPDATED = "updated"
UNCHANGED = "unchanged"
# The rows of a kind that the current user may change. None means any.
Reach = Callable[[SetupFile], QuerySet[Any] | None]
_OUT_OF_REACH = "Your role does not let you change this row."


@dataclass(frozen=True)
class InputFile:
    spec: SetupFile
    path: Path
    name: str
    # For a file in someone else's layout: gives its rows in the spec's columns.
    translate: Callable[[Path, str], list[Row]] | None = None

    def rows(self) -> list[Row]:
        if self.translate:
            return self.translate(self.path, self.name)
        return read_table(self.path, self.name, required=self.spec.required, optional=self.spec.optional)


@transaction.atomic
def load_files(files: Sequence[InputFile], *, reach: Reach = lambda spec: None) -> dict[str, Counter[str]]:
    """Loads the files in the given order, or raises a Refusal that lists every bad row."""
    hold_lock("set-up")
    problems: list[str] = []
    outcomes: dict[str, Counter[str]] = {}
    loaders = []
    for file in files:
        try:
            rows = file.rows()
        except Refusal as refusal:
            problems += refusal.causes
            continue
        loader = _FileLoader(file.spec, reach(file.spec))
        problems += loader.load_all(rows)
        outcomes.setdefault(file.spec.name, Counter()).update(loader.outcomes)
        loaders.append(loader)
    for loader in loaders:
        problems += loader.final_problems()
    if problems:
        raise Refusal("Nothing was loaded.", *problems)
    return outcomes


@transaction.atomic
def save_row(spec: SetupFile, form: SetupForm, *, reach: QuerySet[Any] | None = None) -> None:
    """Saves one row from a page."""
    hold_lock("set-up")
    _save(spec, form, reach)
    if fault := spec.final_fault(form.instance):
        raise Refusal(fault)


@transaction.atomic
def _save(spec: SetupFile, form: SetupForm, reach: QuerySet[Any] | None) -> str:
    """Saves a valid form, and says whether that added a row, updated one or changed nothing."""
    before = {}
    if form.instance.pk:
        before = _stored_cells(spec, form.instance)
    row = form.save()
    if reach is not None and not reach.filter(pk=row.pk).exists():
        raise Refusal(_OUT_OF_REACH)
    after = _stored_cells(spec, row)
    noun = row._meta.verbose_name
    if not before:
        record(f"Added {noun}", row, _describe_cells(after))
        return ADDED
    changes = []
    for column, new in after.items():
        old = before[column]
        if old != new:
            changes.append(f"{column}: {old or 'empty'} → {new or 'empty'}")
    if not changes:
        return UNCHANGED
    record(f"Changed {noun}", row, "; ".join(changes))
    return UPDATED


def _stored_cells(spec: SetupFile, row: Model) -> dict[str, str]:
    """Reads the row again, since validating a form has already changed its instance."""
    return text_cells_of(spec, spec.model._default_manager.get(pk=row.pk))


def _describe_cells(cells: dict[str, str]) -> str:
    return "; ".join(f"{column}: {cell}" for column, cell in cells.items() if cell)


@transaction.atomic
def remove_row(spec: SetupFile, row: Model) -> None:
    cells = text_cells_of(spec, row)
    record(f"Removed {row._meta.verbose_name}", row, _describe_cells(cells))
    try:
        row.delete()
    except ProtectedError as error:
        raise Refusal(f"{row} is in use, so it cannot be removed.") from error


@dataclass(frozen=True)
class _LoadedRow:
    source: Row
    stored: Model


class _FileLoader:
    def __init__(self, spec: SetupFile, reach: QuerySet[Any] | None) -> None:
        self.spec = spec
        self.reach = reach
        self.outcomes: Counter[str] = Counter()
        # By the stored row's primary key.
        self.loaded: dict[int, _LoadedRow] = {}
        self._blank_form = spec.form()

    def load_all(self, rows: list[Row]) -> list[str]:
        """Loads the rows in the spec's order, and returns their problems in the file's order."""
        load_order = sorted(range(len(rows)), key=lambda index: self.spec.load_order(rows[index]))
        problems_by_index = {}
        for index in load_order:
            problems_by_index[index] = self.load(rows[index])
        self.spec.arrange([loaded.stored for loaded in self.loaded.values()])
        problems = []
        for index in sorted(problems_by_index):
            problems += problems_by_index[index]
        return problems

    def final_problems(self) -> list[str]:
        problems = []
        for loaded in self.loaded.values():
            if fault := self.spec.final_fault(loaded.stored):
                problems.append(loaded.source.problem(fault))
        return problems

    def load(self, row: Row) -> list[str]:
        """Loads one row, or returns what is wrong with it."""
        if row.fault:
            return [row.problem(row.fault)]
        spec = self.spec
        existing = self._existing(row)
        if existing and self.reach is not None and not self.reach.filter(pk=existing.pk).exists():
            return [row.problem(_OUT_OF_REACH)]
        if existing and spec.add_only:
            self.outcomes[UNCHANGED] += 1
            return []
        cells = dict(row.cells)
        if existing:
            # A column that the file lacks keeps its stored value, and the key keeps its stored spelling.
            for column, stored_cell in text_cells_of(spec, existing).items():
                if column not in cells or column in spec.key:
                    cells[column] = stored_cell
        form = spec.form({spec.field_of(column): cell for column, cell in cells.items()}, instance=existing)
        if faults := row.faults_in(form, spec.column_of):
            return faults
        try:
            outcome = _save(spec, form, self.reach)
        except Refusal as refusal:
            return [row.problem(cause) for cause in refusal.causes]
        first = self.loaded.setdefault(form.instance.pk, _LoadedRow(row, form.instance)).source
        if first is not row and outcome == UPDATED:
            return [row.problem(f"line {first.line} has the same {', '.join(spec.key)} but other values.")]
        self.outcomes[outcome] += 1
        return []

    def _existing(self, row: Row) -> Model | None:
        """The stored row with this row's key, which is cleaned as the form would clean it."""
        form = self._blank_form
        key: dict[str, Any] = {}
        # The form's `clean_FIELD` methods read their value from here.
        form.cleaned_data = key
        for column in self.spec.key:
            name = self.spec.field_of(column)
            try:
                key[name] = form.fields[name].clean(row.cells.get(column, ""))
                if hasattr(form, f"clean_{name}"):
                    key[name] = getattr(form, f"clean_{name}")()
            except forms.ValidationError:
                return None
        return form.stored_row(key)


def describe_outcomes(outcomes: dict[str, Counter[str]]) -> list[str]:
    lines = []
    for name, counts in outcomes.items():
        summary = ", ".join(f"{count:,} {outcome}" for outcome, count in sorted(counts.items()))
        lines.append(f"{name}: {summary or 'no rows'}.")
    return lines
