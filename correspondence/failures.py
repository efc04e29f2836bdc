"""Things that failed alone. Each is listed for the staff who can fix it, who are told once."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse

from common.mail import queue_mail
from common.numbers import format_count
from common.outages import storable
from correspondence.models import Failure
from customers.access import companies_for, holds_everywhere, staff_addresses
from customers.models import Account, Role, User
from tariffs.models import Company

ANNOUNCEMENT = "failures:"


def report_failure(
    kind: str,
    key: object,
    *,
    subject: str,
    cause: str,
    company: Company | None,
    account: Account | None = None,
    is_announced: bool = False,
) -> bool:
    """Returns whether it is news. One that is already listed, or was dismissed, only has its cause updated."""
    changing = {"subject": storable(subject), "cause": storable(cause)}
    _, is_new = Failure.objects.update_or_create(
        kind=kind,
        key=str(key),
        company=company,
        defaults=changing,
        create_defaults={**changing, "account": account, "is_announced": is_announced},
    )
    return is_new


def clear_failure(kind: str, key: object) -> None:
    Failure.objects.filter(kind=kind, key=str(key)).delete()


def clear_other_failures(kind: str, still_failing: Iterable[object]) -> None:
    Failure.objects.filter(kind=kind).exclude(key__in=[str(key) for key in still_failing]).delete()


def failures_for(user: User, role: int = Role.VIEWER) -> QuerySet[Failure]:
    """One of no company may be about any, so only staff of every company see it."""
    own = Q() if holds_everywhere(user, role) else Q(company__in=companies_for(user, role))
    return Failure.objects.filter(own, is_dismissed=False)


@transaction.atomic
def announce_failures(*, in_report: Collection[str] = ()) -> None:
    """One email to each person. Staff of every company get the run's report, so its lines are not repeated."""
    news = list(Failure.objects.filter(is_announced=False, is_dismissed=False).select_for_update())
    if not news:
        return
    get_the_report = set(staff_addresses(None))
    causes: dict[str, list[str]] = defaultdict(list)
    for failure in news:
        for address in staff_addresses(failure.company):
            is_told = address in get_the_report and failure.cause in in_report
            if not is_told and failure.cause not in causes[address]:
                causes[address].append(failure.cause)
    Failure.objects.filter(pk__in=[failure.pk for failure in news]).update(is_announced=True)
    for address, lines in causes.items():
        if lines:
            queue_mail(
                key=f"{ANNOUNCEMENT}{news[-1].pk}:{news[-1].found_at.timestamp()}",
                to=[address],
                subject=f"Access Portal has {format_count(len(lines), 'failure')} to retry or dismiss",
                body="\n\n".join(lines),
                link=reverse("failures"),
            )
