"""Sends the letter about a change of bill day or a closing."""

from dataclasses import replace
from datetime import date

from billing.models import CollectionNotice
from correspondence.letters import Letter
from correspondence.notices import issue_notice
from customers.models import Account


def notify(account: Account, letter: Letter, today: date, *, under: CollectionNotice | None = None) -> None:
    """`under` is the notice of a breach that the change follows from, whose page then lists the letter."""
    letter = replace(
        letter,
        section=letter.section or account.company.on(today).rules.payment_section,
        facts=[(label, value) for label, value in letter.facts if value],
    )
    # The same change can be made, canceled and made again, and each time needs its own notice.
    prefix = under.letter_key if under else f"account-change:{account.pk}:"
    issue_notice(account, letter, key=f"{prefix}{account.notices.count()}", day=today)
