"""Sends the letter about a change of bill day or a closing."""

from dataclasses import replace
from datetime import date

from correspondence.letters import Letter
from correspondence.notices import issue_notice
from customers.models import Account


def notify(account: Account, letter: Letter, today: date) -> None:
    letter = replace(
        letter,
        section=letter.section or account.company.on(today).rules.payment_section,
        facts=[(label, value) for label, value in letter.facts if value],
    )
    # The same change can be made, canceled and made again, and each time needs its own notice.
    key = f"account-change:{account.pk}:{account.notices.count()}"
    issue_notice(account, letter, key=key, day=today)
