"""Dataclasses that are kept in JSON columns, each with a version and one reader."""

from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar, Self

from pydantic import TypeAdapter

from common.errors import Refusal


class StoredFields:
    """A dataclass whose field names are stored keys, so renaming a field takes a new version."""

    def __getitem__(self, name: str) -> Any:
        """Programs written against release 1.0 read these as dicts."""
        try:
            return getattr(self, name)
        except AttributeError:
            raise KeyError(name) from None


class StoredShape(StoredFields):
    """The whole value of one JSON column. Give a new field a default, so that older values still read."""

    VERSION: ClassVar[int] = 1

    @classmethod
    def from_json(cls, stored: Mapping[str, Any] | Self) -> Self:
        if not isinstance(stored, Mapping):
            return stored
        # Release 1.0 stored no version.
        versioned = {"version": 1, **stored}
        if versioned["version"] > cls.VERSION:
            raise Refusal(f"A later release stored this bill's {cls.__name__.lower()}. Upgrade first.")
        return cls._adapter().validate_python(versioned)

    def as_json(self) -> dict[str, Any]:
        return {"version": self.VERSION, **self._adapter().dump_python(self, mode="json")}

    @classmethod
    @cache
    def _adapter(cls) -> TypeAdapter[Any]:
        return TypeAdapter(cls)
