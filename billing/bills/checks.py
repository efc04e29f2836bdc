"""What a person should look at before a draft goes out. Each check yields warnings in words."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from django.db.models import Q, Sum

from billing.bills.ceilings import above_ceilings
from billing.bills.drafts import Draft
from billing.models import Bill
from common.dates import add_months, format_date
from common.money import dollars
from common.numbers import format_count
from factors.in_force import DEFAULT_SOURCE
from factors.lookups import history_of
from factors.terms import Factor
from tariffs.models import Office
from tariffs.terms import Jurisdiction
from usage.coverage import FEWEST_CALLS_TO_JUDGE, LOOK_BACK, MISSING, THIN, judge_days
from usage.models import DailyUsage, Hold

BILLS_COMPARED = 3
FAR_PERCENT = 30
# A change smaller than these is not worth anyone's morning, whatever its percentage.
FEWEST_MINUTES, FEWEST_CENTS = 100, 5_00
MOST_DAYS_NAMED = 6


def warnings_about(draft: Draft) -> list[str]:
    checks = (_gaps_in_usage, _held_calls, _far_from_usual, above_ceilings, _doubtful_factors)
    return [warning for check in checks for warning in check(draft)]


def _gaps_in_usage(draft: Draft) -> Iterator[str]:
    bill = draft.bill
    rows = DailyUsage.objects.accepted().filter(
        account=bill.account, day__range=(bill.first_day - LOOK_BACK, bill.bill_date)
    )
    calls: dict[str, dict[date, int]] = defaultdict(dict)
    summarized = set()
    for office, day, count, records in rows.values_list("end_office", "day").annotate(
        Sum("calls"), Sum("rows")
    ):
        calls[office][day] = int(count)
        # A summary puts many days' minutes on one, so the days between say nothing.
        if count != records and day >= bill.first_day:
            summarized.add(office)
    if bill.account.closed and bill.account.closed < bill.first_day:
        return
    if not calls and bill.account.routes.exists():
        yield "There are no calls at all in this period."
    for office in sorted(calls.keys() - summarized):
        days = judge_days(calls[office], bill.first_day, bill.bill_date)
        empty = {one.day: one.usual or 0 for one in days if one.verdict == MISSING}
        # A small carrier may well have no call on a day when the office had others'.
        quiet = [day for day, usual in empty.items() if usual < FEWEST_CALLS_TO_JUDGE]
        others = DailyUsage.objects.current().filter(end_office=office, day__in=quiet)
        if missing := sorted(empty.keys() - set(others.values_list("day", flat=True).distinct())):
            yield f"{office} has no calls on {_days(missing)}. A call file may be missing."
        if thin := [one.day for one in days if one.verdict == THIN]:
            yield f"{office} has under half its usual calls on {_days(thin)}."


def _days(days: list[date]) -> str:
    named = ", ".join(f"{day:%b} {day.day}" for day in days[:MOST_DAYS_NAMED])
    more = len(days) - MOST_DAYS_NAMED
    return f"{named} and {format_count(more, 'more day')}" if more > 0 else named


def _held_calls(draft: Draft) -> Iterator[str]:
    bill = draft.bill
    own_offices = Office.objects.filter(ocn=bill.account.company.ocn).values("clli")
    anyones = Q(account=None) & (
        Q(end_office__in=own_offices) | ~Q(end_office__in=Office.objects.values("clli"))
    )
    held = DailyUsage.objects.held().filter(
        Q(account=bill.account) | anyones, day__range=(bill.first_day, bill.bill_date)
    )
    for hold, rows in held.values_list("hold").annotate(Sum("rows")).order_by("hold"):
        cause = str(Hold(hold).label)
        yield f"{format_count(int(rows), 'held call')} in this period may be this account's: {cause[0].lower()}{cause[1:]}."


def _far_from_usual(draft: Draft) -> Iterator[str]:
    """Compares by the day, so that a short period is not taken for a fall."""
    bill = draft.bill
    earlier = list(bill.account.bills.defer("particulars", "terms")[:BILLS_COMPARED])
    if not earlier:
        return
    measures = (
        ("minutes", "minutes", FEWEST_MINUTES, "{:,}".format),
        ("charges", "total_cents", FEWEST_CENTS, dollars),
    )
    for noun, field, fewest, show in measures:
        now = getattr(bill, field)
        usual = sum(getattr(one, field) for one in earlier) * _length(bill) // sum(map(_length, earlier))
        if abs(now - usual) >= fewest and abs(now - usual) * 100 > abs(usual) * FAR_PERCENT:
            last = format_count(len(earlier), "bill").removeprefix("1 ")
            yield f"The {noun} come to {show(now)}, against {show(usual)} for as many days of the last {last}."


def _length(bill: Bill) -> int:
    return (bill.bill_date - bill.first_day).days + 1


def _doubtful_factors(draft: Draft) -> Iterator[str]:
    """Only a PIU that splits some minutes matters. No carrier has to report a PVUC."""
    account, unknown = draft.bill.account, Counter[tuple[str, str]]()
    for group in draft.groups.values():
        for one in group.sums:
            if one.jurisdiction == Jurisdiction.UNKNOWN and one.minutes:
                unknown[group.direction, group.factors.piu.source] += one.minutes
    history, months = history_of(account), account.company.rules.stale_piu_months
    for (direction, source), minutes in sorted(unknown.items()):
        splits = f"splits {format_count(minutes, f'{direction} minute')}"
        if source == DEFAULT_SOURCE:
            yield f"The company's default PIU {splits}, as the carrier has none in force."
        for report in history.reports_of(Factor.PIU, direction):
            if report.figure.source == source and add_months(report.received, months) < draft.bill.bill_date:
                yield f"A PIU that is over {months} months old, of {format_date(report.received)}, {splits}."
                break
