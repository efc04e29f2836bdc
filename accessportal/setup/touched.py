"""Which accounts' issued bills a changed setup row could alter. Too many costs only time."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db.models import Exists, Model, OuterRef

from billing.models import Bill, Payment
from circuits.assigned_circuits import rows_of
from circuits.models import AssumedUsage, Circuit, Discontinuance, OneTimeItem, Outage
from customers.models import Account, Route
from tariffs.models import (
    BillingPercentage,
    ClosedDay,
    Company,
    DefinedCharge,
    DefinedService,
    Office,
    Rate,
    RuleSet,
)
from usage.models import DailyUsage


def touched_accounts(rows: Iterable[Model]) -> set[int]:
    accounts: set[int] = set()
    companies: set[int] = set()
    rule_sets = set()
    tariffs = set()
    services = set()
    charges = set()
    offices = []
    first_paid: dict[int, date] = {}
    for row in rows:
        match row:
            case Account():
                accounts.add(row.pk)
            case Company():
                companies.add(row.pk)
            case BillingPercentage() | ClosedDay():
                companies.add(row.company_id)
            case RuleSet():
                rule_sets.add(row.pk)
            case Rate():
                tariffs.add(row.tariff.lower())
            case DefinedService():
                services.add(row.code)
            case DefinedCharge():
                charges.add(row.code)
            case Circuit() if row.kind.volume_is_statewide:
                accounts.update(
                    Account.objects.filter(carrier=row.account.carrier_id).values_list("pk", flat=True)
                )
            case Office():
                offices.append(row)
            case Outage() | Discontinuance() if row.circuit:
                # An outage that spans an assignment is credited on both accounts.
                accounts.update(circuit.account_id for circuit in rows_of(row.circuit))
            case Payment():
                first_paid[row.account_id] = min(row.day, first_paid.get(row.account_id, row.day))
            case _ if hasattr(row, "account_id"):
                accounts.add(row.account_id)
    for account, day in first_paid.items():
        # Only a payment from before a bill can change the late charges on it.
        if Bill.objects.filter(account=account, bill_date__gte=day).exists():
            accounts.add(account)
    companies.update(_naming(Company, rule_sets, "rules"))
    companies.update(_naming(Company, tariffs, "intrastate_tariff", "interstate_tariff"))
    accounts.update(_accounts_using(offices))
    if companies or offices:
        # A single meet-point bill carries other companies' rates, percentages and end offices.
        single_bills = {Route.MeetPoint.SINGLE, Route.MeetPoint.SINGLE_TARIFF}
        accounts.update(_naming(Route, single_bills, "meet_point", give="account"))
    accounts.update(Circuit.objects.filter(service__in=services).values_list("account", flat=True))
    accounts.update(OneTimeItem.objects.filter(charge__in=charges).values_list("account", flat=True))
    accounts.update(Account.objects.filter(company__in=companies).values_list("pk", flat=True))
    return accounts


def billed_among(accounts: Iterable[int]) -> list[int]:
    """In order of BAN."""
    has_bills = Exists(Bill.objects.filter(account=OuterRef("pk")))
    return list(Account.objects.filter(has_bills, pk__in=accounts).values_list("pk", flat=True))


def _accounts_using(offices: list[Office]) -> set[int]:
    """By calls at the offices or their remotes, or by a route or circuit that ends there."""
    if not offices:
        return set()
    pks = {office.pk for office in offices}
    with_remotes = pks | _naming(Office, pks, "host")
    ocns = {office.ocn for office in offices}
    for pk, ocn, later_ocn in Office.objects.values_list("pk", "ocn", "versions__ocn"):
        if pk in with_remotes:
            ocns.update([ocn, later_ocn])
    has_calls = Exists(DailyUsage.objects.filter(account=OuterRef("pk")))
    accounts = set(Account.objects.filter(has_calls, company__ocn__in=ocns).values_list("pk", flat=True))
    accounts.update(_naming(Route, pks, *Route.office_fields, give="account"))
    assumed = AssumedUsage.objects.filter(end_office__in=with_remotes)
    accounts.update(assumed.values_list("account", flat=True))
    accounts.update(_naming(Circuit, pks, "from_office", "to_office", give="account"))
    return accounts


def _naming(model: Any, wanted: set[Any], *fields: str, give: str = "pk") -> set[int]:
    """The rows that have one of these values in any version. Give text in lower case."""
    found: set[int] = set()
    if not wanted:
        return found
    for given, *values in model.objects.values_list(give, *fields, *(f"versions__{name}" for name in fields)):
        if any((value.lower() if isinstance(value, str) else value) in wanted for value in values):
            found.add(given)
    return found
