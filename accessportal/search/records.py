"""Finds what the two sides send each other: filings, cases, letters and orders."""

from django.db.models import Exists, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Replace
from django.urls import reverse

from accessportal.search.terms import MOST_OF_A_KIND, Found, Numbering
from audits.views.cases import cases_for
from circuits.models import Order
from common.dates import format_date
from correspondence.models import Mailing, Notice
from correspondence.threads import guest_threads_of
from customers.access import accounts_for
from customers.models import User
from factors.models import Filing

CASE_NUMBERS = Numbering("C", ("case",), digits=4)
FILING_NUMBERS = Numbering("F", ("filing",))
NOTICE_NUMBERS = Numbering("N", ("notice", "letter"))
ORDER_NUMBERS = Numbering("O", ("order",))


def find_filings(user: User, text: str) -> list[Found]:
    condition = FILING_NUMBERS.matching(text) | Q(note__icontains=text)
    filings = Filing.objects.filter(condition, account__in=accounts_for(user)).select_related("account")
    found = []
    for filing in filings[:MOST_OF_A_KIND]:
        detail = f"{filing.account}, received {format_date(filing.received)}"
        is_exact = filing.pk == FILING_NUMBERS.id_in(text)
        found.append(Found(filing.number, detail, filing.get_absolute_url(), is_exact=is_exact))
    return found


def find_cases(user: User, text: str) -> list[Found]:
    condition = CASE_NUMBERS.matching(text)
    # An outside auditor has no account page to reach a case from.
    condition |= Q(thread__guest=user) & (
        Q(account__ban__icontains=text) | Q(account__carrier_name__icontains=text)
    )
    found = []
    for case in cases_for(user).filter(condition)[:MOST_OF_A_KIND]:
        detail = f"{case.get_stage_display()}. {case.account}, {case.subject}"
        is_exact = case.pk == CASE_NUMBERS.id_in(text)
        found.append(Found(case.number, detail, case.get_absolute_url(), is_exact=is_exact))
    return found


def find_notices(user: User, text: str) -> list[Found]:
    readable = Q(account__in=accounts_for(user)) | Q(entry__thread__in=guest_threads_of(user))
    condition = NOTICE_NUMBERS.matching(text) | Q(title__icontains=text)
    condition |= Q(pk__in=_mailings_numbered(text).values("notice"))
    notices = Notice.objects.filter(readable, condition).select_related("account", "entry__thread")
    found = []
    for notice in notices.defer("content")[:MOST_OF_A_KIND]:
        detail = f"{notice.number}, {format_date(notice.day)}. {notice.account}"
        if notice.entry:
            detail += f", {notice.entry.thread}"
        # An outside auditor reads a letter on its case's page.
        url = notice.page_url
        if notice.entry and notice.entry.thread.guest_id == user.pk:
            url = notice.entry.thread.path
        found.append(Found(notice.title, detail, url, is_exact=notice.pk == NOTICE_NUMBERS.id_in(text)))
    return found


def _mailings_numbered(text: str) -> QuerySet[Mailing]:
    """Only numbers that still stand. People space a certified mail number in many ways."""
    later = Mailing.objects.filter(notice=OuterRef("notice"), pk__gt=OuterRef("pk"))
    mailings = Mailing.objects.alias(digits=Replace("number", Value(" "), Value("")))
    return mailings.filter(~Exists(later), digits__icontains=text.replace(" ", ""))


def find_orders(user: User, text: str) -> list[Found]:
    condition = ORDER_NUMBERS.matching(text) | Q(note__icontains=text) | Q(circuit__code__icontains=text)
    orders = Order.objects.filter(condition, account__in=accounts_for(user))
    found = []
    for order in orders.select_related("account", "circuit", "end_office")[:MOST_OF_A_KIND]:
        detail = f"{order.get_state_display()}. {order.request} on {order.account}"
        url = f"{reverse('orders')}?q={order.number}"
        found.append(Found(order.number, detail, url, is_exact=order.pk == ORDER_NUMBERS.id_in(text)))
    return found
