"""The notices of breach that wait for staff: to take a step, or to mark a cure."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from accessportal.home.todo_item import Todo
from billing.models import BlockingRequest, CollectionNotice, OpenItem
from common.dates import format_date
from customers.models import Account

Step = CollectionNotice.Step


def breach_todos(accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    unpaid = OpenItem.objects.filter(
        account=OuterRef("account"),
        due_date__lt=OuterRef("notice__day"),
        unpaid_cents__gt=F("disputed_cents"),
    )
    blocks = BlockingRequest.objects.filter(collection_notice=OuterRef("pk"), withdrawal=None)
    notices = CollectionNotice.objects.filter(
        account__in=accounts, state=CollectionNotice.State.OPEN, notice__deadline__lte=today
    ).annotate(is_unpaid=Exists(unpaid), is_blocked=Exists(blocks))
    # A notice that was paid before any step was taken needs nothing more.
    notices = notices.filter(
        ~Q(ground="") | Q(is_unpaid=True) | Q(is_blocked=True) | Q(refused__isnull=False)
    )
    for given in notices.select_related("notice", "account").order_by("pk"):
        account = given.account
        if given.is_for_payment and not given.is_unpaid:
            detail = f"Nothing in notice {given.number} is still past due, but a step under it is in force."
            yield Todo(f"Mark the breach on {account} cured", detail, given.get_absolute_url(), "bad")
        elif steps := _steps_left(given, today):
            detail = (
                f"Notice {given.number} ran out on {format_date(given.first_step_date)}. {given.ground_text}."
            )
            if given.refused:
                detail += f" {given.status}"
            title = f"{' or '.join(steps).capitalize()} on {account}"
            yield Todo(title, detail, given.get_absolute_url(), "plain" if given.refused else "warn")


def _steps_left(given: CollectionNotice, today: date) -> list[str]:
    closed = given.account.closed
    if given.ended or (closed and closed <= today):
        return []
    steps = []
    if given.warned_of(Step.REFUSAL) and not given.refused:
        steps.append("refuse orders")
    if given.warned_of(Step.DISCONTINUANCE):
        steps.append("end service")
    return steps
