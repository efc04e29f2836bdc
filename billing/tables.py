import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html

from billing.models import Bill
from common.pages import columns


class BillTable(tables.Table):
    number = columns.Code(verbose_name="Bill", linkify=True)
    carrier = tables.Column(accessor="account__carrier_name")
    company = tables.Column(accessor="account__company__name", verbose_name="Company")
    bill_date = columns.Day()
    due_date = columns.Day()
    total_cents = columns.Money(verbose_name="Total")
    pdf = tables.Column(verbose_name="PDF", accessor="pk", orderable=False, exclude_from_export=True)

    def render_pdf(self, record: Bill) -> str:
        url = reverse("bill-pdf", args=[record.pk])
        return format_html('<a href="{}" aria-label="PDF of bill {}">PDF</a>', url, record.number)
