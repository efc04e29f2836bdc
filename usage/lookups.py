"""Reads from the database what importing needs to know."""

from collections import defaultdict
from datetime import date

from customers.models import Account, CicAssignment, Route
from customers.trunk_groups import trunk_key
from tariffs.models import AreaCode, Company, Office
from usage.intake.numbering import Numbering
from usage.models import Switch
from usage.placement import CicHolder, Directory, OfficeFacts
from usage.readers.layout import SwitchSettings


def load_numbering() -> Numbering:
    codes = list(AreaCode.objects.values_list("code", "place", "kind"))
    return Numbering(
        places={int(code): place for code, place, kind in codes if kind == AreaCode.Kind.GEOGRAPHIC},
        toll_free=frozenset(int(code) for code, _, kind in codes if kind == AreaCode.Kind.TOLL_FREE),
        offices_by_prefix=offices_by_prefix(),
        codes={
            "end_office": frozenset(Office.objects.values_list("clli", flat=True)),
            "cic": frozenset(CicAssignment.objects.exclude(cic="0000").values_list("cic", flat=True)),
            "trunk_group": frozenset(map(trunk_key, Route.objects.values_list("trunk_group", flat=True))),
        },
    )


def offices_by_prefix() -> dict[str, str]:
    own_offices = Office.objects.filter(ocn__in=Company.objects.values("ocn")).values_list("clli", "prefixes")
    return {prefix.replace("-", ""): clli for clli, prefixes in own_offices for prefix in prefixes.split()}


def settings_of(switch: Switch | None) -> SwitchSettings:
    if switch is None:
        return SwitchSettings()
    return SwitchSettings(
        format=switch.format,
        time_zone=switch.time_zone,
        end_office=switch.end_office.clli if switch.end_office else "",
        home_area_code=switch.home_area_code,
        trunk_field=switch.trunk_field,
        trunks=[list(trunk) for trunk in switch.trunks.values_list("match", "direction", "trunk_group")],
        column_map=switch.column_map,
    )


def load_directory() -> Directory:
    companies = {c.ocn: OfficeFacts(c.pk, c.state, c.time_zone) for c in Company.objects.all()}
    claims: dict[tuple[int, str], list[CicHolder]] = defaultdict(list)
    assignments = CicAssignment.objects.values_list(
        "account__company", "cic", "account", "first_day", "last_day"
    )
    for company, cic, account, first_day, last_day in assignments:
        claims[company, cic].append(CicHolder(account, first_day, last_day))
    routes: dict[tuple[int, str], dict[int, int]] = defaultdict(dict)
    for company, trunk_group, account, route in Route.objects.values_list(
        "account__company", "trunk_group", "account", "pk"
    ):
        routes[company, trunk_key(trunk_group)][account] = route
    return Directory(
        offices={
            clli: companies[ocn]
            for clli, ocn in Office.objects.values_list("clli", "ocn")
            if ocn in companies
        },
        claims=dict(claims),
        routes=dict(routes),
        open_days={
            pk: (opened, closed or date.max)
            for pk, opened, closed in Account.objects.values_list("pk", "opened", "closed")
        },
    )
