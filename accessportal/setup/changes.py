"""A change to setup that a person asked for on a page, as plain values, so that a worker can try it too."""

from dataclasses import asdict, dataclass, field
from datetime import date
from enum import StrEnum
from typing import Any, TypeVar

from django import forms
from django.db import transaction
from django.db.models.functions import Length

from accessportal.setup.access import changeable, may_change, offer_only_readable, within_role_of
from accessportal.setup.catalog import SETUP_FILES
from accessportal.setup.edit_forms import day_shown, edit_form, version_form
from accessportal.setup.edits import RowEditor
from accessportal.setup.outage_approval import check_outages_are_approved
from accessportal.setup.protected_settings import protecting_settings
from accessportal.setup.uploads import kept_files, kept_uploads
from common.errors import Refusal
from common.progress import Progress, no_progress
from common.setup.labels import title_of
from common.setup.loader import (
    check_saved_row,
    count_rows,
    describe_outcomes,
    load_files,
    remove_row,
    save_row,
)
from common.setup.report import Report
from common.setup.spec import OUT_OF_REACH, InvalidRow, SetupFile
from common.setup.versions import remove_version
from common.tasks import queue_after_commit
from customers.models import User
from usage.tasks import release_calls

Form = TypeVar("Form", bound=forms.BaseForm)
MOST_ROWS_IN_REQUEST = 500
MOST_CHARACTERS_IN_REQUEST = 500_000


class Action(StrEnum):
    SAVE = "save"
    REMOVE = "remove"
    CORRECT_VERSION = "correct_version"
    REMOVE_VERSION = "remove_version"
    UPLOAD = "upload"


@dataclass(frozen=True)
class Change:
    action: str
    today: date
    # The kind of setup file, and its row. A new row has no primary key.
    name: str = ""
    pk: int | None = None
    # None is the first version.
    version_pk: int | None = None
    # What was typed.
    data: dict[str, Any] = field(default_factory=dict)
    upload_key: str = ""

    def as_json(self) -> dict[str, Any]:
        data = {name: value for name, value in self.data.items() if name != "csrfmiddlewaretoken"}
        return asdict(self) | {"today": self.today.isoformat(), "data": data}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Change":
        values: dict[str, Any] = stored | {"today": date.fromisoformat(stored["today"])}
        return cls(**values)

    def is_large_upload(self, user: User) -> bool:
        """Too long to load while a page waits."""
        if self.action != Action.UPLOAD:
            return False
        sizes = kept_uploads(user, self.upload_key).values_list(Length("content"), flat=True)
        # Even reading one this big to count its rows would be slow.
        if sum(sizes) > MOST_CHARACTERS_IN_REQUEST:
            return True
        with kept_files(user, self.upload_key) as files:
            return count_rows(files) > MOST_ROWS_IN_REQUEST

    @transaction.atomic
    def save(self, user: User, progress: Progress = no_progress) -> str:
        """Makes the change for good, and returns what to tell the person."""
        report = Report()
        message = self.make(user, report, progress)
        kept_uploads(user, self.upload_key).delete()
        queue_after_commit(release_calls)
        return " ".join([message, *report.notes])

    def make(self, user: User, report: Report, progress: Progress = no_progress) -> str:
        with protecting_settings(user, report), within_role_of(user):
            message = self._make(user, report, progress)
            check_outages_are_approved(user, report)
            return message

    def _make(self, user: User, report: Report, progress: Progress) -> str:
        if self.action == Action.UPLOAD:
            with kept_files(user, self.upload_key) as files:
                outcomes = load_files(
                    files, reach=lambda spec: changeable(user, spec), report=report, progress=progress
                )
            return " ".join(describe_outcomes(outcomes))
        spec = SETUP_FILES[self.name]
        reach = changeable(user, spec)
        row = self._row(user, spec)
        if self.action == Action.REMOVE:
            remove_row(spec, row, report=report)
            return "Removed."
        if self.action == Action.REMOVE_VERSION:
            remove_version(spec, row, self._effective(row), report=report)
            check_saved_row(spec, row)
            return "Removed the change."
        if row is None or not spec.dated_columns:
            form = _validated(spec, spec.form(self.data, instance=row), user)
            save_row(spec, form, reach=reach, report=report)
            return f"Saved {title_of(form.instance)}."
        editor = RowEditor(spec, row, reach, report)
        if self.action == Action.CORRECT_VERSION:
            effective = self._effective(row) if self.version_pk else None
            typed = _validated(spec, version_form(spec, row, effective, self.data), user)
            editor.correct_version(effective, typed.cleaned_data)
        else:
            form = _validated(spec, edit_form(spec, row, self.data, today=self.today), user)
            editor.save_edit(form, shown_on=day_shown(self.data, today=self.today))
        if not report.changes:
            return f"Nothing changed: {row} has those values already."
        return f"Saved {spec.stored(row)}."

    def _row(self, user: User, spec: SetupFile) -> Any:
        if self.pk is None:
            return None
        row = spec.model._default_manager.filter(pk=self.pk).first()
        if row is None:
            raise Refusal(f"The {spec.row_noun} has been removed.")
        if not may_change(user, spec, self.pk):
            raise Refusal(OUT_OF_REACH)
        return row

    def _effective(self, row: Any) -> date:
        version = row.versions.filter(pk=self.version_pk).first()
        if version is None:
            raise Refusal("That change has been removed.")
        return version.effective


def _validated(spec: SetupFile, form: Form, user: User) -> Form:
    offer_only_readable(form, user)
    if not form.is_valid():
        raise InvalidRow(spec, form)
    return form
