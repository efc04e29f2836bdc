"""Saves a page's rows through their setup forms, all or nothing, and puts each fault beside its box."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from accessportal.first_run.rows import RowForm
from accessportal.setup.access import changeable, offer_only_readable, within_role_of
from accessportal.setup.effects import preview_effects, try_change
from accessportal.setup.protected_settings import protecting_settings
from billing.models import Bill
from common.digests import digest_of
from common.errors import Refusal
from common.setup.cells import text_cells_of
from common.setup.loader import InputFile, load_files, remove_row, save_row
from common.setup.report import Report
from common.setup.spec import SetupFile, SetupForm
from customers.models import User
from usage.release import release_held_calls


class Saver:
    def __init__(self, user: User, report: Report) -> None:
        self.user = user
        self.report = report
        self.has_faults = False
        self._saved: set[tuple[str, int]] = set()

    def save(
        self,
        row: RowForm,
        cells: Mapping[str, str],
        *,
        spec: SetupFile | None = None,
        editable: QuerySet[Any] | None = None,
    ) -> Any:
        """Returns the saved row, or None if it has a fault.

        A row that is stored already may be given again, so a page can be sent twice. It may be given other
        values only if it is among the `editable` ones, so a mistyped code cannot overwrite another row.
        """
        spec = spec or row.spec
        if editable is None:
            editable = spec.model._default_manager.none()
        stored = editable.filter(pk=row.stored_pk).first() if row.stored_pk else None
        if stored is None and (stored := stored_row(spec, cells)):
            cells = {column: cell for column, cell in cells.items() if column not in spec.key}
        conflict = ""
        if stored:
            conflict = self._conflict(spec, stored, editable)
            if conflict:
                cells = {column: cell for column, cell in cells.items() if cell}
            cells = {**text_cells_of(spec, stored), **cells}

        form = spec.bound_form(cells, instance=stored)
        offer_only_readable(form, self.user)
        if not form.is_valid():
            if conflict:
                self.refuse(row, conflict)
            else:
                self._show_errors(row, spec, form)
            return None
        report = Report()
        try:
            with transaction.atomic():
                save_row(spec, form, reach=changeable(self.user, spec), report=report)
                if conflict and report.changes:
                    raise Refusal(conflict)
        except Refusal as refusal:
            self.refuse(row, conflict or " ".join(refusal.causes))
            return None
        self.report.include(report, place="")
        self._saved.add((spec.name, form.instance.pk))
        return spec.stored(form.instance)

    def load(self, file: InputFile) -> None:
        load_files([file], reach=lambda spec: changeable(self.user, spec), report=self.report)

    def remove(self, row: RowForm, *, editable: QuerySet[Any]) -> None:
        """A row that has gone already is no fault."""
        stored = editable.filter(pk=row.stored_pk).first()
        if stored is None:
            return
        try:
            remove_row(row.spec, stored, report=self.report)
        except Refusal as refusal:
            self.refuse(row, " ".join(refusal.causes))

    def refuse(self, row: RowForm, message: str, column: str = "") -> None:
        row.show_fault(column, message)
        self.has_faults = True

    def _conflict(self, spec: SetupFile, stored: Any, editable: QuerySet[Any]) -> str:
        """What to say if the row turns out to have new values."""
        if (spec.name, stored.pk) in self._saved:
            return f"This {spec.row_noun} is on the page twice, with different values."
        if not editable.filter(pk=stored.pk).exists():
            return (
                f"This {spec.row_noun} is set up already, with other values. If you meant another one, "
                f"correct its code. Otherwise change it under Setup, {spec.title}."
            )
        return ""

    def _show_errors(self, row: RowForm, spec: SetupFile, form: SetupForm) -> None:
        for name, messages in form.errors.items():
            for message in messages:
                self.refuse(row, str(message), spec.column_of(name))


def stored_row(spec: SetupFile, cells: Mapping[str, str]) -> Any:
    """The row that has the key in these cells, if one does."""
    form = spec.form()
    key = spec.key_in(cells, form)
    return form.stored_row(key) if key else None


@dataclass
class Outcome:
    is_saved: bool = False
    problems: list[str] = field(default_factory=list)
    # Values that are allowed but look mistyped. Sending the page again with their seal saves them.
    typos: list[str] = field(default_factory=list)

    @property
    def seal(self) -> str:
        return digest_of(self.typos) if self.typos else ""


def save_page(user: User, save: Callable[[Saver], object], *, confirmed: str, today: date) -> Outcome:
    def make(report: Report) -> None:
        with protecting_settings(user, report), within_role_of(user):
            saver = Saver(user, report)
            save(saver)
            if saver.has_faults:
                raise Refusal("Nothing was saved. Fix what is marked below.")

    try:
        # Tandems and tariffs are shared between companies, and these pages show no dollars first.
        if Bill.objects.exists() and preview_effects(make, try_change(make)):
            raise Refusal(
                "Nothing was saved, because this would change bills that have been issued. Make the change "
                "under Setup, which shows the dollars first."
            )
        with transaction.atomic():
            report = Report()
            make(report)
            outcome = Outcome(typos=report.likely_typos(today))
            if outcome.typos and confirmed != outcome.seal:
                transaction.set_rollback(True)
                return outcome
    except Refusal as refusal:
        return Outcome(problems=refusal.causes)
    # Not left to a worker, because the next page shows the released calls. The overnight job tries again.
    with suppress(Refusal, OSError):
        release_held_calls()
    return Outcome(is_saved=True)
