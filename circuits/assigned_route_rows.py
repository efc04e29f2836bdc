"""Carries a route's own rows, such as its assumed minutes, to the account that takes the route over."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.apps import apps
from django.db.models import ProtectedError

from common.errors import Refusal
from customers.models import Route
from customers.models.route_rows import RouteRow


def copy_route_rows(old: Route, new: Route, day: date) -> list[tuple[str, int]]:
    """Gives each copy's model and id. The old rows need no last day, since they end with their route."""
    copies = []
    model: Any
    for model in RouteRow.__subclasses__():
        own = list(model.objects.filter(route=new))
        for row in model.objects.filter(route=old).exclude(last_day__lt=day):
            versions = getattr(row, "later_versions", [])
            row.pk = None
            row.account = new.account
            row.route = new
            row.trunk_group = new.trunk_group
            row.first_day = max(row.first_day, day)
            if any(row.clashes_with(other) for other in own):
                continue
            row.save()
            for version in versions:
                version.pk = None
                version.row = row
                version.save()
            copies.append((model._meta.label, row.pk))
    return copies


def remove_route_rows(copies: Iterable[tuple[str, int]]) -> None:
    for label, pk in copies:
        rows = apps.get_model(label).objects.filter(pk=pk)
        try:
            rows.delete()
        except ProtectedError:
            raise Refusal(f"{rows.get()} has an outage.") from None
