"""Held calls, grouped by what would mend them."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Max, Min, Sum
from django.urls import reverse
from django.utils.http import urlencode

from tariffs.models import Office
from usage.models import Hold
from usage.models.sums import DailyUsageQuerySet


@dataclass(frozen=True)
class Remedy:
    """A setup row to add with these values, or with `row` the one to edit."""

    label: str
    setup_file: str
    values: tuple[tuple[str, str], ...] = ()
    row: int | None = None

    @property
    def url(self) -> str:
        if self.row:
            return reverse("setup-edit", args=[self.setup_file, self.row])
        if self.values:
            return f"{reverse('setup-add', args=[self.setup_file])}?{urlencode(self.values)}"
        return reverse("setup-list", args=[self.setup_file])


@dataclass
class HeldGroup:
    hold: str
    explanation: str
    remedy: Remedy
    calls: int = 0
    tenths: int = 0
    first_day: date = field(default=date.max)
    last_day: date = field(default=date.min)

    @property
    def cause(self) -> str:
        return Hold(self.hold).label

    @property
    def minutes(self) -> Decimal:
        return round(Decimal(self.tenths) / 600, 1)


def held_groups(usage: DailyUsageQuerySet) -> list[HeldGroup]:
    """The largest first."""
    rows = (
        usage.held()
        .values("hold", "end_office", "cic", "trunk_group", "account", "account__ban", *_SWITCH)
        .annotate(count=Sum("rows"), total=Sum("tenths"), first=Min("day"), last=Max("day"))
    )
    owners = dict(Office.objects.values_list("clli", "ocn"))
    groups: dict[str, HeldGroup] = {}
    for row in rows:
        explanation, remedy = _diagnosis(dict(row), owners.get(row["end_office"], ""))
        group = groups.setdefault(explanation, HeldGroup(row["hold"], explanation, remedy))
        group.calls += row["count"]
        group.tenths += row["total"]
        group.first_day, group.last_day = min(group.first_day, row["first"]), max(group.last_day, row["last"])
    return sorted(groups.values(), key=lambda group: (-group.tenths, group.explanation))


_SWITCH = ("tally__reading__source__switch", "tally__reading__source__switch__name")


def _diagnosis(row: dict[str, Any], ocn: str) -> tuple[str, Remedy]:
    office, cic, trunk, ban = row["end_office"], row["cic"], row["trunk_group"], row["account__ban"]
    switch_id, switch = (row[name] for name in _SWITCH)
    match row["hold"]:
        case Hold.NO_TRUNK_PATTERN:
            remedy = Remedy("Add a pattern", "switch_trunks", (("switch", switch), ("match", trunk)))
            return f"No trunk pattern of switch {switch} fits “{trunk}”.", remedy
        case Hold.NO_OFFICE if not office and switch:
            remedy = Remedy("Set its end office", "switches", row=switch_id)
            return f"Switch {switch} has no end office, and the calls name none.", remedy
        case Hold.NO_OFFICE if not office:
            return "The calls name no end office. Withdraw the file and send it mended.", Remedy(
                "See offices", "offices"
            )
        case Hold.NO_OFFICE if ocn:
            remedy = Remedy("Add the company", "companies", (("ocn", ocn),))
            return f"Office {office} belongs to OCN {ocn}, which this file cannot bill for.", remedy
        case Hold.NO_OFFICE:
            return f"There is no office {office}.", Remedy("Add the office", "offices", (("clli", office),))
        case Hold.NO_ACCOUNT:
            remedy = Remedy("Give the CIC to an account", "cics", (("cic", cic),))
            return f"No account at OCN {ocn} has CIC {cic} on those days.", remedy
        case Hold.NO_CIC:
            remedy = Remedy("Add a route", "routes", (("trunk_group", trunk),))
            return (
                f"The calls have no CIC, and not exactly one account at OCN {ocn} is on trunk group “{trunk}”.",
                remedy,
            )
        case Hold.NOT_OPEN:
            return f"Account {ban} was not open on those days.", Remedy(
                "Edit the account", "accounts", row=row["account"]
            )
    remedy = Remedy("Add the route", "routes", (("account", ban), ("trunk_group", trunk)))
    return f"Account {ban} has no route on trunk group “{trunk}”.", remedy
