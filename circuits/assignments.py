"""A carrier's notice that it assigns its service to another, the company's written answer, and its cancellation."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import Q
from django.urls import reverse

from circuits.assigned_rows import MovedRows, RowsToMove, move, move_back, obstacles
from circuits.models import Order, ServiceAssignment
from circuits.refusal import refusing_notice
from common.activity import record
from common.dates import ONE_DAY, format_date
from common.errors import Refusal
from common.locks import lock_row
from common.mail import queue_mail
from correspondence.letters import Letter
from correspondence.mail_text import mail_body
from correspondence.notices import issue_notice
from customers.access import staff_addresses
from customers.models import Account

State = ServiceAssignment.State


@transaction.atomic
def record_assignment(assignment: ServiceAssignment, *, today: date) -> ServiceAssignment:
    """What stands in its way is checked when it is acknowledged, since a notice is owed an answer either way."""
    account = assignment.account
    _lock_accounts(assignment)
    if assignment.to_account or not assignment.assignee:
        _check_new_account(assignment)
    if assignment.noticed > today:
        raise Refusal("The notice cannot have been received in the future.")
    if assignment.effective < assignment.noticed:
        raise Refusal("It cannot take effect before the notice was received.")
    if waiting := account.assignments_out.filter(state=State.WAITING).first():
        raise Refusal(f"{waiting} is waiting for an answer, and an account can have only one that waits.")
    days = account.company.on(assignment.noticed).rules.assignment_answer_days
    assignment.answer_by = assignment.noticed + timedelta(days=days)
    assignment.save()
    record("Recorded a notice of assignment", assignment, _summary(assignment))
    return assignment


@transaction.atomic
def send_assignment(assignment: ServiceAssignment, *, today: date) -> ServiceAssignment:
    """The carrier's own notice, which is received on the day that it is sent."""
    if assignment.effective < today:
        raise Refusal("The effective day has passed. An assignment must be acknowledged beforehand.")
    assignment.noticed = today
    record_assignment(assignment, today=today)
    due = format_date(min(assignment.answer_by, assignment.effective))
    _tell_staff(assignment, "sent", f"Your written answer is due by {due}.")
    return assignment


@transaction.atomic
def withdraw_assignment(assignment: ServiceAssignment, *, today: date) -> None:
    _lock_waiting(assignment)
    _answer(assignment, State.CANCELED, f"Withdrawn by the carrier on {format_date(today)}.")
    _tell_staff(assignment, "withdrawn", "No answer is needed.")


@transaction.atomic
def acknowledge_assignment(
    assignment: ServiceAssignment, *, today: date, to_account: Account | None = None
) -> None:
    """`to_account` is for a notice that named the new carrier only in words."""
    _lock_waiting(assignment, also=to_account)
    assignment.to_account = assignment.to_account or to_account
    _check_new_account(assignment)
    rows = RowsToMove.of(assignment)
    if causes := _account_obstacles(assignment, today) or obstacles(assignment, rows):
        raise Refusal(*causes)
    assignment.moved = move(assignment, rows).as_json()
    _answer(assignment, State.ACKNOWLEDGED, f"Acknowledged on {format_date(today)}.")
    old = assignment.account.carrier_name
    new = assignment.new_account.carrier_name
    duties = f"{new} takes on the rest of each minimum period and term, and any charge for leaving early."
    if assignment.to_receiver:
        duties += " As a receiver or trustee, it does not take on unpaid bills."
    else:
        duties += f" It also takes on the unpaid bills of account {assignment.account}."
    paragraphs = [
        f"We acknowledge {_summary(assignment)}. Service goes on with no break and no move, and no "
        "installation or early termination is charged.",
        f"{duties} {old} stays liable for all that is owed on that day.",
        f"Factors do not move. Account {assignment.new_account} is billed on its own filings.",
    ]
    for account in (assignment.account, assignment.new_account):
        _write(assignment, account, paragraphs, today, facts=rows.facts())


@transaction.atomic
def decline_assignment(assignment: ServiceAssignment, *, reason: str, today: date) -> None:
    _lock_waiting(assignment)
    _answer(assignment, State.DECLINED, reason)
    paragraphs = [f"We cannot acknowledge {_summary(assignment)}.", f"Reason: {reason}"]
    _write(assignment, assignment.account, paragraphs, today)


@transaction.atomic
def cancel_assignment(assignment: ServiceAssignment, *, reason: str, today: date) -> None:
    _lock_accounts(assignment)
    lock_row(assignment)
    if assignment.state not in (State.WAITING, State.ACKNOWLEDGED):
        raise Refusal(f"{assignment} has been {assignment.state} already.")
    was_acknowledged = assignment.state == State.ACKNOWLEDGED
    if was_acknowledged:
        moved = MovedRows.from_json(assignment.moved)
        _check_nothing_rests_on(assignment, moved)
        move_back(assignment, moved, today=today)
    _answer(assignment, State.CANCELED, reason)
    if was_acknowledged:
        paragraphs = [
            f"We have canceled {_summary(assignment)}. The service stays on account {assignment.account}.",
            f"Reason: {reason}",
        ]
        for account in (assignment.account, assignment.new_account):
            _write(assignment, account, paragraphs, today)


def _check_new_account(assignment: ServiceAssignment) -> None:
    old = assignment.account
    new = assignment.to_account
    if new is None or new == old or new.company_id != old.company_id:
        raise Refusal(f"Choose another account at {old.company.name}.")


def _account_obstacles(assignment: ServiceAssignment, today: date) -> list[str]:
    old = assignment.account
    new = assignment.new_account
    day = assignment.effective
    causes = []
    if day < today:
        causes.append("An assignment must be acknowledged beforehand. Cancel it, and record a later day.")
    if old.closed and old.closed < day - ONE_DAY:
        causes.append(f"Service on {old} ends on {format_date(old.closed)}, so there would be a break.")
    if new.opened > day or new.closed:
        causes.append(f"{new} must be open on {format_date(day)}, and not closing.")
    if new.carrier_id != old.carrier_id and (notice := refusing_notice(new)):
        causes.append(f"Orders from {new.carrier_name} are refused under notice {notice.number}.")
    for order in old.orders.filter(state=Order.State.WAITING).order_by("pk"):
        causes.append(f"{order} is waiting. Complete or decline it first.")
    return causes


def _check_nothing_rests_on(assignment: ServiceAssignment, moved: MovedRows) -> None:
    covers_it = Q(bill_date__gte=assignment.effective)
    if moved.circuits:
        # Monthly charges are billed ahead.
        covers_it |= Q(service_through__gte=assignment.effective)
    for account in (assignment.account, assignment.new_account):
        if bill := account.bills.filter(covers_it, pk__gt=moved.last_bill).order_by("pk").first():
            raise Refusal(f"Bill {bill} rests on this assignment, so it cannot be canceled.")
    onward = assignment.new_account.assignments_out.filter(state=State.ACKNOWLEDGED)
    if later := onward.filter(effective__gt=assignment.effective).first():
        raise Refusal(f"{later} passes this service on. Cancel that one first.")
    trunk_groups = assignment.new_account.routes.filter(taken_over=assignment.effective).values("trunk_group")
    standing = assignment.new_account.orders.filter(state__in=[Order.State.WAITING, Order.State.COMPLETED])
    if order := standing.filter(trunk_group__in=trunk_groups).first():
        raise Refusal(f"{order} is for one of these trunk groups. Decline it first.")


def _lock_accounts(assignment: ServiceAssignment, also: Account | None = None) -> None:
    """Always in the same order, so that two actions cannot each wait for the other."""
    accounts = [account for account in (assignment.account, assignment.to_account, also) if account]
    for account in sorted(accounts, key=lambda account: account.pk):
        lock_row(account)


def _lock_waiting(assignment: ServiceAssignment, also: Account | None = None) -> None:
    _lock_accounts(assignment, also)
    lock_row(assignment)
    if assignment.state != State.WAITING:
        raise Refusal(f"{assignment} has been {assignment.state} already.")


def _answer(assignment: ServiceAssignment, state: str, answer: str) -> None:
    assignment.state = state
    assignment.answer = answer
    assignment.save()
    record(f"{State(state).label} an assignment", assignment, answer)


def _summary(assignment: ServiceAssignment) -> str:
    old = assignment.account
    new = assignment.new_carrier
    if assignment.to_account:
        new += f" (account {assignment.to_account})"
    return (
        f"the assignment of service from {old.carrier_name} (account {old}) to {new}, "
        f"effective {format_date(assignment.effective)}"
    )


def _tell_staff(assignment: ServiceAssignment, event: str, wanted: str) -> None:
    account = assignment.account
    text = f"The carrier has {event} its notice of {_summary(assignment)}."
    queue_mail(
        key=f"assignment:{assignment.pk}:{event}",
        to=staff_addresses(account.company),
        subject=f"Notice of assignment {assignment.number} {event}, account {account}",
        body=mail_body(text, [("Carrier's note", assignment.note)], [wanted]),
        link=reverse("assignments", args=[account.pk]),
    )


def _write(
    assignment: ServiceAssignment,
    account: Account,
    paragraphs: list[str],
    today: date,
    *,
    facts: list[tuple[str, str]] | None = None,
) -> None:
    letter = Letter(
        title=f"{assignment} is {assignment.state}",
        paragraphs=paragraphs,
        section=account.company.on(today).rules.assignment_section,
        facts=[("Notice received", format_date(assignment.noticed)), *(facts or [])],
        if_silent="No answer is needed.",
    )
    issue_notice(
        account, letter, key=f"assignment:{assignment.pk}:{assignment.state}:{account.pk}", day=today
    )
