from collections.abc import Callable
from datetime import timedelta
from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import Min
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from common.local_times import format_local_time, local_time_text
from common.pages import columns
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link, list_page
from common.record_numbers import record_number
from correspondence.letter_pages import letter_form_page
from correspondence.mass_calling import actions
from correspondence.mass_calling.forms import AnswerForm, EventForm
from correspondence.models import MassCallingNotice
from correspondence.review import reviewing
from customers.access import (
    Request,
    accounts_for,
    either_side_acting,
    holds_anywhere,
    listed_accounts,
    may_act_on,
    may_file,
    staff_only,
)
from customers.models import Role
from customers.tables import account_column

_TONES = {"received": "warn", "answered": "good", "withdrawn": "plain"}


def _tags(notice: MassCallingNotice) -> str:
    status = columns.tag(notice.status.capitalize(), _TONES[notice.status])
    return format_html("{} {}", status, columns.tag("Late", "bad")) if notice.is_late else status


class MassCallingTable(tables.Table):
    number = columns.Code(verbose_name="Notice", order_by="pk", linkify=True)
    account = account_column()
    nature = tables.Column(verbose_name="Event")
    first_peak = columns.Code()
    expected_calls = columns.Number(verbose_name="Calls expected")
    status = columns.Code(orderable=False)
    control = tables.Column(verbose_name="Answer")

    def render_first_peak(self, record: Any) -> str:
        return format_local_time(record.first_peak, record.account.company.time_zone)

    def value_first_peak(self, record: Any) -> str:
        return local_time_text(record.first_peak, record.account.company.time_zone)

    def render_status(self, record: MassCallingNotice) -> str:
        return _tags(record)

    def value_status(self, record: MassCallingNotice) -> str:
        return f"{record.status}, late" if record.is_late else record.status


def notice_list(request: Request) -> HttpResponseBase:
    notices = MassCallingNotice.objects.filter(account__in=listed_accounts(request)).order_by("-pk")
    notices = notices.annotate(first_peak=Min("peaks__starts_at")).alias(number_text=record_number("M"))
    links = []
    if may_file(request.user) or holds_anywhere(request.user, Role.BILLING):
        label = "Record a notice" if request.user.is_staff else "Send a notice"
        links.append(Link(label, reverse("send-mass-calling"), primary=True))
    return list_page(
        request,
        title="Mass calling notices",
        intro="A carrier tells the company before an event that will draw many calls in a short time.",
        rows=notices.select_related("account__company").prefetch_related("peaks"),
        table=MassCallingTable,
        search=("number_text", "account__ban", "account__carrier_name", "nature", "numbers"),
        empty="None has been sent.",
        actions=links,
        context={"parent": Link("Letters", reverse("notices"))},
    )


def _notice_or_404(request: Request, pk: int, role: int = Role.BILLING) -> MassCallingNotice:
    return get_object_or_404(MassCallingNotice, account__in=accounts_for(request.user, role), pk=pk)


def notice_page(request: Request, pk: int) -> HttpResponse:
    notice = _notice_or_404(request, pk, Role.VIEWER)
    account = notice.account
    links = []
    if may_act_on(request.user, account) and not notice.withdrawn:
        links.append(Link("Amend", reverse("amend-mass-calling", args=[pk])))
        links.append(Link("Withdraw", reverse("withdraw-mass-calling", args=[pk])))
        if request.user.is_staff:
            label = "Answer again" if notice.control else "Answer"
            links.append(Link(label, reverse("answer-mass-calling", args=[pk]), primary=True))
    page = {
        "title": str(notice),
        "intro": f"From {account.carrier_name}, account {account}.",
        "parent": Link("Mass calling notices", reverse("mass-calling")),
        "actions": links,
        "notice": notice,
        "tags": _tags(notice),
        "facts": actions.facts_of(notice),
        "letters": account.notices.filter(key__startswith=actions.letter_key_prefix(notice)).defer("content"),
    }
    return render(request, "correspondence/mass_calling.html", page)


def _event_page(
    request: Request, form: EventForm, save: Callable[[EventForm], MassCallingNotice], **page: Any
) -> HttpResponse:
    def act(form: EventForm) -> tuple[str, str]:
        notice = save(form)
        late = " It is marked late." if notice.is_late else ""
        return f"{notice} is with the company.{late}", notice.get_absolute_url()

    def preview(form: EventForm) -> Preview:
        # A review gives the receipt an id of its own, which leaves no gap in the letters' numbers.
        with reviewing():
            notice = save(form)
            facts = [("Peaks", "\n".join(actions.peak_lines(notice)))]
            facts.append(("Notice", "Late, but it is kept, with no charge" if notice.is_late else "In time"))
        if form.event().peaks[-1].starts_at > timezone.now() + timedelta(days=366):
            facts.append(("Check the year", "A peak is more than a year away."))
        return "common/_facts.html", {"facts": facts}

    template = "correspondence/mass_calling_form.html"
    return form_page(request, form, act=act, preview=preview, template=template, **page)


@either_side_acting()
def sending_page(request: Request) -> HttpResponse:
    def save(form: EventForm) -> MassCallingNotice:
        values = form.cleaned_data
        return actions.send_mass_calling_notice(
            values["account"], form.event(), now=timezone.now(), received_at=values.get("received")
        )

    accounts = accounts_for(request.user, Role.BILLING)
    is_staff = request.user.is_staff
    return _event_page(
        request,
        EventForm(**posted_data(request), accounts=accounts, for_staff=is_staff),
        save,
        title="Record a mass calling notice" if is_staff else "Send a mass calling notice",
        intro="List each peak, in the telephone company's local time. You will see whether the notice is in time.",
        submit="Record the notice" if is_staff else "Send the notice",
        back=reverse("mass-calling"),
    )


@either_side_acting()
def amendment_page(request: Request, pk: int) -> HttpResponse:
    notice = _notice_or_404(request, pk)

    def save(form: EventForm) -> MassCallingNotice:
        received_at = form.cleaned_data.get("received")
        actions.amend_mass_calling_notice(notice, form.event(), now=timezone.now(), received_at=received_at)
        return notice

    accounts = accounts_for(request.user, Role.BILLING)
    return _event_page(
        request,
        EventForm(**posted_data(request), accounts=accounts, notice=notice, for_staff=request.user.is_staff),
        save,
        title=f"Amend mass calling notice {notice.number}",
        intro="Notice of a peak that you add or move counts from this amendment. Empty a peak to drop it.",
        submit="Amend the notice",
        back=notice.get_absolute_url(),
    )


@either_side_acting()
def withdrawal_page(request: Request, pk: int) -> HttpResponse:
    notice = _notice_or_404(request, pk)

    def act(form: forms.Form) -> tuple[str, str]:
        actions.withdraw_mass_calling_notice(notice, now=timezone.now())
        return f"{notice} is withdrawn.", notice.get_absolute_url()

    return form_page(
        request,
        forms.Form(**posted_data(request)),
        title=f"Withdraw mass calling notice {notice.number}",
        intro="If the event goes ahead after all, a new notice counts from when it is sent.",
        submit="Withdraw the notice",
        act=act,
        back=notice.get_absolute_url(),
    )


@staff_only(Role.BILLING)
def answer_page(request: Request, pk: int) -> HttpResponse:
    notice = _notice_or_404(request, pk)

    def act(form: AnswerForm) -> tuple[str, str]:
        values = dict(form.cleaned_data)
        if values["amendments_seen"] is None:
            values["amendments_seen"] = notice.amendments
        actions.answer_mass_calling_notice(notice, **values, now=timezone.now())
        return "The answer is sent.", notice.get_absolute_url()

    initial = {"control": notice.control, "answer": notice.answer, "amendments_seen": notice.amendments}
    return letter_form_page(
        request,
        AnswerForm(**posted_data(request), initial=initial),
        title=f"Answer mass calling notice {notice.number}",
        intro="This tells the carrier. The controls themselves are set in your switch.",
        submit="Send the answer",
        act=act,
        back=notice.get_absolute_url(),
    )
