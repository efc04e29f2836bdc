"""Marks missed deadlines and tells staff what they may now do. It never imposes a factor itself."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from audits.mail import about
from audits.models import Case, Stage
from audits.next_steps import next_step
from audits.transitions import options
from common.dates import format_date
from common.locks import lock_row
from common.mail import queue_mail
from correspondence.models import Side
from correspondence.threads import add_entry
from customers.access import carrier_addresses, staff_addresses
from factors.terms import Factor


def overdue_cases(today: date) -> QuerySet[Case]:
    return Case.objects.filter(deadline__lt=today, deadline_missed=False)


def mark_missed_deadlines(today: date) -> int:
    return sum(mark_missed(case, today) for case in overdue_cases(today))


@transaction.atomic
def mark_missed(case: Case, today: date) -> bool:
    lock_row(case)
    if case.deadline is None or case.deadline_missed or not case.is_overdue(today):
        return False
    case.deadline_missed = True
    case.ever_missed = True
    case.turn = Side.STAFF
    case.save()
    missed = f"No response was received by {format_date(case.deadline)}."
    if case.factor == Factor.PIU and case.stage in (Stage.REQUESTED, Stage.AUDIT_NOTICED):
        missed += f" The carrier is in violation of {case.section}."
    entry = add_entry(case.thread, side=Side.SYSTEM, heading="Deadline missed", day=today, text=missed)

    to_staff = f"{about(case)}\n\n{missed}\nYou may now:"
    for option in options(case, Side.STAFF, today):
        if not option.refusal and not option.on_behalf:
            to_staff += f"\n- {option.move.label}"
    to_carrier = f"{about(case)}\n\n{missed}"
    if step := next_step(case, Side.CARRIER, today):
        to_carrier += f"\n\n{step}"

    key = f"entry:{entry.pk}"
    subject = f"{case}, {case.account}: deadline missed"
    link = case.get_absolute_url()
    queue_mail(key=key, to=staff_addresses(case.account.company), subject=subject, body=to_staff, link=link)
    queue_mail(key=key, to=carrier_addresses(case.account), subject=subject, body=to_carrier, link=link)
    return True
