"""What waits on the few routes that have assumed minutes or a carrier's monthly record."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse

from circuits.models import AssumedOutage
from common.dates import format_date
from customers.models import Account
from usage.meet_point.due import owed_records
from usage.models import MeetPointRecord, RecordRequirement


class Waiting(NamedTuple):
    title: str
    detail: str
    url: str
    is_late: bool = False


def waiting_for_staff(accounts: QuerySet[Account]) -> Iterator[Waiting]:
    """One query, unless something waits."""
    outages = AssumedOutage.objects.filter(cause="", withdrawn=None)
    records = MeetPointRecord.objects.filter(state=MeetPointRecord.State.WAITING)
    has_either = Exists(outages.filter(account=OuterRef("pk"))) | Exists(
        records.filter(account=OuterRef("pk"))
    )
    if not accounts.filter(has_either).exists():
        return
    for outage in outages.filter(account__in=accounts).select_related("usage__end_office"):
        title = f"Confirm the outage of {outage.subject_name}"
        yield Waiting(title, "It is not credited until then.", outage.get_absolute_url())
    for record in records.filter(account__in=accounts).select_related("account"):
        title = f"Accept or decline meet-point record {record.number}"
        yield Waiting(title, f"{record.account}, for {record.month:%B %Y}.", record.get_absolute_url())


def waiting_for_carrier(accounts: QuerySet[Account], today: date) -> Iterator[Waiting]:
    for account in accounts.filter(Exists(RecordRequirement.objects.filter(account=OuterRef("pk")))):
        if owed := owed_records(account, today):
            yield Waiting(
                title=f"Send the meet-point record for {account}",
                detail=f"{owed[0]}, due {format_date(owed[0].due_date)}.",
                url=reverse("meet-point-records", args=[account.pk]),
                is_late=owed[0].due_date < today,
            )
