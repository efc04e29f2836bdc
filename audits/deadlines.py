"""Marks missed deadlines and tells staff what they may now do. It never imposes a factor itself."""

from datetime import date

from django.db import transaction

from audits.models import Case, Stage
from audits.transitions import options
from common.dates import format_date
from common.locks import lock_row
from common.mail import queue_mail
from correspondence.models import Side
from correspondence.threads import add_entry
from customers.access import carrier_addresses, staff_addresses
from factors.terms import Factor


def mark_missed_deadlines(today: date) -> int:
    return sum(_mark(case, today) for case in Case.objects.filter(deadline__lt=today, deadline_missed=False))


@transaction.atomic
def _mark(case: Case, today: date) -> bool:
    lock_row(case)
    if case.deadline is None or case.deadline_missed or not case.is_overdue(today):
        return False
    case.deadline_missed = case.ever_missed = True
    case.turn = Side.STAFF
    case.save()
    missed = f"No answer came by {format_date(case.deadline)}."
    if case.factor == Factor.PIU and case.stage in (Stage.REQUESTED, Stage.AUDIT_NOTICED):
        missed += f" The carrier is in violation of {case.section}."
    entry = add_entry(case.thread, side=Side.SYSTEM, heading="Deadline missed", day=today, text=missed)
    allowed = [
        option.move.label
        for option in options(case, Side.STAFF, today)
        if not (option.refusal or option.on_behalf)
    ]
    for to, body in (
        (staff_addresses(case.account.company), "\n- ".join([f"{missed}\nYou may now:", *allowed])),
        (carrier_addresses(case.account), f"{missed} You can still answer."),
    ):
        subject = f"{case}, {case.account}: deadline missed"
        queue_mail(key=f"entry:{entry.pk}", to=to, subject=subject, body=body, link=case.get_absolute_url())
    return True
