"""Reads from the database what importing needs to know."""

from collections import defaultdict
from datetime import date

from django.db.models import F

from common.versions import with_versions
from customers.models import Account, CicAssignment, Route
from customers.trunk_groups import trunk_key
from tariffs.models import AreaCode, Company, FormerClli, Office
from tariffs.ownership import offices_ever_of, ownerships_of
from usage.data_circuits import circuits_by_name
from usage.intake.numbering import Numbering
from usage.models import Switch
from usage.placement import CicHolder, Directory, OfficeFacts, OwnerChange
from usage.readers.layout import SwitchSettings
from usage.single_bills import load_billing_roles


def load_numbering() -> Numbering:
    places = {}
    toll_free = set()
    for code, place, kind in AreaCode.objects.values_list("code", "place", "kind"):
        if kind == AreaCode.Kind.GEOGRAPHIC:
            places[int(code)] = place
        elif kind == AreaCode.Kind.TOLL_FREE:
            toll_free.add(int(code))
    return Numbering(
        places=places,
        toll_free=frozenset(toll_free),
        offices_by_prefix=offices_by_prefix(),
        codes={
            "end_office": frozenset(Office.objects.values_list("clli", flat=True)),
            "cic": frozenset(CicAssignment.objects.exclude(cic="0000").values_list("cic", flat=True)),
            "trunk_group": frozenset(map(trunk_key, Route.objects.values_list("trunk_group", flat=True))),
        },
    )


def offices_by_prefix() -> dict[str, str]:
    own_offices = offices_ever_of(Company.objects.all()).values_list("clli", "prefixes")
    offices = {}
    for clli, prefixes in own_offices:
        for prefix in prefixes.split():
            offices[prefix.replace("-", "")] = clli
    return offices


def settings_of(switch: Switch | None) -> SwitchSettings:
    if switch is None:
        return SwitchSettings()
    return SwitchSettings(
        format=switch.format,
        time_zone=switch.time_zone,
        end_office=switch.end_office.clli if switch.end_office else "",
        home_area_code=switch.home_area_code,
        trunk_field=switch.trunk_field,
        trunks=[[trunk.match, trunk.direction, trunk.trunk_group] for trunk in switch.trunks.all()],
        column_map=switch.column_map,
    )


def load_directory() -> Directory:
    by_ocn = {}
    for company in Company.objects.all():
        by_ocn[company.ocn] = OfficeFacts(
            company=company.pk, state=company.state, time_zone=company.time_zone
        )
    offices = {}
    owner_changes = {}
    corrected_cllis = {}
    former_cllis = defaultdict(list)
    for office_id, clli in FormerClli.objects.values_list("office", "clli"):
        former_cllis[office_id].append(clli)
    for office in with_versions(Office.objects.all()):
        changes = [OwnerChange(owned.first_day, by_ocn.get(owned.ocn)) for owned in ownerships_of(office)]
        owners = [change.owner for change in changes if change.owner]
        for clli in (office.clli, *former_cllis[office.pk]):
            if owners:
                offices[clli] = owners[0]
            if len(changes) > 1:
                owner_changes[clli] = changes
            if clli != office.clli:
                corrected_cllis[clli] = office.clli
    return Directory(
        offices=offices,
        claims=_cic_holders(),
        routes=_routes(),
        open_days=_open_days(),
        owner_changes=owner_changes,
        companies=dict(Account.objects.values_list("pk", "company")),
        corrected_cllis=corrected_cllis,
        billing_from=_billing_from(),
        assigned_routes=_assigned_routes(),
        circuits=circuits_by_name(),
        billing_roles=load_billing_roles(),
    )


def _cic_holders() -> dict[tuple[int, str], list[CicHolder]]:
    holders = defaultdict(list)
    rows = CicAssignment.objects.values_list("account__company", "cic", "account", "first_day", "last_day")
    for company, cic, account, first_day, last_day in rows:
        holders[company, cic].append(CicHolder(account=account, first_day=first_day, last_day=last_day))
    return dict(holders)


def _assigned_routes() -> dict[int, tuple[date, date]]:
    rows = Route.objects.exclude(taken_over=None, assigned_away=None).values_list(
        "pk", "taken_over", "assigned_away"
    )
    return {pk: (first_day or date.min, end or date.max) for pk, first_day, end in rows}


def _routes() -> dict[tuple[int, str], dict[int, int]]:
    routes: dict[tuple[int, str], dict[int, int]] = defaultdict(dict)
    rows = Route.objects.values_list("account__company", "trunk_group", "account", "pk")
    for company, trunk_group, account, route in rows:
        routes[company, trunk_key(trunk_group)][account] = route
    return dict(routes)


def _open_days() -> dict[int, tuple[date, date]]:
    rows = Account.objects.values_list("pk", "opened", "closed")
    return {account: (opened, closed or date.max) for account, opened, closed in rows}


def _billing_from() -> dict[int, date]:
    moved_in = Account.objects.filter(billing_from__gt=F("opened")).only("opened", "billing_from")
    return {account.pk: account.first_billed_day for account in moved_in}
