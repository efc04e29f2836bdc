"""Which accounts' issued bills a changed setup row could alter. Too many costs only time."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Exists, Model, OuterRef, Q

from billing.models import Bill, Payment
from circuits.models import Circuit
from customers.models import Account, Route
from tariffs.models import BillingPercentage, ClosedDay, Company, Office, Rate, RuleSet
from usage.models import DailyUsage


def touched_accounts(rows: Iterable[Model]) -> set[int]:
    accounts: set[int] = set()
    companies: set[int] = set()
    tariffs = set()
    for row in rows:
        match row:
            case Account():
                accounts.add(row.pk)
            case Company():
                companies.add(row.pk)
            case BillingPercentage() | ClosedDay():
                companies.add(row.company_id)
            case RuleSet():
                companies.update(_naming(Company, row, "rules"))
            case Rate():
                tariffs.add(row.tariff.lower())
            case Office():
                accounts.update(_accounts_using(row))
            case Payment():
                # Only a payment from before a bill can change the late charges on it.
                if row.account.bills.filter(bill_date__gte=row.day).exists():
                    accounts.add(row.account_id)
            case _ if hasattr(row, "account_id"):
                accounts.add(row.account_id)
    for tariff in tariffs:
        companies.update(_naming(Company, tariff, "intrastate_tariff__iexact", "interstate_tariff__iexact"))
    accounts.update(Account.objects.filter(company__in=companies).values_list("pk", flat=True))
    return accounts


def billed_among(accounts: Iterable[int]) -> list[int]:
    """In order of BAN."""
    has_bills = Exists(Bill.objects.filter(account=OuterRef("pk")))
    return list(Account.objects.filter(has_bills, pk__in=accounts).values_list("pk", flat=True))


def _accounts_using(office: Office) -> set[int]:
    """By calls at the office or its remotes, or by a route or circuit that ends there."""
    remotes = Office.objects.filter(pk__in=_naming(Office, office, "host"))
    offices = Office.objects.filter(Q(pk=office.pk) | Q(pk__in=remotes))
    ocns = {
        office.ocn,
        *offices.values_list("ocn", flat=True),
        *offices.values_list("versions__ocn", flat=True),
    }
    has_calls = Exists(DailyUsage.objects.filter(account=OuterRef("pk")))
    accounts = set(Account.objects.filter(has_calls, company__ocn__in=ocns).values_list("pk", flat=True))
    accounts.update(_naming(Route, office, "serving_wire_center", "first_switch", give="account"))
    accounts.update(_naming(Circuit, office, "from_office", "to_office", give="account"))
    return accounts


def _naming(model: Any, value: Any, *lookups: str, give: str = "pk") -> set[int]:
    """The rows that have this value in any version."""
    condition = Q()
    for lookup in lookups:
        condition |= Q(**{lookup: value}) | Q(**{f"versions__{lookup}": value})
    return set(model.objects.filter(condition).values_list(give, flat=True))
