"""What a person should look at before a draft goes out. Each check yields warnings in words."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from django.db.models import Q, Sum

from billing.bills.assumed_checks import replaced_by_calls
from billing.bills.call_file_checks import call_file_warnings
from billing.bills.ceilings import above_ceilings
from billing.bills.correction_checks import correction_warnings
from billing.bills.data_checks import data_warnings
from billing.bills.drafts import Draft
from billing.bills.first_bill import (
    changes_to_days_billed_elsewhere,
    later_bill_due,
    overlap_with_opening_items,
)
from billing.bills.meet_point_checks import meet_point_warnings
from billing.bills.record_checks import record_warnings
from billing.models import Bill
from billing.periods import Period
from common.dates import add_months, format_date
from common.money import dollars
from common.numbers import format_count
from customers.models import Account
from factors.in_force import DEFAULT_SOURCE
from factors.lookups import history_of
from factors.terms import Factor
from tariffs.data_usage import OFFERS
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
    account = draft.bill.account
    period = Period(draft.bill.first_day, draft.bill.bill_date)
    warnings: list[str] = []
    if draft.through:
        warnings += later_bill_due(account, period, through=draft.through)
    warnings += overlap_with_opening_items(account, period)
    warnings += changes_to_days_billed_elsewhere(account, period)
    warnings += usage_warnings(account, period)
    warnings += [warning.text for warning in call_file_warnings(draft)]
    warnings += replaced_by_calls(draft)
    warnings += record_warnings(draft)
    warnings += data_warnings(draft)
    warnings += draft.unpriced
    warnings += _far_from_usual(draft)
    warnings += above_ceilings(draft)
    warnings += _doubtful_factors(draft)
    warnings += correction_warnings(draft)
    warnings += meet_point_warnings(draft)
    return warnings


def usage_warnings(account: Account, period: Period) -> list[str]:
    """Signs that some of the period's calls have not been accepted."""
    return [*_missing_usage(account, period), *_held_calls(account, period)]


def _missing_usage(account: Account, period: Period) -> Iterator[str]:
    rows = DailyUsage.objects.accepted().filter(
        account=account, day__range=(period.first_day - LOOK_BACK, period.bill_date)
    )
    calls: dict[str, dict[date, int]] = defaultdict(dict)
    summarized = set()
    totals = rows.values_list("end_office", "day").annotate(Sum("calls"), Sum("rows"))
    corrected = dict(FormerClli.objects.values_list("clli", "office__clli"))
    for clli, day, count, records in totals:
        office = corrected.get(clli, clli)
        calls[office][day] = calls[office].get(day, 0) + int(count)
        # A summary puts many days' minutes on one, so the days between say nothing.
        if count != records and day >= period.first_day:
            summarized.add(office)
    if account.closed and account.closed < period.first_day:
        return
    if not calls and _has_measured_routes(account, period):
        yield "There are no calls at all in this period."
    for office in sorted(calls.keys() - summarized):
        days = judge_days(calls[office], period.first_day, period.bill_date)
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


def _has_measured_routes(account: Account, period: Period) -> bool:
    """The company expects no calls on a route with assumed minutes, or one billed from the carrier's record."""
    assumed = account.assumed_usage.filter(first_day__lte=period.bill_date).exclude(
        last_day__lt=period.first_day
    )
    reported = account.record_requirements.filter(billed=True, first_day__lte=period.bill_date).exclude(
        last_day__lt=period.first_day
    )
    return (
        account.routes.exclude(pk__in=assumed.values("route"))
        .exclude(pk__in=reported.values("route"))
        .exists()
    )


def _list_days(days: list[date]) -> str:
    named = ", ".join(f"{day:%b} {day.day}" for day in days[:MOST_DAYS_NAMED])
    more = len(days) - MOST_DAYS_NAMED
    if more > 0:
        return f"{named} and {format_count(more, 'more day')}"
    return named


def _held_calls(account: Account, period: Period) -> Iterator[str]:
    held = DailyUsage.objects.held().filter(day__range=(period.first_day, period.bill_date))
    if not held.exists():
        return
    if not account.circuits.filter(service__in=OFFERS).exists():
        held = held.of_access_calls()
    at_own_office = at_offices_of(Company.objects.filter(pk=account.company_id))
    at_unknown_office = ~at_offices(Office.objects.all()) & Q(company=None)
    unassigned = Q(account=None) & (at_own_office | at_unknown_office)
    held = held.filter(Q(account=account) | unassigned)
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
