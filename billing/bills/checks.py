"""What a person should look at before a draft goes out. Each check yields warnings in words."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from django.db.models import Q, Sum

from billing.bills.ceilings import above_ceilings
from billing.bills.correction_checks import correction_warnings
from billing.bills.drafts import Draft
from billing.models import Bill
from common.dates import add_months, format_date
from common.money import dollars
from common.numbers import format_count
from factors.in_force import DEFAULT_SOURCE
from factors.lookups import history_of
from factors.terms import Factor
from tariffs.models import Company, FormerClli, Office
from tariffs.terms import Jurisdiction
from usage.coverage import FEWEST_CALLS_TO_JUDGE, LOOK_BACK, MISSING, THIN, judge_days
from usage.models import DailyUsage, Hold
from usage.own_offices import at_offices, at_offices_of

BILLS_COMPARED = 3
FAR_PERCENT = 30
# A change smaller than these is not worth a warning, whatever its percentage.
FEWEST_MINUTES = 100
FEWEST_CENTS = 5_00
MOST_DAYS_NAMED = 6


def warnings_about(draft: Draft) -> list[str]:
    warnings: list[str] = []
    warnings += _missing_usage(draft)
    warnings += _held_calls(draft)
    warnings += _far_from_usual(draft)
    warnings += above_ceilings(draft)
    warnings += _doubtful_factors(draft)
    warnings += correction_warnings(draft)
    return warnings


def _missing_usage(draft: Draft) -> Iterator[str]:
    bill = draft.bill
    rows = DailyUsage.objects.accepted().filter(
        account=bill.account, day__range=(bill.first_day - LOOK_BACK, bill.bill_date)
    )
    calls: dict[str, dict[date, int]] = defaultdict(dict)
    summarized = set()
    totals = rows.values_list("end_office", "day").annotate(Sum("calls"), Sum("rows"))
    corrected = dict(FormerClli.objects.values_list("clli", "office__clli"))
    for clli, day, count, records in totals:
        office = corrected.get(clli, clli)
        calls[office][day] = calls[office].get(day, 0) + int(count)
        # A summary puts many days' minutes on one, so the days between say nothing.
        if count != records and day >= bill.first_day:
            summarized.add(office)
    if bill.account.closed and bill.account.closed < bill.first_day:
        return
    if not calls and bill.account.routes.exists():
        yield "There are no calls at all in this period."
    for office in sorted(calls.keys() - summarized):
        days = judge_days(calls[office], bill.first_day, bill.bill_date)
        empty = [judged for judged in days if judged.verdict == MISSING]
        # A small carrier may well have no call on a day when the office had others'.
        quiet = [judged.day for judged in empty if (judged.usual or 0) < FEWEST_CALLS_TO_JUDGE]
        others = DailyUsage.objects.current().filter(
            at_offices(Office.objects.filter(clli=office)), day__in=quiet
        )
        days_with_other_calls = set(others.values_list("day", flat=True).distinct())
        missing = sorted(judged.day for judged in empty if judged.day not in days_with_other_calls)
        if missing:
            yield f"{office} has no calls on {_list_days(missing)}. A call file may be missing."
        thin = [judged.day for judged in days if judged.verdict == THIN]
        if thin:
            yield f"{office} has under half its usual calls on {_list_days(thin)}."


def _list_days(days: list[date]) -> str:
    named = ", ".join(f"{day:%b} {day.day}" for day in days[:MOST_DAYS_NAMED])
    more = len(days) - MOST_DAYS_NAMED
    if more > 0:
        return f"{named} and {format_count(more, 'more day')}"
    return named


def _held_calls(draft: Draft) -> Iterator[str]:
    bill = draft.bill
    held = DailyUsage.objects.held().filter(day__range=(bill.first_day, bill.bill_date))
    if not held.exists():
        return
    at_own_office = at_offices_of(Company.objects.filter(pk=bill.account.company_id))
    at_unknown_office = ~at_offices(Office.objects.all())
    unassigned = Q(account=None) & (at_own_office | at_unknown_office)
    held = held.filter(Q(account=bill.account) | unassigned)
    for hold, rows in held.values_list("hold").annotate(Sum("rows")).order_by("hold"):
        label = str(Hold(hold).label)
        cause = label[0].lower() + label[1:]
        yield f"{format_count(int(rows), 'held call')} in this period may be this account's: {cause}."


def _far_from_usual(draft: Draft) -> Iterator[str]:
    """Compares by the day, so that a short period is not mistaken for a drop."""
    bill = draft.bill
    earlier_bills = list(bill.account.bills.defer("particulars", "terms")[:BILLS_COMPARED])
    if not earlier_bills:
        return
    days = _days_billed(bill)
    earlier_days = sum(_days_billed(earlier) for earlier in earlier_bills)
    last_bills = format_count(len(earlier_bills), "bill").removeprefix("1 ")
    basis = f"for as many days of the last {last_bills}"

    usual_minutes = sum(earlier.minutes for earlier in earlier_bills) * days // earlier_days
    if _is_far(bill.minutes, usual_minutes, fewest=FEWEST_MINUTES):
        yield f"The minutes come to {bill.minutes:,}, against {usual_minutes:,} {basis}."
    usual_cents = sum(earlier.total_cents for earlier in earlier_bills) * days // earlier_days
    if _is_far(bill.total_cents, usual_cents, fewest=FEWEST_CENTS):
        yield f"The charges come to {dollars(bill.total_cents)}, against {dollars(usual_cents)} {basis}."


def _is_far(actual: int, usual: int, *, fewest: int) -> bool:
    change = abs(actual - usual)
    return change >= fewest and change * 100 > abs(usual) * FAR_PERCENT


def _days_billed(bill: Bill) -> int:
    return (bill.bill_date - bill.first_day).days + 1


def _doubtful_factors(draft: Draft) -> Iterator[str]:
    """Only a PIU that splits some minutes matters. No carrier has to report a PVUC."""
    account = draft.bill.account
    # By direction and the PIU's source.
    unknown_minutes: Counter[tuple[str, str]] = Counter()
    for group in draft.groups.values():
        for calls in group.sums:
            if calls.jurisdiction == Jurisdiction.UNKNOWN and calls.minutes:
                unknown_minutes[group.direction, group.factors.piu.source] += calls.minutes
    history = history_of(account)
    months = account.company.on(draft.bill.bill_date).rules.stale_piu_months
    for (direction, source), minutes in sorted(unknown_minutes.items()):
        splits = "splits " + format_count(minutes, f"{direction} minute")
        if source == DEFAULT_SOURCE:
            yield f"The company's default PIU {splits}, as the carrier has none in force."
        for report in history.reports_of(Factor.PIU, direction):
            if report.figure.source == source and add_months(report.received, months) < draft.bill.bill_date:
                yield f"A PIU that is over {months} months old, of {format_date(report.received)}, {splits}."
                break
