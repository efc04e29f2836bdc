"""What a company's held calls name that its setup does not have."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet, Sum

from customers.models import Account, CicAssignment, Role, Route, User
from tariffs.models import Company, Office
from usage.access import imports_for, usage_for
from usage.held import offices_by_clli
from usage.models import DailyUsage, Hold, Import
from usage.models.sums import DailyUsageQuerySet
from usage.own_offices import at_offices, at_offices_of


class TrunkGroup(NamedTuple):
    name: str
    # Its account if that is known, or else the CIC that will decide it. Calls with no CIC have neither.
    ban: str = ""
    cic: str = ""


class TrunkField(NamedTuple):
    switch: str
    text: str


@dataclass
class Found:
    """Each with its number of calls."""

    offices: Counter[str] = field(default_factory=Counter)
    cics: Counter[str] = field(default_factory=Counter)
    trunk_groups: Counter[TrunkGroup] = field(default_factory=Counter)
    trunk_fields: Counter[TrunkField] = field(default_factory=Counter)


def call_files_of(company: Company, user: User, role: int = Role.VIEWER) -> QuerySet[Import]:
    """Those that may hold its calls. A file names no company, so this leaves out only what is plainly another's."""
    own = Company.objects.filter(pk=company.pk)
    others = Company.objects.exclude(pk=company.pk)
    sums = DailyUsage.objects.filter(tally=OuterRef("tally"))
    is_anothers = (
        Q(confined_to__in=others)
        | Q(switch__end_office__ocn__in=others.values("ocn"))
        | Exists(sums.filter(at_offices_of(others)))
    )
    files = imports_for(user, role).exclude(state=Import.State.WITHDRAWN)
    return files.filter(Exists(sums.filter(at_offices_of(own))) | ~is_anothers)


def held_calls_of(company: Company, user: User, role: int = Role.VIEWER) -> DailyUsageQuerySet:
    """Those at its offices, and those at unknown offices in files that may be its own."""
    at_own_office = at_offices_of(Company.objects.filter(pk=company.pk))
    in_its_files = Q(tally__latest_of__in=call_files_of(company, user, role))
    at_unknown_office = ~at_offices(Office.objects.all())
    return (
        usage_for(user, role)
        .held()
        .of_access_calls()
        .filter(at_own_office | (at_unknown_office & in_its_files))
    )


def found_in(held: DailyUsageQuerySet, company: Company) -> Found:
    """A call is held for its first fault only. This looks past that, so that all are fixed at once."""
    offices = offices_by_clli()
    holders: dict[str, list[Account]] = defaultdict(list)
    for assignment in CicAssignment.objects.filter(account__company=company).select_related("account"):
        holders[assignment.cic].append(assignment.account)
    routed: dict[str, set[int]] = defaultdict(set)
    for route in Route.objects.filter(account__company=company):
        routed[route.key].add(route.account_id)

    found = Found()
    columns = ("hold", "end_office", "cic", "trunk_group", "account__ban", "tally__latest_of__switch__name")
    for hold, office, cic, trunk, ban, switch, rows in held.values_list(*columns).annotate(Sum("rows")):
        calls = int(rows)
        if office and office not in offices:
            found.offices[office] += calls
        if hold == Hold.NO_TRUNK_PATTERN:
            found.trunk_fields[TrunkField(switch, trunk)] += calls
            continue
        if cic and not holders[cic]:
            found.cics[cic] += calls
        if not trunk:
            continue
        if hold == Hold.NO_ROUTE:
            found.trunk_groups[TrunkGroup(trunk, ban=ban)] += calls
        elif cic and not holders[cic]:
            found.trunk_groups[TrunkGroup(trunk, cic=cic)] += calls
        elif len(holders[cic]) == 1 and holders[cic][0].pk not in routed[trunk]:
            found.trunk_groups[TrunkGroup(trunk, ban=holders[cic][0].ban)] += calls
        elif not cic and not routed[trunk]:
            found.trunk_groups[TrunkGroup(trunk)] += calls
    # Calls with no CIC follow the route that the others on their trunk group are about to get.
    for trunk_group in list(found.trunk_groups):
        if trunk_group.ban or trunk_group.cic:
            found.trunk_groups.pop(TrunkGroup(trunk_group.name), None)
    return found
