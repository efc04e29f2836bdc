"""The go-live checklist: what would hold a company's next bills, each with the page that fixes it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from urllib.parse import urlsplit

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from accessportal.first_run.found import call_files_of, held_calls_of
from accessportal.first_run.readiness import AccountNeeds, missing_percentages, missing_rates, needs_of
from billing.bills.drafts import draft_bill, missing_company_rates
from billing.models import Bill
from billing.rating.missing import MissingForRoute
from billing.rating.transport import MissingSetup
from billing.schedule import is_after_closing, next_period
from common.clock import today
from common.numbers import format_count
from common.pages.lists import Link
from customers.access import Request, accounts_for, companies_for, holds_at, staff_only
from customers.models import Role, User
from tariffs.codes import STATES
from tariffs.models import Company, Office
from tariffs.ownership import offices_ever_under
from usage.held import held_groups
from usage.models import Import

# Access transport stays within one region, so a longer segment points to a mistyped or swapped coordinate.
LONGEST_LIKELY_MILES = 500
MOST_HELD_GROUPS = 50


@dataclass(frozen=True)
class Finding:
    text: str
    fix: Link
    # Otherwise the bill goes out, but short or wrong.
    holds_bill: bool = True

    @property
    def query_joiner(self) -> str:
        """What goes between the link and one more parameter."""
        return "&" if urlsplit(self.fix.url).query else "?"


@dataclass(frozen=True)
class Section:
    title: str
    about: str
    findings: list[Finding]


@staff_only()
def checklist_page(request: Request) -> HttpResponse:
    companies = list(companies_for(request.user))
    if not companies:
        return redirect("home")
    company = _chosen(companies, request.GET.get("company", ""))
    sections = checklist(company, request.user, today=today(company.time_zone))
    findings = [finding for section in sections for finding in section.findings]
    holds = [finding for finding in findings if finding.holds_bill]
    page = {
        "title": "Go-live checklist",
        "parent": Link("Setup", reverse("setup")),
        "companies": companies,
        "company": company,
        "sections": sections,
        "hold_count": len(holds),
        "other_count": len(findings) - len(holds),
        "may_fix": holds_at(request.user, company.pk, Role.BILLING),
    }
    return render(request, "first_run/checklist.html", page)


def _chosen(companies: list[Company], pk: str) -> Company:
    """Unless one is asked for, the first that has not gone live."""
    for company in companies:
        if str(company.pk) == pk:
            return company
    for company in companies:
        if not Bill.objects.filter(account__company=company).exists():
            return company
    return companies[0]


def checklist(company: Company, user: User, *, today: date) -> list[Section]:
    accounts = []
    for account in accounts_for(user).filter(company=company):
        if not is_after_closing(account, next_period(account)):
            accounts.append(account)
    needs = needs_of(company, accounts, today=today)
    return [
        Section(
            "Company",
            "Its state, its late charge, its interest on deposits, and where carriers send payment.",
            list(_company_findings(company, needs, today)),
        ),
        Section(
            "Offices",
            "Their V&H (vertical and horizontal) coordinates give the miles that are billed.",
            list(_office_findings(company, needs)),
        ),
        Section(
            "Accounts",
            "The day from which each is billed here.",
            list(_account_findings(company, needs)),
        ),
        Section(
            "Routes",
            "The tandem and the serving wire center, where the carrier connects, for each trunk group.",
            list(_route_findings(needs)),
        ),
        Section(
            "Billing percentages",
            "Your share of the miles to another company's office.",
            list(_percentage_findings(needs)),
        ),
        Section(
            "Rates",
            "Those that the routes and circuits need, in both tariffs. A rate may be zero.",
            list(_rate_findings(needs)),
        ),
        Section(
            "Calls",
            "Held calls are stored, but stay off the bill until their setup is added.",
            list(_call_findings(company, user)),
        ),
    ]


def _add(label: str, setup_file: str, **values: str) -> Link:
    return Link(label, reverse("setup-add", args=[setup_file], query=values))


def _edit(label: str, setup_file: str, pk: int) -> Link:
    return Link(label, reverse("setup-edit", args=[setup_file, pk]))


def _company_findings(company: Company, needs: list[AccountNeeds], today: date) -> Iterator[Finding]:
    fix = _edit("Edit the company", "companies", company.pk)
    causes = []
    for day in sorted({one.period.bill_date for one in needs} or {today}):
        causes += missing_company_rates(company.on(day))
    for cause in dict.fromkeys(causes):
        yield Finding(cause, fix)
    # The fifth and sixth letters of a CLLI are its state.
    states = sorted({office.clli[4:6] for office in offices_ever_under([company.ocn])} & set(STATES))
    if states and company.state not in states:
        text = (
            f"The company's state is {company.state}, but its offices are in {' and '.join(states)}. "
            "Their calls within the state would be billed as interstate."
        )
        yield Finding(text, fix, holds_bill=False)
    if not company.remit_to:
        yield Finding(
            "There is no remit-to address, so bills will not say where to pay.", fix, holds_bill=False
        )


def _office_findings(company: Company, needs: list[AccountNeeds]) -> Iterator[Finding]:
    """An office cannot be saved without coordinates, so zeros stand in for those that were not known."""
    own = list(offices_ever_under([company.ocn]))
    if not own:
        yield Finding("The company has no office.", _add("Add an office", "offices", ocn=company.ocn))
    if not needs:
        return
    day = needs[0].period.bill_date
    network = needs[0].inputs.network.on(day)
    cllis = {office.clli for office in own}
    for one in needs:
        for route in one.inputs.routes.values():
            cllis.update(filter(None, (route.on(day).serving_wire_center, route.on(day).first_switch)))
        for circuit in one.inputs.inventory.circuits:
            cllis.update(circuit.on(day).cllis)
    located = [clli for clli in sorted(cllis) if network.offices[clli].v and network.offices[clli].h]
    for office in Office.objects.filter(clli__in=cllis):
        fix = _edit("Edit the office", "offices", office.pk)
        distances = [network.segment(office.clli, other).miles for other in located if other != office.clli]
        if office.clli not in located:
            text = f"{office} has a V or H of zero, so its miles would be wrong. Give its V&H."
            yield Finding(text, fix, holds_bill=False)
        elif distances and min(distances) > LONGEST_LIKELY_MILES:
            text = f"{office} is {min(distances):,} miles from the nearest other office. Check its V&H."
            yield Finding(text, fix, holds_bill=False)


def _account_findings(company: Company, needs: list[AccountNeeds]) -> Iterator[Finding]:
    if not needs:
        yield Finding(
            "The company has no open account.", _add("Add an account", "accounts", company=company.ocn)
        )
    for one in needs:
        fix = _edit("Edit the account", "accounts", one.account.pk)
        for fault in one.start_faults:
            yield Finding(fault, fix)
        if not one.start_faults and not one.rows:
            yield from _other_holds(one)


def _other_holds(needs: AccountNeeds) -> Iterator[Finding]:
    """Whatever else the real draft refuses, such as a correction that lacks an old rate."""
    account = needs.account
    try:
        draft_bill(account, needs.period)
    except MissingSetup as error:
        named_already = missing_company_rates(account.company.on(needs.period.bill_date))
        for cause in error.causes:
            if cause not in named_already:
                yield Finding(f"{account}: {cause}", Link("Open Setup", reverse("setup")))


def _route_findings(needs: list[AccountNeeds]) -> Iterator[Finding]:
    for one in needs:
        ban = one.account.ban
        if not one.inputs.routes and not one.inputs.inventory.circuits:
            text = f"{ban} has no route, so its calls would be held."
            yield Finding(text, _add("Add a route", "routes", account=ban), holds_bill=False)
        for row in one.rows:
            if isinstance(row, MissingForRoute):
                yield Finding(f"{ban}: {row}", _edit("Edit the route", "routes", row.route_id))


def _percentage_findings(needs: list[AccountNeeds]) -> Iterator[Finding]:
    for row in missing_percentages(needs):
        ends = {"from_office": row.from_clli, "to_office": row.to_clli}
        yield Finding(str(row), _add("Add the percentage", "billing_percentages", company=row.ocn, **ends))


def _rate_findings(needs: list[AccountNeeds]) -> Iterator[Finding]:
    for rate in missing_rates(needs):
        key = {"tariff": rate.tariff, "element": rate.element, "direction": rate.direction}
        yield Finding(str(rate), _add("Add the rate", "rates", **key, effective=rate.day.isoformat()))


def _call_findings(company: Company, user: User) -> Iterator[Finding]:
    for file in call_files_of(company, user).filter(state=Import.State.WAITING):
        fix = Link("See the file", file.get_absolute_url())
        yield Finding(f"{file} is still being imported.", fix, holds_bill=False)
    groups = held_groups(held_calls_of(company, user))
    for group in groups[:MOST_HELD_GROUPS]:
        text = f"{format_count(group.calls, 'held call')}. {group.explanation}"
        yield Finding(text, Link(group.remedy.label, group.remedy.url), holds_bill=False)
    if more := len(groups[MOST_HELD_GROUPS:]):
        text = f"Calls are held for {format_count(more, 'more cause')}."
        yield Finding(text, Link("See held calls", reverse("held-calls")), holds_bill=False)
