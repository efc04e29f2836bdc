"""Checks one row of `routes`, from a page or a file."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.db.models import Model

from common.form_fields import HiddenNoInput, YesNoField
from common.row_cache import row_with
from common.setup.columns import field_names
from common.setup.spec import SetupForm
from customers.models import Route
from customers.route_checks import (
    PAIRED_COLUMNS,
    SELDOM_USED,
    late_notice,
    route_faults,
    unused_fields,
)
from customers.setup_columns import ROUTE_COLUMNS
from customers.trunk_groups import checked_trunk_group, trunk_key


class RouteForm(SetupForm):
    columns = ROUTE_COLUMNS

    class Meta(SetupForm.Meta):
        model = Route
        fields = field_names(ROUTE_COLUMNS)

    def clean_trunk_group(self) -> str:
        return checked_trunk_group(self.cleaned_data["trunk_group"], stored=self.instance.trunk_group)

    def stored_row(self, key: dict[str, Any]) -> Model | None:
        return row_with(Route, account=key["account"], key=trunk_key(key["trunk_group"]))

    def check(self, row: dict[str, Any]) -> None:
        for field, fault in list(route_faults(row)):
            self.add_error(field, fault)
        route = self.instance
        if route.pk and (row["account"] != route.account or trunk_key(row["trunk_group"]) != route.key):
            self.add_error(
                "trunk_group",
                "Stored calls refer to a route by its account and trunk group. Add a new route instead.",
            )
        elif self.stored_row(row) not in (None, route):
            self.add_error("trunk_group", "The account already has a route on this trunk group.")

    @classmethod
    def version_cells(cls, cells: Mapping[str, str]) -> dict[str, str]:
        """What ends on a date takes with it the column that depends on it."""
        implied = {}
        if cells.get("meet_point") == Route.MeetPoint.MULTIPLE:
            implied["billed_by_partner"] = "no"
        for first, second in PAIRED_COLUMNS:
            if "" in (cells.get(first), cells.get(second)):
                implied |= {first: "", second: ""}
        return {**implied, **cells}

    def version_values(self, values: dict[str, Any], day_before: Any) -> dict[str, Any]:
        ended = [
            name for name in SELDOM_USED if getattr(day_before, name) and not getattr(self.instance, name)
        ]
        return {name: getattr(self.instance, name) for name in ended} | values

    def likely_typos(self) -> list[str]:
        return super().likely_typos() + late_notice(self.instance, self.effective)

    def hide_unused(self) -> None:
        for name in unused_fields():
            field = self.fields[name]
            field.widget = HiddenNoInput() if isinstance(field, YesNoField) else forms.HiddenInput()
