"""Setup rows whose values can change from a date.

The row itself is the first version, which runs from the beginning. Each later version gives only some
fields. The others keep the values that they had the day before.
"""

from copy import copy
from datetime import date
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

from django.db import models


class Version(models.Model):
    """A subclass has a copy of each dated field, and a foreign key `row` whose related name is `versions`."""

    effective = models.DateField()
    # The names of the fields that it gives. Its other fields mean nothing.
    given = models.JSONField(default=list)

    class Meta:
        abstract = True
        ordering = ["effective"]
        constraints = [models.UniqueConstraint(fields=["row", "effective"], name="one_%(class)s_per_day")]

    def __str__(self) -> str:
        return f"{self.row}, from {self.effective}"  # type: ignore[attr-defined]

    @property
    def activity_scope(self) -> str:
        return self.row.activity_scope  # type: ignore[attr-defined]

    @property
    def values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.given}


class DatedModel(models.Model):
    dated_fields: ClassVar[tuple[str, ...]]

    class Meta:
        abstract = True

    @cached_property
    def later_versions(self) -> list[Version]:
        """Oldest first. To read many rows' versions, use `prefetch_related("versions")`."""
        if self.pk is None:
            return []
        return list(self.versions.all())  # type: ignore[attr-defined]

    def refresh_from_db(self, *args: Any, **kwargs: Any) -> None:
        vars(self).pop("later_versions", None)
        super().refresh_from_db(*args, **kwargs)

    def dated_values(self, day: date) -> dict[str, Any]:
        """The fields that later versions have given by that day."""
        values: dict[str, Any] = {}
        for version in self.later_versions:
            if version.effective <= day:
                values |= version.values
        return values

    def on(self, day: date) -> Self:
        """The row as it stands on that day. Call it on the stored row, and only read the result."""
        values = self.dated_values(day)
        if not values:
            return self
        row = copy(self)
        for name, value in values.items():
            setattr(row, name, value)
        return row

    def change_days(self, *fields: str) -> list[date]:
        """The days of the versions that give any of these fields, or with none named, of all versions."""
        wanted = set(fields or self.dated_fields)
        return [version.effective for version in self.later_versions if wanted.intersection(version.given)]


Row = TypeVar("Row", bound=DatedModel)


def with_versions(rows: models.QuerySet[Row], lookup: str = "versions") -> list[Row]:
    """As `prefetch_related(lookup)`, which is slow for thousands of rows even if none has a later version."""
    found = list(rows)
    version_model: Any = rows.model._meta.get_field("versions").related_model
    dated = set(version_model.objects.order_by().values_list("row", flat=True)) if found else set()
    models.prefetch_related_objects([row for row in found if row.pk in dated], lookup)
    for row in found:
        if row.pk not in dated:
            row.later_versions = []
    return found
