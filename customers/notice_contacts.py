"""Whom a letter is addressed to, and naming the person who gets the certified ones."""

from collections.abc import Iterable
from typing import NamedTuple

from django.db import transaction

from common.activity import record
from common.envelope import attention_in
from common.errors import Refusal
from common.locks import lock_row
from customers.models import Account, NoticeContact


class Recipient(NamedTuple):
    # Empty if no one is named.
    name: str
    address: str


def recipient_of(account: Account, *, certified: bool) -> Recipient:
    if certified and (contact := NoticeContact.objects.filter(account=account).first()):
        return Recipient(contact.name, contact.address or account.address)
    return Recipient(account.addressee or attention_in(account.address), account.address)


@transaction.atomic
def name_contact(accounts: Iterable[Account], *, name: str, address: str) -> None:
    """With no name and no address, certified letters go to each account's own address again."""
    name = " ".join(name.split())
    address = "\n".join(line.strip() for line in address.splitlines() if line.strip())
    if address and not name:
        raise Refusal("Name the person who receives the letters at that address.")
    for account in accounts:
        lock_row(account)
        contacts = NoticeContact.objects.filter(account=account)
        if not name:
            removed, _ = contacts.delete()
            if removed:
                record("Removed the contact for certified letters", account)
        elif not contacts.filter(name=name, address=address).exists():
            NoticeContact.objects.update_or_create(
                account=account, defaults={"name": name, "address": address}
            )
            record("Named a contact for certified letters", account, ", ".join([name, *address.splitlines()]))
