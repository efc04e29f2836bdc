"""Held calls, grouped by what would fix them."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Sum
from django.urls import reverse
from django.utils.http import urlencode

from common.digests import digest_of_values
from tariffs.models import Office
from usage.models import DailyUsage, Hold
from usage.models.sums import DailyUsageQuerySet

_SWITCH_ID = "tally__reading__source__switch"
_SWITCH_NAME = "tally__reading__source__switch__name"
_CAUSE_COLUMNS = (
    "hold",
    "day",
    "end_office",
    "cic",
    "trunk_group",
    "circuit",
    "circuit_pk",
    "account",
    "account__ban",
    _SWITCH_ID,
    _SWITCH_NAME,
)


@dataclass(frozen=True)
class Remedy:
    """A link to a setup page: it edits `row`, or adds a row with `values`, or else shows the list."""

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
    def key(self) -> str:
        """Names the group in a URL."""
        return digest_of_values(self.explanation)

    @property
    def cause(self) -> str:
        return Hold(self.hold).label

    @property
    def minutes(self) -> Decimal:
        return round(Decimal(self.tenths) / 600, 1)


def held_groups(usage: DailyUsageQuerySet) -> list[HeldGroup]:
    """The largest first."""
    rows = usage.held().values(*_CAUSE_COLUMNS).annotate(count=Sum("rows"), total=Sum("tenths"))
    offices = offices_by_clli()
    groups: dict[str, HeldGroup] = {}
    for row in rows:
        explanation, remedy = _diagnosis(dict(row), offices)
        group = groups.setdefault(explanation, HeldGroup(row["hold"], explanation, remedy))
        group.calls += row["count"]
        group.tenths += row["total"]
        group.first_day = min(group.first_day, row["day"])
        group.last_day = max(group.last_day, row["day"])
    return sorted(groups.values(), key=lambda group: (-group.tenths, group.explanation))


def sums_in_group(usage: DailyUsageQuerySet, key: str) -> DailyUsageQuerySet:
    """The held sums that make up the group with this key."""
    offices = offices_by_clli()
    ids = []
    for row in usage.held().values("pk", *_CAUSE_COLUMNS):
        explanation, _ = _diagnosis(dict(row), offices)
        if digest_of_values(explanation) == key:
            ids.append(row["pk"])
    return DailyUsage.objects.filter(pk__in=ids)


def offices_by_clli() -> dict[str, Office]:
    """Former codes are included."""
    offices = {}
    for office in Office.objects.prefetch_related("versions", "former_cllis"):
        for clli in office.all_cllis:
            offices[clli] = office
    return offices


def _diagnosis(row: dict[str, Any], offices: dict[str, Office]) -> tuple[str, Remedy]:
    office = row["end_office"]
    ocn = ""
    if known := offices.get(office):
        office = known.clli
        ocn = known.on(row["day"]).ocn
    cic = row["cic"]
    trunk = row["trunk_group"]
    ban = row["account__ban"]
    switch = row[_SWITCH_NAME]
    circuit = row["circuit"]
    match row["hold"]:
        case Hold.NO_CIRCUIT:
            remedy = Remedy("Add the circuit", "circuits", (("code", circuit),))
            return f"No circuit that bears data calls has the ID or number “{circuit}”.", remedy
        case Hold.NOT_IN_SERVICE:
            remedy = Remedy("Edit the circuit", "circuits", row=row["circuit_pk"])
            return f"Circuit “{circuit}” of account {ban} was not in service on those days.", remedy
        case Hold.TWO_CIRCUITS:
            remedy = Remedy("See circuits", "circuits")
            return f"More than one circuit has the ID or number “{circuit}” on those days.", remedy
        case Hold.NO_TRUNK_PATTERN:
            remedy = Remedy("Add a pattern", "switch_trunks", (("switch", switch), ("match", trunk)))
            return f"No trunk pattern of switch {switch} matches “{trunk}”.", remedy
        case Hold.NO_OFFICE if not office and switch:
            remedy = Remedy("Set its end office", "switches", row=row[_SWITCH_ID])
            return f"Switch {switch} has no end office, and the calls name none.", remedy
        case Hold.NO_OFFICE if not office:
            remedy = Remedy("See offices", "offices")
            return "The calls name no end office. Withdraw the file and upload a corrected one.", remedy
        case Hold.NO_OFFICE if ocn:
            remedy = Remedy("Add the company", "companies", (("ocn", ocn),))
            return f"Office {office} belongs to OCN {ocn}, which this file cannot bill for.", remedy
        case Hold.NO_OFFICE:
            remedy = Remedy("Add the office", "offices", (("clli", office),))
            return f"There is no office {office}.", remedy
        case Hold.NO_ACCOUNT:
            remedy = Remedy("Assign the CIC to an account", "cics", (("cic", cic),))
            return f"No account at OCN {ocn} has CIC {cic} on those days.", remedy
        case Hold.NO_CIC:
            remedy = Remedy("Add a route", "routes", (("trunk_group", trunk),))
            cause = f"The calls have no CIC, and not exactly one account at OCN {ocn} is on trunk group “{trunk}”."
            return cause, remedy
        case Hold.NOT_OPEN:
            remedy = Remedy("Edit the account", "accounts", row=row["account"])
            return f"Account {ban} was not open on those days.", remedy
    remedy = Remedy("Add the route", "routes", (("account", ban), ("trunk_group", trunk)))
    return f"Account {ban} has no route on trunk group “{trunk}”.", remedy
