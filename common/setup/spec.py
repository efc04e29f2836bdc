"""Declares a kind of setup file. One form checks its rows, whether they come from a file or a page."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

from django import forms
from django.db.models import Model, Q, QuerySet
from django.forms.models import construct_instance

from common.errors import Refusal
from common.form_fields import CodeField, WordField, distant_dates, lenient_field
from common.row_cache import is_caching, remembered, row_with
from common.setup.columns import Column
from common.setup.shared_rows import RowUse, require_role_at
from common.tables.reader import Row

if TYPE_CHECKING:
    from common.setup.report import Report

OUT_OF_REACH = "Your role does not let you change this row."


class _SharedFields(dict[str, forms.Field]):
    """Django copies every field for each form, which costs more than saving the row."""

    def __deepcopy__(self, memo: object) -> dict[str, forms.Field]:
        return dict(self)


@cache
def _fields_with_defaults(model: type[Model]) -> list[Any]:
    return [field for field in model._meta.fields if field.has_default()]


class SetupForm(forms.ModelForm):
    """A value left empty takes the model's default."""

    # The file's columns, in the form's order. They give each field its help text.
    columns: tuple[Column, ...] = ()
    # Set when the form only checks a version: the row as it will stand from this day.
    effective: date | None = None
    # Set when the row has been compared with the stored ones along with the rest of its file: `Match.new`.
    matched: Any = None
    # Set by `save`: what it did that the person may not expect.
    notes: Sequence[str] = ()

    class Meta:
        formfield_callback = staticmethod(lenient_field)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        # A file's rows share one set of fields, so a subclass must not fit a field to one row.
        shared = remembered((type(self), "fields"), _SharedFields)
        if shared:
            self.base_fields = shared  # type: ignore[misc]
        super().__init__(*args, **kwargs)
        model: type[Model] = type(self.instance)
        self.defaults = {field.name: field.get_default() for field in _fields_with_defaults(model)}
        self._first_values = vars(self.instance).copy()
        if not shared:
            for name in self.defaults.keys() & self.fields.keys():
                self.fields[name].required = False
            for column in self.columns:
                self.fields[column.field_name].help_text = column.help
            shared.update(self.fields)

    def clean(self) -> dict[str, Any]:
        for name in self.defaults.keys() & self.cleaned_data.keys():
            if self.cleaned_data[name] in (None, ""):
                self.cleaned_data[name] = self.defaults[name]
        if not self.errors:
            self.check(self.cleaned_data)
        return self.cleaned_data

    def check(self, row: dict[str, Any]) -> None:
        """Checks that span columns. Runs only once every column is valid by itself."""

    def hide_unused(self) -> None:
        """For a page: hides the fields that this installation has no use for yet."""

    @classmethod
    def version_cells(cls, cells: Mapping[str, str]) -> dict[str, str]:
        """A version's cells, with any that they imply."""
        return dict(cells)

    @classmethod
    def cells_before(cls, cells: Mapping[str, str]) -> dict[str, str]:
        """The first version of a new row that is given only from a date, with these dated cells."""
        return dict(cells)

    def version_values(self, values: dict[str, Any], day_before: Any) -> dict[str, Any]:
        """For a valid form: a version's values, with any that must be stored along with them."""
        return values

    def likely_typos(self) -> list[str]:
        """For a valid form, before it is saved: what is allowed, but should be named to the person first."""
        return distant_dates(self)

    def stored_row(self, key: dict[str, Any]) -> Model | None:
        """The row that already has this key, in any letter case."""
        values = {name: self.defaults.get(name) if value is None else value for name, value in key.items()}
        return row_with(type(self.instance), **values)

    def changed_fields(self) -> list[str]:
        """For a valid form on a stored row: the model's fields that saving it would change."""
        values = vars(self.instance)
        fields = self.instance._meta.fields
        return [field.name for field in fields if values[field.attname] != self._first_values[field.attname]]

    def changes_nothing(self) -> bool:
        """For a valid form on a stored row. Extend it if the form also saves other rows."""
        return not self.changed_fields()

    def save(self, commit: bool = True) -> Any:
        if not (is_caching() and self.instance.pk):
            return super().save(commit)
        # The row was read when its file began, and a column that no file sets may have changed since.
        self.instance.save(update_fields=self.changed_fields())
        return self.instance

    def _post_clean(self) -> None:
        """In a file, it spares Django's queries: each code was just looked up, and so was the row's key."""
        if not is_caching():
            super()._post_clean()  # type: ignore[misc]
            return
        exclude = self._get_validation_exclusions()  # type: ignore[attr-defined]
        for name, form_field in self.fields.items():
            # These hold a row, a choice or a default, which the model could not fault.
            if isinstance(form_field, CodeField | WordField) or name not in self.data:
                exclude.add(name)
        try:
            construct_instance(self, self.instance, self._meta.fields)
            self.instance.full_clean(exclude, validate_unique=False, validate_constraints=False)
        except forms.ValidationError as error:
            self._update_errors(error)  # type: ignore[attr-defined]


@dataclass(frozen=True)
class BillDates:
    """Where an account's bills, or all of a company's, have got to."""

    first_day_of_service: date
    # None until a bill is issued.
    latest: date | None
    next: date


@dataclass(frozen=True)
class KeyedRow:
    """A file's row, with its key cleaned as the form would clean it."""

    index: int
    line: int
    key: dict[str, Any]


@dataclass(frozen=True)
class Match:
    """What a file's row is, among the stored rows."""

    # The row that it is or, with a fault, one that the fault speaks of.
    stored: Model | None = None
    fault: str = ""
    column: str = ""
    # What the form needs to save a new row without comparing it again.
    new: Any = None


@dataclass(frozen=True)
class SetupFile:
    name: str
    title: str
    about: str
    form: type[SetupForm]
    # These two and `renamed` come from the form's `columns`. Give them only for a form that has none.
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    # The columns that identify a row. With `add_only`, a row with the same key is left as it is.
    key: tuple[str, ...] = ()
    # Columns whose form field has another name.
    renamed: dict[str, str] = field(default_factory=dict)
    add_only: bool = False
    # In place of the form's `stored_row`, where the answer depends on the file's other rows. By row index.
    match_rows: Callable[[Sequence[KeyedRow]], dict[int, Match]] | None = None
    # Surrounds the saving of a file's rows, for work that can be done once for all of them.
    batch: Callable[[], AbstractContextManager[object]] = nullcontext
    # The rows that belong to the given companies. Without it, rows belong to the whole installation.
    owned_by: Callable[[QuerySet[Any]], Q] | None = None
    # Leaves out of the list and the download any rows that the file could not give.
    shown: Callable[[QuerySet[Any]], QuerySet[Any]] = lambda rows: rows
    # A sort key, for files whose rows may name each other.
    load_order: Callable[[Row], Any] = lambda row: row.line
    # What is wrong with a saved row that only shows once every file of a load is in.
    final_fault: Callable[[Any], str] = lambda row: ""
    # The same for what is allowed, but should be named to the person.
    final_typos: Callable[[Any], list[str]] = lambda row: []
    # Called with a file's saved rows in their order, for files in which order matters.
    arrange: Callable[[list[Any]], None] = lambda rows: None
    # The columns that the portal's list shows, if not all of them.
    listed: tuple[str, ...] = ()
    # Columns that few companies need. A download has one only if some row fills it.
    seldom_used: tuple[str, ...] = ()
    # Whether the Setup page lists it. It is listed anyway once it has a row, and under "Show all".
    is_offered: Callable[[], bool] = lambda: True
    # A link that shows the fields which `hide_unused` hides, where nothing else would bring them into use.
    more_fields: str = ""
    removable: bool = False
    # What the page says before a row is removed.
    removal_note: str = "If that would change a past bill, you will see the dollars first."
    # What a page calls one row, if not the model's verbose name.
    noun: str = ""
    # Example rows after the one that the columns give, for when other files' examples need them.
    more_examples: tuple[dict[str, str], ...] = ()
    # Deletes a row for `remove_row`. It may raise a Refusal.
    remove: Callable[[Any], object] = lambda row: row.delete()
    # For a row that others must stay the same as. The first is called once the row is corrected. The second is
    # called once a version is saved or removed, with its day and the values that it gave before.
    after_correction: Callable[[Any, "Report"], None] = lambda row, report: None
    after_version: Callable[[Any, date, dict[str, Any], "Report"], None] = lambda row, day, values, report: (
        None
    )
    # For rows with billing settings. None means that the row has no account to bill.
    bill_dates: Callable[[Any], BillDates | None] = lambda row: None
    # For rows that several companies can bill by: who does, from a day on.
    use_of: Callable[[Any, date], RowUse] = lambda row, since: RowUse()
    # The OCNs of the companies whose calls would move if a row gained or lost these claims.
    moved_by: Callable[[frozenset[tuple[str, ...]]], set[str]] = lambda claims: set()

    def __post_init__(self) -> None:
        if not self.key:
            raise TypeError(f"The setup file {self.name} needs a key.")
        if self.required or self.optional:
            return
        columns = self.form.columns
        required = tuple(column.name for column in columns if column.required)
        optional = tuple(column.name for column in columns if not column.required)
        renamed = {column.name: column.field for column in columns if column.field}
        # The dataclass is frozen, so plain assignment is refused.
        object.__setattr__(self, "required", required)
        object.__setattr__(self, "optional", optional)
        object.__setattr__(self, "renamed", renamed)

    @property
    def model(self) -> type[Model]:
        model = self.form._meta.model
        assert model is not None
        return model

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return (*self.required, *self.optional)

    @property
    def row_noun(self) -> str:
        return self.noun or str(self.model._meta.verbose_name)

    @cached_property
    def dated_columns(self) -> tuple[str, ...]:
        """The columns that can change from a date. A file that has any also takes `effective`."""
        dated_fields = getattr(self.model, "dated_fields", ())
        return tuple(column for column in self.columns if self.field_of(column) in dated_fields)

    @property
    def billing_settings(self) -> tuple[str, ...]:
        """Field names."""
        return getattr(self.model, "billing_settings", ())

    def stored(self, row: Model) -> Any:
        """The row as it is stored, since validating a form changes its instance. Copy it to change it."""
        if is_caching():
            return row_with(self.model, pk=row.pk)
        return self.model._default_manager.get(pk=row.pk)

    def check_shared(self, before: RowUse, after: RowUse) -> set[str]:
        """Returns the OCNs that a change concerns, or refuses it if the person lacks the role at one."""
        ocns = set(before.ocns | after.ocns)
        if claims := before.claims ^ after.claims:
            ocns |= self.moved_by(claims)
        require_role_at(ocns)
        return ocns

    def bound_form(self, cells: Mapping[str, str], *, instance: Model | None) -> SetupForm:
        return self.form({self.field_of(column): cell for column, cell in cells.items()}, instance=instance)

    def key_in(self, cells: Mapping[str, str], form: SetupForm) -> dict[str, Any] | None:
        """Cleaned as this blank form would clean it. None if the form would refuse it."""
        key: dict[str, Any] = {}
        # The form's `clean_FIELD` methods read their value from here.
        form.cleaned_data = key
        for column in self.key:
            name = self.field_of(column)
            try:
                key[name] = form.fields[name].clean(cells.get(column, ""))
                if hasattr(form, f"clean_{name}"):
                    key[name] = getattr(form, f"clean_{name}")()
            except forms.ValidationError:
                return None
        return key

    def field_of(self, column: str) -> str:
        return self.renamed.get(column, column)

    def column_of(self, field_name: str) -> str:
        for column in self.columns:
            if self.field_of(column) == field_name:
                return column
        return ""


class InvalidRow(Refusal):
    """Keeps the form, so that a file can name each fault's line and column."""

    def __init__(self, spec: SetupFile, form: forms.BaseForm) -> None:
        causes = []
        for name, messages in form.errors.items():
            column = spec.column_of(name)
            for message in messages:
                causes.append(f"{column}: {message}" if column else str(message))
        super().__init__(*causes)
        self.form = form
