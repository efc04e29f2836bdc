"""A PIU for one trunk group, filed with no order. It takes effect as the account's own would."""

from collections.abc import Mapping
from datetime import date

from django.db import transaction

from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from customers.models import Route
from factors.filing import Support, file_reports
from factors.models import Filing
from factors.outcomes import FiledFigure
from factors.terms import Factor


def piu_figures(pius: Mapping[str, int]) -> list[FiledFigure]:
    return [FiledFigure(Factor.PIU.value, direction, percent) for direction, percent in pius.items()]


@transaction.atomic
def file_trunk_group_piu(route: Route, pius: Mapping[str, int], *, note: str = "", today: date) -> Filing:
    """`pius` is by direction."""
    account = route.account
    lock_row(account)
    lock_row(route)
    if route.assigned_away and route.assigned_away <= today:
        raise Refusal(f"{route} is assigned to another account from {format_date(route.assigned_away)}.")
    return file_reports(
        account=account,
        entries=piu_figures(pius),
        received=today,
        support=Support(note=note),
        trunk_group=route.trunk_group,
    )
