"""Recording that a notice went by certified mail."""

from datetime import date

from django.db import transaction

from common.activity import current_actor, record
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from correspondence.models import Mailing, Notice


@transaction.atomic
def record_certified_mail(notice: Notice, number: str, *, mailed: date | None = None) -> None:
    """A later record corrects an earlier one, and an empty number takes it back. Each is kept."""
    number = " ".join(number.split())
    if len(number) > Mailing.LONGEST_NUMBER:
        raise Refusal(f"The number can have at most {Mailing.LONGEST_NUMBER} characters.")
    if not number:
        mailed = None
    if mailed and mailed < notice.day:
        raise Refusal(f"The letter is dated {format_date(notice.day)}, so it was not mailed before then.")
    lock_row(notice.account)
    latest = notice.mailings.last() or Mailing(number="", mailed=None)
    if latest.number == number and latest.mailed == mailed:
        return
    notice.mailings.create(number=number, mailed=mailed, recorded_by=current_actor())
    action = "Entered a certified mail number" if number else "Removed a certified mail number"
    record(action, notice, number or latest.number)
