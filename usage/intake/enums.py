"""DuckDB types for columns of few values. Parquet gets the same text from them, four times as fast."""

from collections.abc import Iterable

from tariffs.terms import Direction
from usage.duck import literal
from usage.readers.layout import NOT_ACCESS


def enum_of(values: Iterable[str]) -> str:
    members = sorted({*values, ""})
    return f"ENUM({', '.join(map(literal, members))})"


DIRECTION = enum_of([*Direction.values, NOT_ACCESS])


def direction_is(direction: str) -> str:
    """Against plain text, DuckDB would turn every row's enum back into text."""
    return f"(direction = {literal(direction)}::{DIRECTION})"
