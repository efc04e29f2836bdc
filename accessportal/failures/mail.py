"""Lists undelivered mail under the account or company that it is about."""

from collections.abc import Iterable

from billing.models import Bill
from common.models import OutgoingMail
from correspondence.failures import ANNOUNCEMENT, clear_failure, report_failure
from correspondence.models import Entry, Failure, Notice
from customers.access import accounts_for
from customers.models import Account, User
from tariffs.models import Company


def follow_mail(mail: OutgoingMail) -> None:
    """Called for a message that is undelivered, and again if it goes after all or is canceled."""
    if not mail.last_error:
        clear_failure(Failure.Kind.MAIL, mail.pk)
        return
    account = _account_of(mail.key)
    # With no account, its subject may be another company's business.
    what = f"“{mail.subject}”" if account else "A message"
    outcome = "was not delivered" if mail.refused_at else "has not gone yet, and is still being tried"
    for company in [account.company] if account else _companies_of(mail.recipient):
        report_failure(
            Failure.Kind.MAIL,
            mail.pk,
            subject=mail.recipient,
            cause=f"{what} to {mail.recipient} {outcome}. {mail.last_error}",
            company=company,
            account=account,
            # Or a staff address that is refused would be written to about itself every night.
            is_announced=mail.key.startswith(ANNOUNCEMENT),
        )


def _account_of(key: str) -> Account | None:
    kind, _, rest = key.partition(":")
    number = rest.partition(":")[0]
    found: Iterable[int]
    if kind == "bill" and number.isdecimal():
        found = Bill.including_opening.filter(pk=number).values_list("account", flat=True)
    elif kind == "entry" and number.isdecimal():
        found = Entry.objects.filter(pk=number).values_list("thread__account", flat=True)
    elif kind == "notice":
        found = Notice.objects.filter(key=rest).values_list("account", flat=True)
    else:
        return None
    return Account.objects.filter(pk__in=found).first()


def _companies_of(address: str) -> list[Company | None]:
    """Those that the person works for, audits, or sees an account of. None stands for the staff of every company."""
    user = User.objects.filter(email=address).first()
    if user is None:
        return [None]
    if user.carrier_id:
        companies = [*accounts_for(user).values_list("company", flat=True)]
    else:
        audited = user.guest_threads.filter(guest_access_ended=False)
        companies = [*filter(None, user.roles), *audited.values_list("account__company", flat=True)]
    return [*Company.objects.filter(pk__in=companies)] or [None]
