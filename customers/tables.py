import django_tables2 as tables
from django.urls import reverse

from common.pages import columns


def account_column() -> tables.Column:
    return columns.Code(
        verbose_name="BAN",
        accessor="account__ban",
        linkify=lambda record: reverse("account", args=[record.account_id]),
    )


class AccountTable(tables.Table):
    ban = columns.Code(linkify=True)
    carrier_name = tables.Column()
    company = tables.Column(accessor="company__name", verbose_name="Company")
    cics = tables.Column(accessor="cics_cell", verbose_name="CICs", orderable=False)
    closed = columns.Day(visible=False)
    opened = columns.Day()
