"""To-dos of the features that many companies never use. One query finds which need looking into."""

from collections.abc import Iterator
from datetime import date
from itertools import islice

from django.db.models import Count, Exists, Min, Model, OuterRef, QuerySet
from django.urls import reverse
from django.utils import timezone

from accessportal.home.breaches import breach_todos
from accessportal.home.todo_item import MOST_NAMED, Todo
from billing.models import (
    AdjustmentRequest,
    CollectionNotice,
    Referral,
    StimulationWarning,
)
from circuits.models import AssumedOutage, LayoutReport, Order, Outage, ServiceAssignment
from circuits.notices.layout_reports import owed_reports
from common.dates import format_date
from common.numbers import format_count
from common.tables_in_use import models_with_rows
from correspondence.mass_calling import actions as mass_calling
from correspondence.models import MassCallingNotice, PrintFile
from customers.access import accounts_for, companies_for
from customers.account_people import awaiting_answer
from customers.models import Account, HiddenAccount, Role, User
from usage.meet_point.due import owed_records
from usage.models import MeetPointRecord, RecordRequirement


def occasional_for_staff(user: User, accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    # Each is a generator, so it runs no query unless it is read.
    todos_by_model: dict[type[Model], Iterator[Todo]] = {
        HiddenAccount: _people_to_confirm(user),
        StimulationWarning: _stimulation(user),
        PrintFile: _print_files(user),
        AdjustmentRequest: _adjustments(accounts),
        Referral: _referrals(accounts),
        AssumedOutage: _assumed_outages(accounts),
        MeetPointRecord: _meet_point_records(accounts),
        Outage: _outages(accounts),
        Order: _orders(accounts),
        ServiceAssignment: _assignments(accounts, today),
        CollectionNotice: breach_todos(accounts, today),
        MassCallingNotice: _mass_calling(accounts),
        LayoutReport: _layout_reports(accounts, today),
    }
    in_use = models_with_rows(*todos_by_model)
    for model, todos in todos_by_model.items():
        if model in in_use:
            yield from todos


def occasional_for_carrier(accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    if models_with_rows(RecordRequirement):
        yield from islice(_records_to_send(accounts, today), MOST_NAMED)


def _stimulation(user: User) -> Iterator[Todo]:
    for warning in StimulationWarning.objects.filter(company__in=companies_for(user)):
        yield Todo(
            title=f"Watch {warning.end_office}", detail=warning.text, url=reverse("coverage"), tone="warn"
        )


def _people_to_confirm(user: User) -> Iterator[Todo]:
    waiting = accounts_for(user, Role.BILLING).filter(pk__in=awaiting_answer().values("account"))
    for account in waiting[:MOST_NAMED]:
        yield Todo(
            title=f"Confirm who sees {account}",
            detail=f"Until then, some of {account.carrier_name}'s people see none of its bills or letters.",
            url=reverse("account-people", args=[account.pk]),
            tone="warn",
        )


def _print_files(user: User) -> Iterator[Todo]:
    unmailed = PrintFile.objects.filter(company__in=companies_for(user), mailed=None)
    summary = unmailed.aggregate(count=Count("pk"), oldest=Min("day"))
    if summary["count"]:
        yield Todo(
            title=f"Print and mail {format_count(summary['count'], 'print file')}",
            detail=f"Paper bills and letters have waited since {format_date(summary['oldest'])}.",
            url=reverse("print-files"),
            tone="warn",
        )


def _adjustments(accounts: QuerySet[Account]) -> Iterator[Todo]:
    undecided = AdjustmentRequest.objects.filter(account__in=accounts, approved=None)
    for adjustment in undecided.select_related("account")[:MOST_NAMED]:
        yield Todo(
            title="Approve or decline an adjustment",
            detail=f"{adjustment}.",
            url=reverse("adjustment-request", args=[adjustment.pk]),
            tone="warn",
        )


def _referrals(accounts: QuerySet[Account]) -> Iterator[Todo]:
    referrals = Referral.objects.filter(account__in=accounts, is_open=True)
    for referral in referrals.select_related("account")[:MOST_NAMED]:
        yield Todo(
            title="A request waits for an approver",
            detail=f"{referral}.",
            url=referral.get_absolute_url(),
            tone="warn",
        )


def _outages(accounts: QuerySet[Account]) -> Iterator[Todo]:
    unconfirmed = Outage.objects.filter(account__in=accounts, cause="", withdrawn=None).select_related(
        "circuit"
    )
    for outage in unconfirmed[:MOST_NAMED]:
        yield Todo(
            title=f"Confirm the outage of {outage.circuit.code}",
            detail="It is not credited until then.",
            url=outage.get_absolute_url(),
            tone="warn",
        )


def _orders(accounts: QuerySet[Account]) -> Iterator[Todo]:
    orders = Order.objects.filter(account__in=accounts, state=Order.State.WAITING).count()
    if orders:
        yield Todo(title=f"Process {format_count(orders, 'circuit order')}", detail="", url=reverse("orders"))


def _assignments(accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    notices = ServiceAssignment.objects.filter(account__in=accounts, state=ServiceAssignment.State.WAITING)
    for assignment in notices.select_related("account").order_by("answer_by")[:MOST_NAMED]:
        due_date = min(assignment.answer_by, assignment.effective)
        yield Todo(
            title=f"Answer the notice of assignment on {assignment.account}",
            detail=f"The written answer is due by {format_date(due_date)}.",
            url=reverse("assignments", args=[assignment.account_id]),
            tone="bad" if due_date <= today else "warn",
            overdue=due_date < today,
        )


def _mass_calling(accounts: QuerySet[Account]) -> Iterator[Todo]:
    waiting = mass_calling.awaiting_answer(accounts, now=timezone.now()).order_by("pk")
    for notice in waiting.select_related("account__company").prefetch_related("peaks")[:MOST_NAMED]:
        yield Todo(
            title=f"Review {'late ' if notice.is_late else ''}mass calling notice {notice.number}",
            detail=f"{notice.account.carrier_name}: {mass_calling.peak_lines(notice)[0]}.",
            url=notice.get_absolute_url(),
            tone="warn",
        )


def _layout_reports(accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    for owed in owed_reports(LayoutReport.objects.filter(account__in=accounts), today=today)[:MOST_NAMED]:
        yield Todo(
            title=f"Attach a design layout report to {owed.circuit.code}",
            detail=owed.reason,
            url=reverse("layout-reports", args=[owed.circuit.pk]),
        )


def _assumed_outages(accounts: QuerySet[Account]) -> Iterator[Todo]:
    unconfirmed = AssumedOutage.objects.filter(account__in=accounts, cause="", withdrawn=None)
    for outage in unconfirmed.select_related("usage__end_office")[:MOST_NAMED]:
        yield Todo(
            title=f"Confirm the outage of {outage.subject_name}",
            detail="It is not credited until then.",
            url=outage.get_absolute_url(),
            tone="warn",
        )


def _meet_point_records(accounts: QuerySet[Account]) -> Iterator[Todo]:
    waiting = MeetPointRecord.objects.filter(account__in=accounts, state=MeetPointRecord.State.WAITING)
    for record in waiting.select_related("account")[:MOST_NAMED]:
        yield Todo(
            title=f"Accept or decline meet-point record {record.number}",
            detail=f"{record.account}, for {record.month:%B %Y}.",
            url=record.get_absolute_url(),
            tone="warn",
        )


def _records_to_send(accounts: QuerySet[Account], today: date) -> Iterator[Todo]:
    for account in accounts.filter(Exists(RecordRequirement.objects.filter(account=OuterRef("pk")))):
        if owed := owed_records(account, today):
            yield Todo(
                title=f"Send the meet-point record for {account}",
                detail=f"{owed[0]}, due {format_date(owed[0].due_date)}.",
                url=reverse("meet-point-records", args=[account.pk]),
                tone="warn",
                overdue=owed[0].due_date < today,
            )
