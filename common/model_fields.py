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
