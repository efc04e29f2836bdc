from typing import Any

import django_tables2 as tables
from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, Q, Subquery, Value
from django.db.models.fields.json import KeyTransform
from django.db.models.functions import Concat
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse

from common.clock import today
from common.files import download
from common.models import OutgoingMail
from common.pages import columns
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link, list_page
from correspondence.forms import MessageForm
from correspondence.models import Enclosure, Mailing, Notice, Side, Thread
from correspondence.pdfs import pdf_of
from correspondence.threads import entries_for, guest_threads_of, send_message, side_of, threads_for
from customers.access import Request, accounts_for, listed_accounts
from customers.models import User
from customers.tables import account_column


def timeline(user: User, thread: Thread) -> dict[str, Any]:
    """What correspondence/_timeline.html needs."""
    side = side_of(user, thread)
    return {
        "thread": thread,
        "entries": entries_for(user).filter(thread=thread).prefetch_related("enclosures", "notices"),
        "message_form": MessageForm(for_staff=side == Side.STAFF) if side else None,
        "may_write_letter": side == Side.STAFF,
        "sees_delivery": side != Side.AUDITOR,
    }


def message_page(request: Request, pk: int) -> HttpResponse:
    thread = get_object_or_404(threads_for(request.user), pk=pk)
    side = side_of(request.user, thread)
    if not side:
        raise PermissionDenied

    def act(form: MessageForm) -> tuple[str, str]:
        text = form.cleaned_data["text"]
        private = form.cleaned_data.get("private", False)
        day = today(thread.account.company.time_zone)
        send_message(thread, side=side, text=text, day=day, papers=form.stored_papers(), private=private)
        message = "Your note was saved." if private else "Your message was sent."
        return message, thread.path

    form = MessageForm(**posted_data(request), for_staff=side == Side.STAFF)
    title = f"Send a message about {thread}"
    return form_page(request, form, title=title, submit="Send", act=act, back=thread.path)


def enclosure_download(request: Request, pk: int) -> FileResponse:
    return get_object_or_404(Enclosure, entry__in=entries_for(request.user), pk=pk).download()


class NoticeTable(tables.Table):
    day = columns.Day()
    title = tables.Column(verbose_name="Letter (PDF)", linkify=True)
    account = account_column()
    regarding = tables.Column(
        accessor="entry__thread__title",
        verbose_name="Regarding",
        linkify=lambda record: record.entry and record.entry.thread.path,
    )
    deadline = columns.Day()
    number = columns.Code(order_by="pk", linkify=lambda record: record.page_url)
    delivery = tables.Column(empty_values=(), orderable=False, linkify=lambda record: record.page_url)

    def render_delivery(self, record: Any) -> str:
        if record.certified_mail_number:
            return f"Certified mail {record.certified_mail_number}"
        if record.is_certified:
            return "Certified mail, no number yet"
        if record.is_on_paper:
            return "Portal and U.S. Mail"
        if record.was_emailed:
            return "Portal and email"
        if record.is_by_mail:
            return "Portal and U.S. Mail"
        return "Portal"


def notice_list(request: Request) -> HttpResponseBase:
    notices = Notice.objects.filter(account__in=listed_accounts(request))
    mailings = Mailing.objects.filter(notice=OuterRef("pk")).order_by("-pk")
    emails = OutgoingMail.objects.filter(key=Concat(Value("notice:"), OuterRef("key")), sent_at__isnull=False)
    notices = notices.annotate(
        certified_mail_number=Subquery(mailings.values("number")[:1]),
        is_certified=KeyTransform("certified", "content"),
        is_by_mail=KeyTransform("by_mail", "content"),
        is_on_paper=KeyTransform("on_paper", "content"),
        was_emailed=Exists(emails),
    )
    actions = [Link("Mass calling", reverse("mass-calling"))]
    if request.user.is_staff:
        actions.append(Link("Service notices", reverse("service-notices")))
    return list_page(
        request,
        title="Letters",
        intro="Every notice and receipt, exactly as it was issued.",
        rows=notices.select_related("account", "entry__thread").defer("content"),
        table=NoticeTable,
        search=("title", "account__ban", "account__carrier_name", "certified_mail_number"),
        empty="No letters yet.",
        actions=actions,
    )


def notice_download(request: Request, pk: int) -> FileResponse:
    readable = Q(account__in=accounts_for(request.user)) | Q(entry__thread__in=guest_threads_of(request.user))
    notice = get_object_or_404(Notice.objects.filter(readable), pk=pk)
    return download(pdf_of(notice), name=f"{notice.number}.pdf")
