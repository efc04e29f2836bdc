"""What the setup files of a route's own rows have in common."""

from typing import Any

from django.db.models import Model

from common.row_cache import row_with
from common.setup.columns import Column
from common.setup.spec import SetupForm
from customers.models import Route
from customers.trunk_groups import checked_trunk_group, trunk_key

TRUNK_GROUP = Column("trunk_group", "The trunk group, which must have a route.", "101", required=True)


class RouteRowForm(SetupForm):
    def clean_trunk_group(self) -> str:
        return checked_trunk_group(self.cleaned_data["trunk_group"], stored=self.instance.trunk_group)

    def stored_row(self, key: dict[str, Any]) -> Model | None:
        route = _route_named(key)
        if route is None:
            return None
        others = {name: value for name, value in key.items() if name not in ("account", "trunk_group")}
        return row_with(type(self.instance), route=route, **others)

    def check(self, row: dict[str, Any]) -> None:
        if row["last_day"] and row["last_day"] < row["first_day"]:
            self.add_error("last_day", "The last day is before the first.")
        route = _route_named(row)
        if route is None:
            self.add_error("trunk_group", f"{row['account']} has no route on this trunk group.")
        elif self.instance.pk and route.pk != self.instance.route_id:
            self.add_error("trunk_group", "This row cannot move to another route. Add a new one instead.")
        else:
            self.instance.route = route
            row["trunk_group"] = route.trunk_group


def _route_named(row: dict[str, Any]) -> Route | None:
    return row_with(Route, account=row["account"], key=trunk_key(row["trunk_group"]))
