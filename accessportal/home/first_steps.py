"""The way from an empty installation to a first draft. Each step is done when the data says so."""

from dataclasses import dataclass

from django.db.models import QuerySet
from django.urls import reverse

from accessportal.first_run.pages import step_url
from billing.models import PendingBill
from customers.access import companies_for
from customers.models import Account, Role, User
from tariffs.ownership import offices_ever_under
from usage.access import usage_for


@dataclass(frozen=True)
class FirstStep:
    title: str
    detail: str
    url: str
    done: bool


def first_steps(user: User, accounts: QuerySet[Account]) -> list[FirstStep]:
    company = companies_for(user, Role.BILLING).first()
    accounts = accounts.filter(company=company)

    def url(step: str) -> str:
        return step_url(step, company) if company else reverse("first-run")

    return [
        FirstStep(
            title="Company",
            detail="Its name, its filed tariff from a list, and its interstate rates.",
            url=url("company"),
            done=company is not None,
        ),
        FirstStep(
            title="Offices",
            detail="Where its switches are, and any other company's tandem that calls pass through.",
            url=url("offices"),
            done=company is not None and offices_ever_under([company.ocn]).exists(),
        ),
        FirstStep(
            title="Carriers",
            detail="The long-distance carriers that it bills, with their accounts and trunk groups.",
            url=url("carriers"),
            done=accounts.exists(),
        ),
        FirstStep(
            title="Calls",
            detail="A first call file. Any office, carrier or trunk group that you left out is found in it.",
            url=url("calls"),
            done=usage_for(user).accepted_of_any_kind().filter(account__in=accounts).exists(),
        ),
        FirstStep(
            title="Draft",
            detail="The first bill, to read before anything is issued.",
            url=url("draft"),
            done=PendingBill.objects.filter(account__in=accounts).exclude(total_cents=None).exists(),
        ),
    ]
