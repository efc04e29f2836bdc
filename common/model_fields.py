from collections.abc import Callable, Container, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.db import models

from common.numbers import format_decimal


class ExactDecimalField(models.DecimalField):
    """A decimal kept as text, because SQLite would keep it as a float. It cannot be summed in SQL."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.setdefault("max_digits", 24)
        kwargs.setdefault("decimal_places", 10)
        super().__init__(*args, **kwargs)

    def get_internal_type(self) -> str:
        return "TextField"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> str | None:
        return None if value is None else format_decimal(self.to_python(value))

    def from_db_value(self, value: str | None, *_: Any) -> Decimal | None:
        return None if value is None else Decimal(value)


class GroupedSelect(forms.Select):
    """Puts choices under their headings, after those that have none. The field's own choices stay flat."""

    def __init__(self, heading_of: Callable[[str], str], attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs)
        self.heading_of = heading_of

    def optgroups(self, *args: Any, **kwargs: Any) -> Any:
        by_heading: dict[str, list[Any]] = {"": []}
        for _, options, _ in super().optgroups(*args, **kwargs):
            for option in options:
                by_heading.setdefault(self.heading_of(str(option["value"])), []).append(option)
        return [
            (heading or None, by_heading[heading], index) for index, heading in enumerate(sorted(by_heading))
        ]


class OpenChoiceField(models.CharField):
    """Takes its `choices`, and any that are stored in the database. `more` gives those labels, by code.

    Django reads `choices` before there is a database, so they cannot hold the stored ones themselves.
    """

    def __init__(
        self,
        *args: Any,
        more: Callable[[], Mapping[str, str]] = dict,
        heading_of: Callable[[str], str] = lambda code: "",
        reserved: Container[str] = (),
        **kwargs: Any,
    ) -> None:
        self.more = more
        self.reserved = reserved
        self.heading_of = heading_of
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        """Its column is a plain one, so migrations need not know."""
        name, _, args, kwargs = super().deconstruct()
        return name, "django.db.models.CharField", args, kwargs

    def contribute_to_class(self, cls: type[models.Model], name: str, private_only: bool = False) -> None:
        super().contribute_to_class(cls, name, private_only)
        setattr(cls, f"get_{name}_display", lambda row: self.label_of(getattr(row, name)))

    @cached_property
    def fixed_labels(self) -> dict[str, Any]:
        """Django builds `flatchoices` again each time, and there are hundreds of rate elements."""
        return dict(self.flatchoices)

    def label_of(self, code: str) -> str:
        fixed = self.fixed_labels
        if code in fixed and (code in self.reserved or not self.heading_of(code)):
            return str(fixed[code])
        # Any other choice may have been added after a stored one took its code.
        return str(self.more().get(code) or fixed.get(code, code))

    def validate(self, value: Any, model_instance: models.Model | None) -> None:
        if value in self.fixed_labels or value not in self.more():
            super().validate(value, model_instance)

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        kwargs.setdefault("choices", lambda: list({**dict(self.get_choices()), **self.more()}.items()))
        kwargs.setdefault("widget", GroupedSelect(self.heading_of))
        field: Any = super().formfield(*args, **kwargs)
        # For the manual, and anything else that outlives a change to the stored ones.
        field.fixed_choices = self.get_choices()
        return field
