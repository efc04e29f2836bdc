"""Adds or updates setup rows, all or nothing, with a log entry for each change."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from django.db import transaction
from django.db.models import Model, ProtectedError, QuerySet

from common.activity import recording_in_bulk
from common.errors import Refusal
from common.locks import hold_lock
from common.progress import Progress, no_progress
from common.row_cache import caching_rows, is_caching, note_saved, uncached_on_error
from common.setup.cells import describe_cells, describe_changes, text_cells_of
from common.setup.columns import EFFECTIVE
from common.setup.dated_rows import effective_of, is_dated, read_dated_row
from common.setup.labels import as_shown
from common.setup.next_bill import start_with_next_bill
from common.setup.report import ADDED, UNCHANGED, UPDATED, Report
from common.setup.shared_rows import RowUse
from common.setup.spec import OUT_OF_REACH, InvalidRow, KeyedRow, Match, SetupFile, SetupForm
from common.setup.unknown_columns import name_unknown_columns
from common.setup.versions import save_version, standing_faults
from common.tables.reader import Row, Table, read_whole_table
from common.tables.spellings import SPREADSHEET_ERROR
from common.tables.totals import without_totals

# The rows of a kind that the current user may change. None means any.
Reach = Callable[[SetupFile], QuerySet[Any] | None]
ROWS_PER_STEP = 100
# The columns in which a row of totals must add up.
AMOUNT_COLUMNS = ("amount", "disputed")


@dataclass(frozen=True)
class InputFile:
    spec: SetupFile
    path: Path
    name: str
    # For a file in someone else's layout: gives its rows in the spec's columns.
    translate: Callable[[Path, str], list[Row]] | None = None
    # What was passed over around it, such as the hidden sheets of its workbook.
    notes: tuple[str, ...] = ()

    def rows(self) -> list[Row]:
        return self.table.rows

    @cached_property
    def table(self) -> Table:
        """Read once, though a load may be tried before it is made."""
        if self.translate:
            return Table(self.translate(self.path, self.name), notes=[])
        read = self._read()
        amounts = [column for column in AMOUNT_COLUMNS if column in self.spec.columns]
        data = without_totals(read.rows, required=self.spec.required, amounts=amounts)
        return Table(data.rows, read.notes + data.notes)

    def _read(self) -> Table:
        spec = self.spec
        if not spec.dated_columns:
            return read_whole_table(self.path, self.name, required=spec.required, optional=spec.optional)
        return read_whole_table(
            self.path,
            self.name,
            required=spec.required,
            optional=(*spec.optional, EFFECTIVE.name),
            or_required=(*spec.key, EFFECTIVE.name),
        )


@transaction.atomic
def load_files(
    files: Sequence[InputFile],
    *,
    reach: Reach = lambda spec: None,
    report: Report | None = None,
    progress: Progress = no_progress,
) -> dict[str, Counter[str]]:
    """Loads the files in the given order, or raises a Refusal that lists every bad row.

    Each step of `progress` is a file's kind.
    """
    hold_lock("set-up")
    report = report or Report()
    problems: list[str] = []
    loaders = []
    for file in files:
        report.notes += file.notes
        try:
            rows = file.rows()
            report.notes += file.table.notes
            if not file.translate:
                report.notes += name_unknown_columns(file.spec, rows)
        except Refusal as refusal:
            problems += refusal.causes
            continue
        # Each file has a cache of its own, since it need keep up only with its own kind of row.
        with caching_rows(), recording_in_bulk(), file.spec.batch():
            loader = _FileLoader(file.spec, reach(file.spec), report)
            problems += loader.load_all(rows, progress)
        report.outcomes.setdefault(file.spec.name, Counter()).update(loader.outcomes)
        loaders.append(loader)
    with caching_rows():
        for loader in loaders:
            problems += loader.final_problems()
            report.typos += loader.final_typos()
    if problems:
        raise Refusal("Nothing was loaded.", *problems)
    return report.outcomes


def count_rows(files: Sequence[InputFile]) -> int:
    """A file that cannot be read has none. Loading it says why."""
    count = 0
    for file in files:
        with suppress(Refusal):
            count += len(file.rows())
    return count


@transaction.atomic
def save_row(
    spec: SetupFile, form: SetupForm, *, reach: QuerySet[Any] | None = None, report: Report | None = None
) -> None:
    """Saves one row from a page, as its first version."""
    hold_lock("set-up")
    old_row = spec.stored(form.instance) if form.instance.pk else None
    report = report or Report()
    outcome = _save(spec, form, old_row, reach, report)
    check_saved_row(spec, form.instance)
    if outcome != UNCHANGED:
        report.typos += spec.final_typos(form.instance)


def check_saved_row(spec: SetupFile, row: Model) -> None:
    """Call it after a page's last change to a row or its versions, in the same transaction."""
    if faults := _final_faults(spec, row):
        raise Refusal(*faults)


def _final_faults(spec: SetupFile, row: Model) -> list[str]:
    if spec.dated_columns:
        row = spec.stored(row)
    if fault := spec.final_fault(row):
        return [fault]
    return standing_faults(spec, row)


def _save(
    spec: SetupFile, form: SetupForm, old_row: Model | None, reach: QuerySet[Any] | None, report: Report
) -> str:
    """Saves a valid form, and says whether that added a row, updated one or changed nothing."""
    before = text_cells_of(spec, old_row) if old_row else {}
    typos = form.likely_typos()
    old_use = spec.use_of(old_row, date.min) if old_row else RowUse()
    row = form.save()
    if is_caching():
        note_saved(row)
    else:
        # A page's row may carry related rows that were read before the change.
        row = spec.stored(row)
    if reach is not None and not reach.filter(pk=row.pk).exists():
        raise Refusal(OUT_OF_REACH)
    after = text_cells_of(spec, row)
    if before == after:
        return UNCHANGED
    ocns = spec.check_shared(old_use, spec.use_of(row, date.min))
    noun = row._meta.verbose_name
    report.notes += form.notes
    report.typos += typos
    report.rows.append(row)
    if old_row is None:
        shown = describe_cells(as_shown(spec, after))
        report.log(f"Added {noun}", row, describe_cells(after), shown=shown, also_for=ocns)
        return ADDED
    report.rows.append(old_row)
    shown = describe_changes(as_shown(spec, before), as_shown(spec, after))
    report.log(f"Changed {noun}", row, describe_changes(before, after), shown=shown, also_for=ocns)
    new_settings = [name for name in spec.billing_settings if getattr(row, name) != getattr(old_row, name)]
    start_with_next_bill(spec, row, new_settings, report)
    spec.after_correction(row, report)
    return UPDATED


@transaction.atomic
def remove_row(spec: SetupFile, row: Model, *, report: Report | None = None) -> None:
    hold_lock("set-up")
    report = report or Report()
    stored = spec.model._default_manager.filter(pk=row.pk).first()
    if stored is None:
        raise Refusal(f"{row} has been removed already.")
    ocns = spec.check_shared(spec.use_of(stored, date.min), RowUse())
    cells = text_cells_of(spec, row)
    shown = describe_cells(as_shown(spec, cells))
    report.log(f"Removed {row._meta.verbose_name}", row, describe_cells(cells), shown=shown, also_for=ocns)
    report.rows.append(stored)
    try:
        spec.remove(row)
    except ProtectedError as error:
        raise Refusal(f"{row} is in use, so it cannot be removed.") from error


@dataclass(frozen=True)
class _LoadedRow:
    source: Row
    stored: Model


class _FileLoader:
    def __init__(self, spec: SetupFile, reach: QuerySet[Any] | None, report: Report) -> None:
        self.spec = spec
        self.reach = reach
        self.report = report
        self.outcomes: Counter[str] = Counter()
        # By the stored row's primary key.
        self.loaded: dict[int, _LoadedRow] = {}
        # The row that gave each version, by primary key and day. The first version has no day.
        self._givers: dict[tuple[int, date | None], Row] = {}
        self._blank_form = spec.form()

    def load_all(self, rows: list[Row], progress: Progress) -> list[str]:
        """Loads undated rows and then dated ones, and returns their problems in the file's order."""
        waiting = sorted(range(len(rows)), key=lambda index: self._load_order(rows[index]))
        has_dated_rows = any(is_dated(self.spec, row) for row in rows)
        matches = self._match_together(rows)
        problems_by_index = {}
        while waiting:
            for place, index in enumerate(waiting):
                if place % ROWS_PER_STEP == 0:
                    progress(self.spec.name, place / len(waiting))
                problems_by_index[index] = self.load(rows[index], matches.get(index))
            failed = [index for index in waiting if problems_by_index[index]]
            # A row may name one that a later dated row adds, so those that failed get another turn.
            if not has_dated_rows or failed == waiting:
                break
            waiting = failed
        self.spec.arrange([loaded.stored for loaded in self.loaded.values()])
        problems = []
        for index in sorted(problems_by_index):
            problems += problems_by_index[index]
        return problems

    def _match_together(self, rows: list[Row]) -> dict[int, Match]:
        if not self.spec.match_rows:
            return {}
        keyed_rows = []
        for index, row in enumerate(rows):
            if not row.fault and (key := self.spec.key_in(row.cells, self._blank_form)):
                keyed_rows.append(KeyedRow(index, row.line, key))
        return self.spec.match_rows(keyed_rows)

    def _load_order(self, row: Row) -> tuple[date, Any]:
        day = date.min
        if is_dated(self.spec, row):
            with suppress(ValueError):
                day = effective_of(row)
        return day, self.spec.load_order(row)

    def final_problems(self) -> list[str]:
        problems = []
        for loaded in self.loaded.values():
            problems += [loaded.source.problem(fault) for fault in _final_faults(self.spec, loaded.stored)]
        return problems

    def final_typos(self) -> list[str]:
        """Of the rows that changed. Several rows may show the same one, which is named once."""
        rows_by_typo: dict[str, Row] = {}
        for pk, loaded in self.loaded.items():
            if (self.spec.model, pk) in self.report.places:
                for typo in self.spec.final_typos(self._as_stored(loaded)):
                    rows_by_typo.setdefault(typo, loaded.source)
        return [row.problem(typo) for typo, row in rows_by_typo.items()]

    def _as_stored(self, loaded: _LoadedRow) -> Model:
        return self.spec.stored(loaded.stored) if self.spec.dated_columns else loaded.stored

    def load(self, row: Row, match: Match | None = None) -> list[str]:
        """Loads one row, or returns what is wrong with it."""
        if row.fault:
            return [row.problem(row.fault)]
        for column, cell in row.cells.items():
            if SPREADSHEET_ERROR.fullmatch(cell):
                return [row.problem(f"“{cell}” is a spreadsheet's error, and not a value.", column)]
        spec = self.spec
        try:
            effective = effective_of(row) if is_dated(spec, row) else None
        except ValueError as error:
            return [row.problem(str(error), EFFECTIVE.name)]
        match = match or self._match_alone(row)
        existing = match.stored
        if existing and self.reach is not None and not self.reach.filter(pk=existing.pk).exists():
            return [row.problem(OUT_OF_REACH)]
        if match.fault:
            return [row.problem(match.fault, match.column)]
        if existing and spec.add_only:
            self.outcomes[UNCHANGED] += 1
            return []
        report = Report()
        try:
            with uncached_on_error(), recording_in_bulk(), transaction.atomic():
                if effective:
                    stored, outcome = self._load_dated(row, effective, existing, report)
                else:
                    stored, outcome = self._load_undated(row, match, report)
                self._refuse_second_row(row, existing or stored, effective, outcome)
                self._refuse_overwriting(report.followers, effective)
        except InvalidRow as invalid:
            return row.faults_in(invalid.form, spec.column_of)
        except Refusal as refusal:
            return [row.problem(cause) for cause in refusal.causes]
        # A permanent row is corrected by replacing it, which gives it a new primary key.
        self._givers.setdefault((stored.pk, effective), row)
        self.loaded.setdefault(stored.pk, _LoadedRow(row, stored))
        self.outcomes[outcome] += 1
        self.report.include(report, place=row.problem(""))
        return []

    def _refuse_second_row(self, row: Row, stored: Model, effective: date | None, outcome: str) -> None:
        first = self._givers.setdefault((stored.pk, effective), row)
        if first is not row and outcome != UNCHANGED:
            key = (*self.spec.key, EFFECTIVE.name) if effective else self.spec.key
            raise Refusal(f"{first.unit} {first.line} has the same {', '.join(key)} but other values.")

    def _refuse_overwriting(self, followers: list[Model], effective: date | None) -> None:
        """Otherwise the later of two rows would undo the earlier, and each load would swap them."""
        for follower in followers:
            if first := self._givers.get((follower.pk, effective)):
                raise Refusal(
                    f"{first.unit} {first.line} is the same {self.spec.row_noun} with other values. Leave out the "
                    "one that you did not change, since a change to either reaches both."
                )

    def _load_undated(self, row: Row, match: Match, report: Report) -> tuple[Model, str]:
        missing = [column for column in self.spec.required if column not in row.cells]
        if missing and self.spec.dated_columns:
            raise Refusal(
                f"the row has no {EFFECTIVE.name} date. Give one, or for a correction add the columns that "
                f"an undated row needs: {', '.join(missing)}."
            )
        return self._save_cells(row.cells, match.stored, report, matched=match.new)

    def _load_dated(
        self, row: Row, effective: date, existing: Model | None, report: Report
    ) -> tuple[Model, str]:
        spec = self.spec
        given = read_dated_row(spec, row)
        if existing is None:
            first = given.others | spec.form.cells_before(given.dated)
            stored, outcome = self._save_cells(first, None, report)
        elif given.others.keys() - set(spec.key):
            before = text_cells_of(spec, existing)
            stored, outcome = self._save_cells(given.others, existing, report)
            if outcome == UPDATED:
                changes = describe_changes(before, text_cells_of(spec, spec.stored(stored)))
                report.notes.append(f"a column that takes no date was changed for all days. {changes}")
        elif given.dated:
            stored, outcome = existing, UNCHANGED
        else:
            raise Refusal(f"a dated row needs at least one of: {', '.join(spec.dated_columns)}.")
        if not given.dated:
            return stored, outcome
        version_outcome = save_version(
            spec,
            stored,
            effective,
            given.dated,
            left_out=given.left_out,
            from_file=True,
            reach=self.reach,
            report=report,
        )
        return stored, outcome if version_outcome == UNCHANGED else version_outcome

    def _save_cells(
        self, given: dict[str, str], existing: Model | None, report: Report, *, matched: Any = None
    ) -> tuple[Model, str]:
        spec = self.spec
        cells = dict(given)
        if existing:
            # A column that the file lacks keeps its stored value, and the key keeps its stored spelling.
            for column, stored_cell in text_cells_of(spec, existing).items():
                if column not in cells or column in spec.key:
                    cells[column] = stored_cell
        form = spec.bound_form(cells, instance=copy(existing))
        form.matched = matched
        if not form.is_valid():
            raise InvalidRow(spec, form)
        if existing and form.changes_nothing():
            return existing, UNCHANGED
        outcome = _save(spec, form, existing, self.reach, report)
        return form.instance, outcome

    def _match_alone(self, row: Row) -> Match:
        key = self.spec.key_in(row.cells, self._blank_form)
        return Match(stored=self._blank_form.stored_row(key) if key else None)


def describe_outcomes(outcomes: dict[str, Counter[str]]) -> list[str]:
    lines = []
    for name, counts in outcomes.items():
        summary = ", ".join(f"{count:,} {outcome}" for outcome, count in sorted(counts.items()))
        lines.append(f"{name}: {summary or 'no rows'}.")
    return lines
