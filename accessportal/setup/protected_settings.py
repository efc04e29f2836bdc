"""The company settings that only an administrator may change, and of which the others are told.

They are compared before and after a whole change, because there are many ways to reach them. The late rate
alone can come from the company, a dated version, its choice of rule set, or an edit to that rule set.
"""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from common.activity import current_actor
from common.dates import format_date
from common.errors import Refusal
from common.locks import hold_lock
from common.mail import queue_mail
from common.money import dollars
from common.setup.report import Report
from customers.access import holds_at, staff_addresses
from customers.models import Role, User
from tariffs.models import Company, RuleSet

# The words for each setting's value, by the setting's name.
SettingValues = dict[str, str]


@contextmanager
def protecting_settings(user: User | None, report: Report) -> Iterator[None]:
    """Surrounds a change to setup that writes to `report`. With no user it is the operator's, and is allowed."""
    with transaction.atomic():
        hold_lock("set-up")
        before = {company.pk: _values_of(company) for company in _companies()}
        yield
        if not any(isinstance(row, Company | RuleSet) for row in report.rows):
            return
        refusals = []
        for company in _companies():
            old = before.get(company.pk) or _defaults_for(company)
            new = _values_of(company)
            changed = [name for name in new if new[name] != old[name]]
            if not changed:
                continue
            if user is None or holds_at(user, company.pk, Role.ADMINISTRATOR):
                _tell_administrators(company, user, {name: (old[name], new[name]) for name in changed})
                continue
            for name in changed:
                refusals.append(
                    f"{_place_of(company, report)}Only an administrator of {company.name} can change its "
                    f"{name}, which is {old[name]}."
                )
        if refusals:
            raise Refusal(*refusals)


def _companies() -> list[Company]:
    return list(Company.objects.select_related("rules").prefetch_related("versions__rules"))


def _values_of(company: Company) -> SettingValues:
    return {
        "bill approval": f"“{company.get_bill_approval_display()}”",
        "approval limit": dollars(company.approval_limit_cents),
        # A browser sends other line endings than a file has.
        "remit-to address": f"“{', '.join(company.remit_to.splitlines())}”" if company.remit_to else "empty",
        "late rate": _late_rates(company),
    }


def _defaults_for(company: Company) -> SettingValues:
    """What anyone who may add a company can give it. That includes having every bill wait for approval."""
    plain = Company(rules=company.rules)
    if company.bill_approval == Company.Approval.ALWAYS:
        plain.bill_approval = company.bill_approval
    return _values_of(plain)


def _late_rates(company: Company) -> str:
    # A version that repeats the rate counts too, since it reaches back to bills that were issued at another.
    own_days = company.change_days("late_daily_rate")
    rates = []
    previous = ""
    for day in [date.min, *company.change_days("late_daily_rate", "rules")]:
        standing = company.on(day)
        rate = _late_rate_in_words(standing.late_rate)
        if standing.late_daily_rate is None and standing.late_rate is not None:
            rate += " by the rule set"
        if rate != previous or day in own_days:
            rates.append(rate if day == date.min else f"from {format_date(day)}, {rate}")
        previous = rate
    return "; ".join(rates)


def _late_rate_in_words(rate: Decimal | None) -> str:
    return "not set" if rate is None else f"{rate.normalize():f} a day"


def _place_of(company: Company, report: Report) -> str:
    """The file and row that made the change, if a file did."""
    rule_sets = [company.on(day).rules for day in [date.min, *company.change_days("rules")]]
    for row in [company, *rule_sets]:
        if place := report.places.get((type(row), row.pk)):
            return place
    return ""


def _tell_administrators(company: Company, user: User | None, changes: dict[str, tuple[str, str]]) -> None:
    addresses = staff_addresses(company, Role.ADMINISTRATOR)
    who = user.email if user else f"The operator ({current_actor()})"
    paragraphs = [f"{who} changed these settings of {company}."]
    for name, (old, new) in changes.items():
        paragraphs.append(f"{name.capitalize()}\n  Was: {old}\n  Now: {new}")
    paragraphs.append("If you did not expect this, check it before the next bills go out.")
    queue_mail(
        key=f"company-settings:{uuid.uuid4()}",
        to=[address for address in addresses if user is None or address != user.email],
        subject=f"Changed at {company.name}: {', '.join(changes)}",
        body="\n\n".join(paragraphs),
        link=reverse("setup-edit", args=["companies", company.pk]),
    )
