"""Splits what is upheld on a line into parts that each follow one row of the tariff's table."""

from collections import Counter
from datetime import date, timedelta

from billing.disputes.limits import reversal_of
from billing.models import Bill, DisputedLine, UpheldPart
from common.dates import add_months
from tariffs.models import RuleSet


def rules_for(bill: Bill) -> RuleSet:
    return bill.account.company.on(bill.bill_date).rules


def last_prompt_day(bill: Bill) -> date:
    rules = rules_for(bill)
    return add_months(bill.due_date, rules.prompt_dispute_months) + timedelta(days=rules.prompt_dispute_days)


def late_given_back_from(bill: Bill, disputed_date: date) -> date:
    if disputed_date <= last_prompt_day(bill) or rules_for(bill).gives_back_all_late_charges:
        return bill.bill_date
    return disputed_date


def upheld_parts(
    item: DisputedLine, credited_cents: int, given_back: dict[date, int], *, day: date
) -> list[UpheldPart]:
    """Unsaved. What has been in dispute longest is upheld first, and came back first."""
    means = UpheldPart.Means.REVERSAL if reversal_of(item.line) else UpheldPart.Means.CORRECTION
    disputed = _disputed_by_day(item)
    parts = []
    for given_date, cents in sorted(given_back.items()):
        parts += _take(disputed, item, cents, means, given_date)
    return parts + _take(disputed, item, credited_cents, UpheldPart.Means.CREDIT, day)


def _disputed_by_day(item: DisputedLine) -> Counter[date]:
    """What is in dispute now, by the day that it dates from. Lowering an amount takes off the latest additions."""
    disputed: Counter[date] = Counter()
    for change in item.dated_amounts():
        if change.cents > 0:
            disputed[change.day] += change.cents
            continue
        left = -change.cents
        for day in reversed(disputed):
            taken = min(left, disputed[day])
            disputed[day] -= taken
            left -= taken
    return disputed


def _take(disputed: Counter[date], item: DisputedLine, cents: int, means: str, day: date) -> list[UpheldPart]:
    parts = []
    for disputed_date, available in disputed.items():
        taken = min(cents, available)
        if not taken:
            continue
        disputed[disputed_date] -= taken
        cents -= taken
        part = UpheldPart(item=item, cents=taken, disputed_date=disputed_date, means=means, day=day)
        bill = item.dispute.bill
        if part.was_never_billed:
            part.late_given_back_from = bill.bill_date
        else:
            part.late_given_back_from = late_given_back_from(bill, disputed_date)
        parts.append(part)
    return parts
