"""An outside auditor's access to one case."""

from django.utils import timezone

from audits.models import Case, Stage
from common.activity import record
from common.errors import Refusal
from correspondence.threads import guest_threads_of
from customers.administrators import acting_user
from customers.models import User
from customers.people import announce, person_for, send_invitation


def give_auditor_access(case: Case, *, email: str, name: str) -> User:
    auditor = person_for(email=email, name=name)
    if auditor.carrier_id or auditor.is_staff:
        raise Refusal(f"{auditor.email} works for a carrier or a company here, and so is not independent.")
    thread = case.thread
    if thread.guest and thread.guest != auditor:
        if case.stage == Stage.FOUND:
            raise Refusal(
                f"The finding is that of {thread.guest.email}. Send it back before you invite another auditor."
            )
        end_auditors_access(case)
    thread.guest = auditor
    thread.guest_access_ended = False
    thread.save()
    if not auditor.has_usable_password():
        auditor.invited_by = acting_user()
        auditor.save(update_fields=["invited_by"])
        send_invitation(auditor, as_what=f"the auditor of case {case.number}", now=timezone.now())
    return auditor


def end_auditors_access(case: Case) -> None:
    """They keep their sign-in, which opens nothing until they are invited to a case again."""
    thread = case.thread
    auditor = thread.guest
    if auditor is None or thread.guest_access_ended:
        return
    thread.guest_access_ended = True
    thread.save()
    if not (auditor.carrier_id or auditor.is_staff or guest_threads_of(auditor).exists()):
        auditor.invitations.all().delete()
    record("Ended an auditor's access", thread, auditor.email)
    announce(auditor, f"Your access to case {case.number} has ended.", now=timezone.now())
