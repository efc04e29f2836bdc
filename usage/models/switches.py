from django.db import models
from django.db.models.functions import Lower

from tariffs.models import Office
from tariffs.terms import Direction
from usage.readers import format_choices
from usage.readers.column_map import CALL_FIELDS, FILE_FIELDS, MapRow
from usage.readers.layout import NOT_ACCESS


class Switch(models.Model):
    """A source of call files, and how to read them."""

    code_field = "name"

    name = models.CharField(max_length=60, help_text="Also the name of its inbox folder.")
    format = models.CharField(max_length=20, choices=format_choices)
    time_zone = models.CharField(
        max_length=60, help_text="The zone of its clock, such as America/New_York or UTC."
    )
    end_office = models.ForeignKey(
        Office,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Used for records that have no end office.",
    )
    home_area_code = models.CharField(max_length=3, blank=True, help_text="Completes seven-digit numbers.")
    trunk_field = models.CharField(
        max_length=60, default="context", help_text="The column that its trunk patterns are matched against."
    )
    # A `ColumnMap`, kept in step with the switch's `SwitchColumn` rows.
    column_map = models.JSONField(default=dict, editable=False)

    class Meta:
        ordering = ["name"]
        verbose_name_plural = "switches"
        constraints = [
            models.UniqueConstraint(
                Lower("name"), name="one_switch", violation_error_message="That name is in use."
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def activity_scope(self) -> str:
        return self.end_office.ocn if self.end_office else ""


class SwitchTrunk(models.Model):
    """Gives a direction and trunk group to the calls of a format that carries neither."""

    switch = models.ForeignKey(Switch, models.CASCADE, related_name="trunks")
    match = models.CharField(max_length=200, help_text="A pattern such as store*, in any letter case.")
    direction = models.CharField(
        max_length=11, choices=[*Direction.choices, (NOT_ACCESS, "Not access traffic")]
    )
    trunk_group = models.CharField(max_length=40, blank=True)
    position = models.PositiveIntegerField(
        blank=True, help_text="Patterns are tried from the lowest number up. Leave empty to put it last."
    )

    class Meta:
        ordering = ["switch__name", "position", "pk"]
        verbose_name = "trunk pattern"
        constraints = [models.UniqueConstraint(fields=["switch", "match"], name="one_trunk_pattern")]

    def __str__(self) -> str:
        return f"{self.match} on {self.switch}"

    @property
    def activity_scope(self) -> str:
        return self.switch.activity_scope


class SwitchColumn(models.Model):
    """Says where one field of a mapped switch's calls comes from."""

    switch = models.ForeignKey(Switch, models.CASCADE, related_name="columns")
    field = models.CharField(max_length=22, choices=[(name, name) for name in (*CALL_FIELDS, *FILE_FIELDS)])
    column = models.CharField(max_length=200, blank=True)
    value = models.CharField(max_length=200, blank=True)
    direction = models.CharField(max_length=11, choices=Direction, blank=True)

    class Meta:
        ordering = ["switch__name", "pk"]
        verbose_name = "mapped column"
        constraints = [
            models.UniqueConstraint(fields=["switch", "field", "direction"], name="one_mapped_column")
        ]

    def __str__(self) -> str:
        return f"{self.direction} {self.field} on {self.switch}".strip()

    @property
    def activity_scope(self) -> str:
        return self.switch.activity_scope

    @property
    def map_row(self) -> MapRow:
        return MapRow(self.field, self.column, self.value, self.direction)
