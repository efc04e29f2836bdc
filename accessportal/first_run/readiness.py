"""Asks the rating code what each account's next bill would lack."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from datetime import date

from django.db.models import Exists, OuterRef

from billing.bills.first_bill import check_first_bill
from billing.bills.inputs import Inputs, inputs_for
from billing.bills.missing_setup import missing_rows
from billing.periods import Period
from billing.rating.missing import Missing, MissingPercentage, MissingRate
from billing.rating.transport import MissingSetup
from billing.schedule import next_period
from common.dates import ONE_DAY
from customers.models import Account, Route
from tariffs.models import Company
from tariffs.ownership import offices_ever_under
from usage.models import DailyUsage


@dataclass(frozen=True)
class AccountNeeds:
    account: Account
    inputs: Inputs
    period: Period
    # Why it needs a billing_from, if it does.
    start_faults: list[str]
    rows: list[Missing]


def needs_of(company: Company, accounts: Iterable[Account], *, today: date) -> list[AccountNeeds]:
    end_offices = end_offices_of(company, today)
    needs = []
    for account in accounts:
        start_faults = []
        as_billed = account
        try:
            check_first_bill(account, next_period(account), through=today - ONE_DAY)
        except MissingSetup as error:
            start_faults = error.causes
            # Otherwise it would be told to add the rates of twenty years ago.
            as_billed = copy(account)
            as_billed.billing_from = today.replace(day=1)
        inputs = inputs_for(as_billed)
        period = next_period(as_billed)
        needs.append(
            AccountNeeds(account, inputs, period, start_faults, missing_rows(inputs, period, end_offices))
        )
    return needs


def end_offices_of(company: Company, day: date) -> list[str]:
    """An office is not marked as a tandem. One that routes use as a tandem counts as that alone, until it has
    calls, prefixes or a remote."""
    has_calls = Exists(DailyUsage.objects.filter(end_office=OuterRef("clli")))
    offices = offices_ever_under([company.ocn]).annotate(has_calls=has_calls).prefetch_related("versions")
    own = [office for office in offices if office.on(day).ocn == company.ocn]
    hosts = {office.on(day).host_id for office in own}
    through_tandems = Route.objects.exclude(transport=Route.Transport.FGA).filter(account__company=company)
    tandems = set(through_tandems.values_list("first_switch", flat=True))
    cllis = []
    for office in own:
        if office.pk not in tandems or office.has_calls or office.prefixes or office.pk in hosts:
            cllis.append(office.clli)
    return cllis or [office.clli for office in own]


def missing_rates(needs: Iterable[AccountNeeds]) -> list[MissingRate]:
    """Each rate once, with the first day on which any account needs it."""
    earliest: dict[tuple[str, ...], MissingRate] = {}
    for account_needs in needs:
        for row in account_needs.rows:
            if isinstance(row, MissingRate):
                earliest[row.key] = min(row, earliest.get(row.key, row), key=lambda rate: rate.day)
    return sorted(earliest.values(), key=lambda rate: rate.tariff)


def missing_percentages(needs: Iterable[AccountNeeds]) -> list[MissingPercentage]:
    """Each pair of offices once, in either order."""
    by_ends: dict[tuple[str, ...], MissingPercentage] = {}
    for account_needs in needs:
        for row in account_needs.rows:
            if isinstance(row, MissingPercentage):
                by_ends.setdefault(row.key, row)
    return list(by_ends.values())
