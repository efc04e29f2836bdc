from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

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


class OpenChoiceField(models.CharField):
    """Takes its `choices`, and any that are stored in the database. `more` gives those labels, by code.

    Django reads `choices` before there is a database, so they cannot hold the stored ones themselves.
    """

    def __init__(self, *args: Any, more: Callable[[], Mapping[str, str]] = dict, **kwargs: Any) -> None:
        self.more = more
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        """Its column is a plain one, so migrations need not know."""
        name, _, args, kwargs = super().deconstruct()
        return name, "django.db.models.CharField", args, kwargs

    def contribute_to_class(self, cls: type[models.Model], name: str, private_only: bool = False) -> None:
        super().contribute_to_class(cls, name, private_only)
        setattr(cls, f"get_{name}_display", lambda row: self.label_of(getattr(row, name)))

    def label_of(self, code: str) -> str:
        return str(dict(self.flatchoices).get(code) or self.more().get(code, code))

    def validate(self, value: Any, model_instance: models.Model | None) -> None:
        if value in dict(self.flatchoices) or value not in self.more():
            super().validate(value, model_instance)

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        kwargs.setdefault("choices", lambda: [*self.get_choices(), *self.more().items()])
        field: Any = super().formfield(*args, **kwargs)
        # For the manual, and anything else that outlives a change to the stored ones.
        field.fixed_choices = self.get_choices()
        return field
