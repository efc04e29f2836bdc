"""The way from an empty installation to a first bill. Each step is done when the data says so."""

from dataclasses import dataclass

from django.db.models import QuerySet
from django.urls import reverse

from customers.access import companies_for
from customers.models import Account, Route, User
from tariffs.models import Office, Rate
from usage.access import usage_for


@dataclass(frozen=True)
class FirstStep:
    title: str
    detail: str
    url: str
    done: bool


def first_steps(user: User, accounts: QuerySet[Account]) -> list[FirstStep]:
    companies = companies_for(user)

    def adding(name: str) -> str:
        return reverse("setup-add", args=[name])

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
            adding("offices"),
            Office.objects.filter(ocn__in=companies.values("ocn")).exists(),
        ),
        FirstStep(
            "Add intrastate rates",
            "At least local switching. An element with no rate is not charged.",
            adding("rates"),
            has_rates("intrastate_tariff"),
        ),
        FirstStep(
            "Add interstate rates",
            "These also price intrastate VoIP minutes. A rate may be zero.",
            adding("rates"),
            has_rates("interstate_tariff"),
        ),
        FirstStep(
            "Add an account",
            "One carrier, with its CICs, its bill day and the day from which it is billed.",
            adding("accounts"),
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
            "A switch's log or a spreadsheet. Calls that fit no account are held, with the reason.",
            reverse("upload-calls"),
            usage_for(user).accepted().exists(),
        ),
    ]
