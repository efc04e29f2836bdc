from django.db import models

from customers.models.accounts import Account, AccountRecord


class NoticeContact(AccountRecord):
    """The person whom a carrier has named for certified letters (Union and Hollis 2.1.8)."""

    account = models.OneToOneField(Account, models.CASCADE, related_name="notice_contact")
    name = models.CharField(max_length=200)
    # Empty means the account's own address.
    address = models.TextField(max_length=500, blank=True)

    def __str__(self) -> str:
        return f"Contact for certified letters on {self.account}"
