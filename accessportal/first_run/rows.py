"""The boxes for one setup row, on a page that has many. They take any text: the setup form checks it."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any

from django import forms
from django.db.models import Model

from accessportal.setup.access import offer_only_readable
from common.setup.cells import text_cells_of
from common.setup.labels import label_of
from common.setup.spec import SetupFile
from customers.models import User

Posted = Mapping[str, Any] | None
# More than any page shows. It bounds the work for a count that did not come from the page.
MOST_ROWS = 300


class Boxes:
    """Some columns of a setup file, with the labels, help and choices of its setup form."""

    def __init__(self, spec: SetupFile, columns: Sequence[str], user: User) -> None:
        self.spec = spec
        form = spec.form()
        offer_only_readable(form, user)
        self.fields: dict[str, forms.Field] = {}
        for column in columns:
            original = form.fields[spec.field_of(column)]
            self.fields[column] = forms.CharField(
                max_length=5000,
                label=label_of(spec, column),
                help_text=original.help_text,
                required=False,
                widget=_widget_like(original),
            )

    def as_text(self, column: str, *, placeholder: str = "") -> None:
        self.fields[column].widget = forms.TextInput({"placeholder": placeholder} if placeholder else {})

    def as_hidden(self, *columns: str) -> None:
        for column in columns:
            self.fields[column].widget = forms.HiddenInput()

    def offer(self, column: str, choices: Sequence[tuple[str, str]]) -> None:
        self.fields[column].widget = forms.Select(choices=choices)


def _widget_like(field: forms.Field) -> forms.Widget:
    if isinstance(field.widget, forms.Select):
        choices = []
        for value, label in field.widget.choices:
            choices.append((str(value), str(label) if str(label).strip("-") else "Choose…"))
        return forms.Select(choices=choices)
    if isinstance(field.widget, forms.NumberInput):
        # A number box would drop a mistyped value in silence.
        return forms.TextInput({"inputmode": "numeric"})
    return deepcopy(field.widget)


class StyledBox(forms.BoundField):
    """These pages lay out their own boxes, so they also give them Bootstrap's classes."""

    def build_widget_attrs(self, attrs: dict[str, Any], widget: forms.Widget | None = None) -> dict[str, Any]:
        style = "form-control"
        if isinstance(self.field.widget, forms.Select):
            style = "form-select"
        elif isinstance(self.field.widget, forms.CheckboxInput):
            style = "form-check-input"
        return {**super().build_widget_attrs(attrs, widget), "class": style}


class RowForm(forms.Form):
    """Its boxes are named for the file's columns."""

    bound_field_class = StyledBox

    stored = forms.CharField(max_length=20, required=False, widget=forms.HiddenInput)
    remove = forms.BooleanField(required=False)
    accept = forms.BooleanField(required=False, initial=True)

    def __init__(
        self,
        boxes: Boxes,
        posted: Posted,
        *,
        prefix: str,
        title: str = "",
        stored: Model | None = None,
        initial: Mapping[str, Any] | None = None,
    ) -> None:
        values = dict(initial or {})
        if stored:
            values = {**text_cells_of(boxes.spec, stored), "stored": stored.pk, **values}
        super().__init__(posted, prefix=prefix, initial=values)
        self.spec = boxes.spec
        self.title = title
        self.columns = list(boxes.fields)
        self.fields.update(deepcopy(boxes.fields))

    @property
    def cells(self) -> dict[str, str]:
        """Without any box that is the page's own."""
        return {column: self.cell(column) for column in self.columns if column in self.spec.columns}

    def cell(self, column: str) -> str:
        return str(self[column].value() or "").replace("\0", "").strip()

    @property
    def stored_pk(self) -> int | None:
        text = self.cell("stored")
        # A longer number could overflow the database's integers.
        return int(text) if text.isascii() and text.isdigit() and len(text) < 18 else None

    @property
    def is_blank(self) -> bool:
        """A choice that starts with a default says nothing by itself."""
        for box in self.boxes():
            value = self.cell(box.name)
            if value and value != _first_choice(box.field):
                return False
        return True

    @property
    def is_removed(self) -> bool:
        return self.stored_pk is not None and (bool(self["remove"].value()) or self.is_blank)

    @property
    def is_filled(self) -> bool:
        return not self.is_blank and not self.is_removed

    @property
    def is_accepted(self) -> bool:
        return bool(self["accept"].value())

    def boxes(self) -> Iterator[forms.BoundField]:
        for column in self.columns:
            if not self[column].is_hidden:
                yield self[column]

    def show_fault(self, column: str, message: str) -> None:
        if column in self.columns and not self[column].is_hidden:
            self.add_error(column, message)
        else:
            self.add_error(None, message)


def _first_choice(field: forms.Field) -> str:
    if isinstance(field.widget, forms.Select):
        for value, _label in field.widget.choices:
            return str(value)
    return ""


class Rows:
    """Rows of one kind, which the page can add to without saving."""

    def __init__(
        self,
        boxes: Boxes,
        posted: Posted,
        *,
        prefix: str,
        noun: str,
        stored: Sequence[Model] = (),
        proposed: Sequence[Mapping[str, Any]] = (),
        blank: int = 0,
        more: int = 1,
    ) -> None:
        """`stored`, `proposed` and `blank` say what is first shown. `more` is what the button to add rows adds."""
        self.boxes = boxes
        self.prefix = prefix
        self.noun = noun
        self.forms: list[RowForm] = []
        if posted is None:
            for row in stored:
                self._add(None, stored=row)
            for cells in proposed:
                self._add(None, initial=cells)
        else:
            for _ in range(self._posted_count(posted)):
                self._add(posted)
            blank = more if posted.get("add") == prefix else 0
        for _ in range(blank):
            self._add(None)
        if posted is not None and blank:
            next(self.forms[-blank].boxes()).field.widget.attrs["autofocus"] = True

    def __iter__(self) -> Iterator[RowForm]:
        return iter(self.forms)

    def __len__(self) -> int:
        return len(self.forms)

    @property
    def has_stored(self) -> bool:
        return any(row.stored_pk for row in self.forms)

    def _posted_count(self, posted: Mapping[str, Any]) -> int:
        text = posted.get(f"{self.prefix}-count", "")
        if text.isascii() and text.isdigit() and len(text) < 5:
            return min(int(text), MOST_ROWS)
        return 0

    def _add(self, posted: Posted, **values: Any) -> None:
        index = len(self.forms)
        title = f"{self.noun} {index + 1}"
        self.forms.append(RowForm(self.boxes, posted, prefix=f"{self.prefix}-{index}", title=title, **values))


def proposed_rows(boxes: Boxes, posted: Posted, prefix: str, proposed: Sequence[Mapping[str, Any]]) -> Rows:
    """Rows that the page starts. Each has a `subject`, which is its title, and may have a `note`.

    Once the page is sent, its rows are those that the person saw, whatever would be proposed by then.
    """
    for name in ("subject", "note"):
        boxes.fields[name] = forms.CharField(max_length=5000, required=False, widget=forms.HiddenInput)
    rows = Rows(boxes, posted, prefix=prefix, noun=prefix, proposed=proposed, more=0)
    for row in rows:
        row.title = row.cell("subject")
    return rows
