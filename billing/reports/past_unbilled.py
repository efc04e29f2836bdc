"""Unbilled usage at the end of any day: the calls through that day, after the last bill dated by then."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from django.db.models import Max, Min, QuerySet

from billing.bills.assumed_inputs import AssumedInputs
from billing.bills.billed_periods import terms_today
from billing.bills.data_charges import data_lines_between
from billing.bills.inputs import Inputs, files_by_period, inputs_for
from billing.models import ClosedUnbilled
from billing.periods import Period
from billing.rating.assumed import during
from billing.rating.groups import UsageGroup, group_usage
from billing.rating.pricing import price_usage
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup
from billing.reports.past_aging import companies_closed_on
from billing.schedule import period_containing
from common.dates import ONE_DAY
from common.snapshots import snapshot
from customers.models import Account
from tariffs.terms import RatedAs
from usage.models import DailyUsage


@dataclass(frozen=True)
class UnbilledRow:
    account: Account
    ban: str
    carrier: str
    first_day: date
    last_day: date
    minutes: int
    # None if missing setup keeps the calls from being priced. As in the journal, VoIP is intrastate.
    interstate_cents: int | None
    intrastate_cents: int | None

    @property
    def cents(self) -> int | None:
        if self.interstate_cents is None or self.intrastate_cents is None:
            return None
        return self.interstate_cents + self.intrastate_cents


def unbilled_as_of(accounts: QuerySet[Account], day: date) -> list[UnbilledRow]:
    """The last day of a closed month has the figures that it kept."""
    with snapshot():
        kept = ClosedUnbilled.objects.filter(account__in=accounts, month__last_day=day)
        rows = [_kept_row(row) for row in kept.select_related("account__company")]
        rows += unbilled_from_calls(accounts.exclude(company__in=companies_closed_on(day)), day)
    return sorted(rows, key=lambda row: row.ban)


def _kept_row(row: ClosedUnbilled) -> UnbilledRow:
    return UnbilledRow(
        account=row.account,
        ban=row.ban,
        carrier=row.carrier,
        first_day=row.first_day,
        last_day=row.last_day,
        minutes=row.minutes,
        interstate_cents=row.interstate_cents,
        intrastate_cents=row.intrastate_cents,
    )


def unbilled_from_calls(accounts: QuerySet[Account], day: date) -> Iterator[UnbilledRow]:
    """On the calls and the setup that are known now."""
    for account in accounts.prefetch_related("bill_day_changes"):
        calls = DailyUsage.objects.accepted_of_any_kind().filter(account=account, day__lte=day)
        last_bill_date = account.bills.filter(bill_date__lte=day).aggregate(last=Max("bill_date"))["last"]
        first_day = last_bill_date + ONE_DAY if last_bill_date else account.first_billed_day
        days = calls.filter(day__gte=first_day).aggregate(first=Min("day"), last=Max("day"))
        used = [days["first"], days["last"]] if days["first"] else []
        for assumed in during(AssumedInputs.of(account).assumptions, Period(first_day, day)):
            used += [assumed.first_day, assumed.last_day]
        if used:
            yield _priced_row(account, min(used), max(used))


def _priced_row(account: Account, first_day: date, last_day: date) -> UnbilledRow:
    inputs = inputs_for(account)
    # Behind a held bill there may be several periods, each with its own factors and rounding.
    groups: list[UsageGroup] = []
    day = first_day
    while day <= last_day:
        period = period_containing(account, day)
        groups += _groups_in(inputs, period, through=last_day)
        day = period.bill_date + ONE_DAY

    interstate_cents = intrastate_cents = None
    with suppress(MissingSetup):
        data_cents = sum(line.amount_cents for line in data_lines_between(inputs, first_day, last_day))
        lines = price_usage(groups, inputs.tariffs, inputs.network, inputs.routes, own_only=True)
        interstate_cents = sum(line.cents for line in lines if line.rated_as == RatedAs.INTERSTATE)
        intrastate_cents = sum(line.cents for line in lines) - interstate_cents + data_cents
    return UnbilledRow(
        account=account,
        ban=account.ban,
        carrier=account.carrier_name,
        first_day=first_day,
        last_day=last_day,
        minutes=sum(calls.minutes for group in groups for calls in group.sums),
        interstate_cents=interstate_cents,
        intrastate_cents=intrastate_cents,
    )


def _groups_in(inputs: Inputs, period: Period, *, through: date) -> list[UsageGroup]:
    days = Period(period.first_day, min(period.bill_date, through))
    measured = inputs.usage(days, files_by_period(inputs.account, [days])[days])
    stretches, usage = inputs.with_assumed(days, measured)
    return group_usage(usage, stretches, _terms_of(inputs, period), inputs.history)


def _terms_of(inputs: Inputs, period: Period) -> Terms:
    """Those of its bill, if that has been issued since."""
    bill = inputs.account.bills.filter(bill_date=period.bill_date).defer("particulars").first()
    if bill is None:
        return inputs.usage_terms(period)
    return terms_today(bill, Terms.from_json(bill.terms), inputs)
