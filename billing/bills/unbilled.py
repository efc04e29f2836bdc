"""What an account's usage since its last bill comes to so far."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from django.db import transaction

from billing.bills.data_charges import data_lines_between
from billing.bills.inputs import files_by_period, inputs_for
from billing.models import BillLine, Unbilled
from billing.periods import Period
from billing.rating.groups import UsageGroup, group_usage
from billing.rating.pricing import UsageLine, price_usage
from billing.rating.transport import MissingSetup
from billing.schedule import next_period
from common.locks import lock_row
from customers.models import Account


@dataclass(frozen=True)
class UnbilledUsage:
    first_day: date
    last_day: date
    groups: Sequence[UsageGroup]
    lines: Sequence[UsageLine]
    data_lines: Sequence[BillLine] = ()

    @property
    def data_cents(self) -> int:
        return sum(line.amount_cents for line in self.data_lines)

    @property
    def cents(self) -> int:
        return sum(line.cents for line in self.lines) + self.data_cents

    @property
    def minutes(self) -> int:
        minutes = 0
        for group in self.groups:
            minutes += sum(calls.minutes for calls in group.sums)
        return minutes


def usage_so_far(account: Account, *, through: date) -> UnbilledUsage | None:
    """On the factors that the next bill will use. None if there is no usage. Raises MissingSetup."""
    coming = next_period(account)
    period = Period(coming.first_day, through)
    if through < period.first_day:
        return None
    files = files_by_period(account, [period])[period]
    if not files and not account.assumed_usage.exists():
        return None
    inputs = inputs_for(account)
    stretches, usage = inputs.with_assumed(period, inputs.usage(period, files))
    groups = group_usage(usage, stretches, inputs.usage_terms(coming), inputs.history)
    lines = price_usage(groups, inputs.tariffs, inputs.network, inputs.routes)
    data = data_lines_between(inputs, period.first_day, through)
    days = [row.day for row in usage] + [line.last_day for line in data if line.last_day]
    if not days:
        return None
    return UnbilledUsage(
        first_day=period.first_day, last_day=max(days), groups=groups, lines=lines, data_lines=data
    )


@transaction.atomic
def refresh_unbilled(account: Account, *, through: date) -> None:
    lock_row(account)
    Unbilled.objects.filter(account=account).delete()
    # Missing setup is reported when it holds the bill, and on the account's own page of unbilled usage.
    with suppress(MissingSetup):
        unbilled = usage_so_far(account, through=through)
        if unbilled:
            Unbilled.objects.create(
                account=account,
                first_day=unbilled.first_day,
                last_day=unbilled.last_day,
                minutes=unbilled.minutes,
                cents=unbilled.cents,
            )
