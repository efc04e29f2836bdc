"""Finds accounts, circuits, companies and offices."""

from urllib.parse import urlencode

from django.db.models import Max, Q
from django.urls import reverse

from accessportal.search.terms import MOST_OF_A_KIND, Found
from accessportal.setup.access import readable
from accessportal.setup.catalog import SETUP_FILES
from billing.models import BillLine
from circuits.models import Circuit
from customers.access import accounts_for, companies_for
from customers.models import CicAssignment, User
from tariffs.models import Company, FormerClli, Office


def find_accounts(user: User, text: str) -> list[Found]:
    cic = text.lower().removeprefix("cic ").zfill(4)
    with_cic = set(CicAssignment.objects.filter(cic=cic).values_list("account", flat=True))
    accounts = accounts_for(user).filter(
        Q(ban__icontains=text)
        | Q(carrier_name__icontains=text)
        | Q(carrier__acna__iexact=text)
        | Q(pk__in=with_cic)
    )
    found = []
    for account in accounts[:MOST_OF_A_KIND]:
        detail = f"{account.carrier_name} at {account.company.name}"
        found.append(Found(account.ban, detail, account.get_absolute_url(), is_exact=account.pk in with_cic))
    return found


def find_circuits(user: User, text: str) -> list[Found]:
    circuits = Circuit.objects.filter(account__in=accounts_for(user), code__icontains=text)
    found = []
    for circuit in circuits.select_related("account")[:MOST_OF_A_KIND]:
        detail = f"{circuit.get_service_display()} on {circuit.account}"
        found.append(Found(circuit.code, detail, circuit.get_absolute_url()))
    return found


def find_companies(user: User, text: str) -> list[Found]:
    """Staff are led to the company's setup, and a carrier to its own accounts there."""
    if user.is_staff:
        companies = companies_for(user)
        list_url = reverse("setup-list", args=["companies"])
    else:
        companies = Company.objects.filter(pk__in=accounts_for(user).values("company"))
        list_url = reverse("accounts")
    found = []
    for company in companies.filter(Q(name__icontains=text) | Q(ocn__icontains=text))[:MOST_OF_A_KIND]:
        url = _list_searched_for(list_url, company.name)
        found.append(Found(company.name, f"OCN {company.ocn}, {company.state}", url))
    return found


def find_offices(user: User, text: str) -> list[Found]:
    renamed = FormerClli.objects.filter(clli__icontains=text).values("office")
    condition = Q(clli__icontains=text) | Q(name__icontains=text) | Q(pk__in=renamed)
    if not user.is_staff:
        return _offices_on_bills(user, condition)
    list_url = reverse("setup-list", args=["offices"])
    found = []
    for office in readable(user, SETUP_FILES["offices"]).filter(condition)[:MOST_OF_A_KIND]:
        found.append(Found(office.clli, office.name, _list_searched_for(list_url, office.clli)))
    return found


def _offices_on_bills(user: User, condition: Q) -> list[Found]:
    """A carrier knows only the end offices that it was billed for. Each leads to its latest such bill."""
    offices = Office.objects.filter(condition).prefetch_related("former_cllis")
    # An issued bill keeps the code that the office had then.
    offices_by_code = {}
    for office in offices:
        offices_by_code[office.clli] = office
        for former in office.former_cllis.all():
            offices_by_code[former.clli] = office
    lines = BillLine.objects.filter(bill__account__in=accounts_for(user), end_office__in=offices_by_code)
    latest_bills = lines.values_list("end_office").annotate(latest=Max("bill")).order_by("-latest")
    found: dict[str, Found] = {}
    for code, bill_id in latest_bills:
        office = offices_by_code[code]
        detail = f"{office.name}. Opens your latest bill with its usage."
        found.setdefault(office.clli, Found(office.clli, detail, reverse("bill", args=[bill_id])))
    return list(found.values())[:MOST_OF_A_KIND]


def _list_searched_for(list_url: str, words: str) -> str:
    return f"{list_url}?{urlencode({'q': words})}"
