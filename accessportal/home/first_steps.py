"""The way from an empty installation to a first bill. Each step is done when the data says so."""

from dataclasses import dataclass

from django.db.models import QuerySet
from django.urls import reverse

from customers.access import companies_for
from customers.models import Account, Route, User
from tariffs.models import Company, Office, Rate
from usage.access import usage_for


@dataclass(frozen=True)
class FirstStep:
    title: str
    detail: str
    url: str
    done: bool


def first_steps(user: User, accounts: QuerySet[Account]) -> list[FirstStep]:
    companies = companies_for(user)

    company = companies.first() or Company()

    def adding(name: str, **filled: str) -> str:
        return reverse("setup-add", args=[name], query=filled)

    def has_rates(tariff: str) -> bool:
        return Rate.objects.filter(tariff__in=companies.values(tariff), element="local_switching").exists()

    return [
        FirstStep(
            "Add your company",
            "Its OCN, its rule set, and a name for each of its two tariffs.",
            adding("companies"),
            companies.exists(),
        ),
        FirstStep(
            "Add its offices",
            "Each end office with its V&H coordinates, and any tandem that calls pass through.",
            adding("offices", ocn=company.ocn),
            Office.objects.filter(ocn__in=companies.values("ocn")).exists(),
        ),
        FirstStep(
            "Add intrastate rates",
            "At least local switching. An element with no rate is not charged.",
            adding("rates", tariff=company.intrastate_tariff, element="local_switching"),
            has_rates("intrastate_tariff"),
        ),
        FirstStep(
            "Add interstate rates",
            "These also price intrastate VoIP minutes. A rate may be zero.",
            adding("rates", tariff=company.interstate_tariff, element="local_switching"),
            has_rates("interstate_tariff"),
        ),
        FirstStep(
            "Add an account",
            "One carrier, with its CICs, its bill day and the day from which it is billed.",
            adding("accounts", company=company.ocn),
            accounts.exists(),
        ),
        FirstStep(
            "Add its route",
            "The trunk group that its calls use, and how that reaches your office.",
            adding("routes"),
            Route.objects.filter(account__in=accounts).exists(),
        ),
        FirstStep(
            "Upload calls",
            "A spreadsheet of calls. For a switch's own log, first add the switch in Setup.",
            reverse("upload-calls"),
            usage_for(user).accepted().exists(),
        ),
    ]
