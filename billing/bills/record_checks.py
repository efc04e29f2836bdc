"""Warns a draft about the carrier's monthly meet-point records."""

from collections.abc import Iterator

from billing.bills.drafts import Draft
from billing.bills.record_overlap import is_rated
from billing.periods import Period
from common.dates import ONE_DAY, format_date
from usage.meet_point.comparison import rows_to_bill
from usage.meet_point.due import owed_records
from usage.models import Import, MeetPointRecord

State = MeetPointRecord.State


def record_warnings(draft: Draft) -> Iterator[str]:
    """A late record that would only be compared warns one draft. One that would be billed warns every draft."""
    account = draft.bill.account
    period = Period(draft.bill.first_day, draft.bill.bill_date)
    for owed in owed_records(account, period.bill_date + ONE_DAY):
        if owed.due_date > period.bill_date:
            continue
        late = f"The carrier's meet-point record for {owed} was due on {format_date(owed.due_date)}."
        if owed.billed:
            yield f"{late} Those minutes are not billed until it is received and accepted."
        elif owed.due_date >= period.first_day:
            yield f"{late} The bill uses the company's own minutes."

    records = account.meet_point_records.filter(month__lte=period.bill_date).select_related("source")
    for record in records.filter(state__in=(State.WAITING, State.ACCEPTED)).order_by("month"):
        name = f"{record}, for {record.month:%B %Y},"
        if record.state == State.WAITING:
            if rows_to_bill(record):
                yield f"{name} is not billed until it is accepted."
        elif record.source is None or not is_rated(record, draft.ratings):
            continue
        elif record.source.state in (Import.State.REFUSED, Import.State.WITHDRAWN):
            yield f"{name} is accepted, but its call file was {record.source.state}, so it is not billed."
        elif record.source.counts.held:
            yield f"{name} is accepted, but some of its rows are held, so they are not billed."
