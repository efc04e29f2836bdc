"""The way from an empty installation to a first bill. Each step is done when the data says so."""

from dataclasses import dataclass

from django.db.models import QuerySet
from django.db.models.functions import Lower
from django.urls import reverse

from customers.access import companies_for
from customers.models import Account, Route, User
from tariffs.models import Company, Rate
from tariffs.ownership import offices_ever_of, tariffs_used_by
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

    def add_url(name: str, **initial: str) -> str:
        return reverse("setup-add", args=[name], query=initial)

    def has_rates(tariff_field: str) -> bool:
        names = tariffs_used_by(companies, (tariff_field,))
        return (
            Rate.objects.alias(name=Lower("tariff"))
            .filter(name__in=names, element="local_switching")
            .exists()
        )

    return [
        FirstStep(
            title="Add your company",
            detail="Its OCN, its rule set, and a name for each of its two tariffs.",
            url=add_url("companies"),
            done=companies.exists(),
        ),
        FirstStep(
            title="Add its offices",
            detail="Each end office with its V&H coordinates, and any tandem that calls pass through.",
            url=add_url("offices", ocn=company.ocn),
            done=offices_ever_of(companies).exists(),
        ),
        FirstStep(
            title="Add intrastate rates",
            detail="At least local switching. An element with no rate is not charged.",
            url=add_url("rates", tariff=company.intrastate_tariff, element="local_switching"),
            done=has_rates("intrastate_tariff"),
        ),
        FirstStep(
            title="Add interstate rates",
            detail="These also price intrastate VoIP minutes. A rate may be zero.",
            url=add_url("rates", tariff=company.interstate_tariff, element="local_switching"),
            done=has_rates("interstate_tariff"),
        ),
        FirstStep(
            title="Add an account",
            detail="One carrier, with its CICs, its bill day and the day from which it is billed.",
            url=add_url("accounts", company=company.ocn),
            done=accounts.exists(),
        ),
        FirstStep(
            title="Add its route",
            detail="The trunk group that its calls use, and how that reaches your office.",
            url=add_url("routes"),
            done=Route.objects.filter(account__in=accounts).exists(),
        ),
        FirstStep(
            title="Upload calls",
            detail="A spreadsheet of calls. For a switch's own log, first add the switch in Setup.",
            url=reverse("upload-calls"),
            done=usage_for(user).accepted().exists(),
        ),
    ]
