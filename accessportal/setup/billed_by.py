"""Which companies bill by each kind of setup row that they can share. With one company, no row is shared."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from typing import Any

from circuits.models import Circuit, OneTimeItem
from common.row_cache import remembered, rows_with
from common.setup.shared_rows import RowUse
from common.setup.spec import SetupFile
from customers.models import Route
from tariffs.models import (
    AreaCode,
    BillingPercentage,
    Company,
    DefinedCharge,
    DefinedService,
    Office,
    OfficeVersion,
    Rate,
    RuleSet,
)
from tariffs.ownership import TARIFF_FIELDS, company_ocns, owners_since
from usage.models import Switch, SwitchColumn, SwitchTrunk
from usage.shared_switches import ocns_by_switch, ocns_holding_calls_at, ocns_on, ocns_with_calls_of

_CLLI = "clli"
_PREFIX = "prefix"


def shared(spec: SetupFile) -> SetupFile:
    return replace(spec, use_of=use_of, moved_by=_moved_by)


def use_of(row: Any, since: date) -> RowUse:
    if len(company_ocns()) < 2:
        return RowUse()
    ocns: Iterable[str] = ()
    match row:
        case Office():
            return _use_of_office(row, since)
        case Switch():
            ocns = ocns_on(row)
        case SwitchTrunk() | SwitchColumn():
            ocns = ocns_by_switch().get(row.switch_id, ())
        case Rate():
            ocns = _naming(Company, "ocn", *TARIFF_FIELDS).get(row.tariff.lower(), ())
        case RuleSet():
            ocns = _naming(Company, "ocn", "rules").get(row.pk, ())
        case DefinedService():
            ocns = _ocns_by_code(Circuit, "service").get(row.code, ())
        case DefinedCharge():
            ocns = _ocns_by_code(OneTimeItem, "charge").get(row.code, ())
        case AreaCode():
            ocns = company_ocns()
    return RowUse(frozenset(ocns))


def _use_of_office(office: Office, since: date) -> RowUse:
    owners = owners_since(office, since)
    ocns = owners | remembered("OCNs by office", _ocns_by_office).get(office.pk, set())
    remotes = [*rows_with(Office, host=office)]
    for version in rows_with(OfficeVersion, host=office):
        remotes += rows_with(Office, pk=version.row_id)
    for remote in remotes:
        ocns |= owners_since(remote, since)
    claims: set[tuple[str, ...]] = set()
    for owner in owners:
        claims.add((_CLLI, office.clli, owner))
        claims.update((_PREFIX, prefix, owner) for prefix in office.prefixes.split())
    return RowUse(frozenset(ocns), frozenset(claims))


def _moved_by(claims: frozenset[tuple[str, ...]]) -> set[str]:
    finders: dict[str, Callable[[set[str]], set[str]]] = {
        _CLLI: ocns_holding_calls_at,
        _PREFIX: ocns_with_calls_of,
    }
    ocns: set[str] = set()
    for kind, find in finders.items():
        if codes := {code for claimed, code, _owner in claims if claimed == kind}:
            ocns |= find(codes)
    return ocns


def _ocns_by_office() -> dict[int, set[str]]:
    """The companies whose routes, circuits or billing percentages name each office."""
    found: dict[int, set[str]] = defaultdict(set)
    routes = _naming(Route, "account__company__ocn", *Route.office_fields)
    circuits = _naming(Circuit, "account__company__ocn", "from_office", "to_office")
    for office, ocns in [*routes.items(), *circuits.items()]:
        found[office] |= ocns
    for ocn, *offices in BillingPercentage.objects.values_list("company__ocn", "from_office", "to_office"):
        for office in offices:
            found[office].add(ocn)
    return found


def _ocns_by_code(model: Any, field: str) -> dict[str, set[str]]:
    def work_out() -> dict[str, set[str]]:
        found = defaultdict(set)
        for code, ocn in model.objects.order_by().values_list(field, "account__company__ocn").distinct():
            found[code].add(ocn)
        return found

    return remembered((model, "OCNs by", field), work_out)


def _naming(model: Any, ocn_field: str, *fields: str) -> dict[Any, set[str]]:
    """By each value that the fields have in any version, the OCNs of those rows. Text is in lower case."""

    def work_out() -> dict[Any, set[str]]:
        found = defaultdict(set)
        dated = [f"versions__{name}" for name in fields]
        for ocn, *values in model.objects.values_list(ocn_field, *fields, *dated):
            for value in filter(None, values):
                found[value.lower() if isinstance(value, str) else value].add(ocn)
        return found

    return remembered((model, "OCNs by", fields), work_out)
