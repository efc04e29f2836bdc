"""Warns a draft when its data calls may be missing, or priced on a number that could not be read."""

from collections import Counter
from collections.abc import Iterator

from billing.bills.drafts import Draft
from billing.documents.data_calls import RatedDataCalls
from common.dates import add_months
from common.numbers import format_count
from tariffs.data_usage import TOLL
from usage.models import DailyUsage


def data_warnings(draft: Draft) -> Iterator[str]:
    rating = draft.ratings[0]
    if rating.workings.get("data"):
        yield from _toll_without_a_number(draft)
    elif rating.inputs and rating.inputs.get("data_circuits"):
        yield from _calls_that_stopped(draft)


def _toll_without_a_number(draft: Draft) -> Iterator[str]:
    calls: Counter[str] = Counter()
    for one in RatedDataCalls(draft.bill.account_id, draft.ratings[0]).counted:
        if one.circuit and one.element == TOLL.message and not one.calls.called_prefix.isdigit():
            calls[one.circuit.code] += one.calls.calls
    for code, count in sorted(calls.items()):
        yield (
            f"Circuit {code} is charged toll for {format_count(count, 'data call')} whose called number is "
            "missing, or is not one of seven or ten digits."
        )


def _calls_that_stopped(draft: Draft) -> Iterator[str]:
    bill = draft.bill
    in_service = [one.pk for one in bill.account.circuits.all() if one.ends > bill.first_day]
    earlier = DailyUsage.objects.accepted_of_any_kind().filter(
        account=bill.account,
        circuit_pk__in=in_service,
        day__gte=add_months(bill.first_day, -1),
        day__lt=bill.first_day,
    )
    if earlier.exists():
        yield "There are no data calls in this period, though there were the month before. A file may be missing."
