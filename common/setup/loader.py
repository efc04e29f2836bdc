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

ADDED, UPDATED, UNCHANGED = "added", "updated", "unchanged"
# The rows of a kind that the person at work may change. None means any.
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
        faults = {row: loader.load(rows[row]) for row in _in_load_order(file.spec, rows)}
        problems += [problem for row in sorted(faults) for problem in faults[row]]
        outcomes.setdefault(file.spec.name, Counter()).update(loader.outcomes)
        file.spec.arrange([stored for _, stored in loader.loaded.values()])
        loaders.append(loader)
    for loader in loaders:
        final_faults = ((row, loader.spec.final_fault(stored)) for row, stored in loader.loaded.values())
        problems += [row.problem(fault) for row, fault in final_faults if fault]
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
    before = (
        text_cells_of(spec, spec.model._default_manager.get(pk=form.instance.pk)) if form.instance.pk else {}
    )
    row = form.save()
    if reach is not None and not reach.filter(pk=row.pk).exists():
        raise Refusal(_OUT_OF_REACH)
    after = text_cells_of(spec, spec.model._default_manager.get(pk=row.pk))
    noun = row._meta.verbose_name
    if not before:
        record(f"Added {noun}", row, "; ".join(f"{column}: {cell}" for column, cell in after.items() if cell))
        return ADDED
    changes = [f"{c}: {before[c] or 'empty'} → {after[c] or 'empty'}" for c in after if before[c] != after[c]]
    if changes:
        record(f"Changed {noun}", row, "; ".join(changes))
    return UPDATED if changes else UNCHANGED


@transaction.atomic
def remove_row(spec: SetupFile, row: Model) -> None:
    cells = text_cells_of(spec, row)
    record(f"Removed {row._meta.verbose_name}", row, "; ".join(f"{c}: {v}" for c, v in cells.items() if v))
    try:
        row.delete()
    except ProtectedError as error:
        raise Refusal(f"{row} is in use, so it cannot be removed.") from error


def _in_load_order(spec: SetupFile, rows: list[Row]) -> list[int]:
    return sorted(range(len(rows)), key=lambda index: spec.load_order(rows[index]))


class _FileLoader:
    def __init__(self, spec: SetupFile, reach: QuerySet[Any] | None) -> None:
        self.spec, self.reach = spec, reach
        self.outcomes: Counter[str] = Counter()
        self.loaded: dict[int, tuple[Row, Model]] = {}
        self._blank_form = spec.form()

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
        # A column that the file lacks keeps its stored value.
        cells = {**(text_cells_of(spec, existing) if existing else {}), **row.cells}
        if existing:
            cells.update({c: cell for c, cell in text_cells_of(spec, existing).items() if c in spec.key})
        form = spec.form({spec.field_of(column): cell for column, cell in cells.items()}, instance=existing)
        if faults := row.faults_in(form, spec.column_of):
            return faults
        try:
            outcome = _save(spec, form, self.reach)
        except Refusal as refusal:
            return [row.problem(cause) for cause in refusal.causes]
        first, _ = self.loaded.setdefault(form.instance.pk, (row, form.instance))
        if first is not row and outcome == UPDATED:
            return [row.problem(f"line {first.line} has the same {', '.join(spec.key)} but other values.")]
        self.outcomes[outcome] += 1
        return []

    def _existing(self, row: Row) -> Model | None:
        form = self._blank_form
        key = form.cleaned_data = {}
        for column in self.spec.key:
            name = self.spec.field_of(column)
            try:
                key[name] = form.fields[name].clean(row.cells.get(column, ""))
                key[name] = getattr(form, f"clean_{name}")() if hasattr(form, f"clean_{name}") else key[name]
            except forms.ValidationError:
                return None
        return form.stored_row(key)


def describe_outcomes(outcomes: dict[str, Counter[str]]) -> list[str]:
    return [
        f"{name}: {', '.join(f'{count:,} {outcome}' for outcome, count in sorted(counts.items())) or 'no rows'}."
        for name, counts in outcomes.items()
    ]
