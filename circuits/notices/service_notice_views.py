"""Staff's pages for notices to many carriers. Carriers find them among their letters."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import Count
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from circuits.models import ServiceNotice
from circuits.notices import service_notices
from circuits.notices.forms import ReasonForm, ServiceNoticeForm
from common.clock import today
from common.dates import format_date
from common.form_fields import CodeField
from common.numbers import format_count
from common.pages import columns
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link, choice_filter, list_page
from common.record_numbers import record_number
from correspondence.composition import compose
from correspondence.letters import Letter
from customers.access import Request, companies_for, holds_anywhere, holds_at, staff_only
from customers.models import Account, Role

Kind = ServiceNotice.Kind
_FORM = "circuits/service_notice_form.html"


class ServiceNoticeTable(tables.Table):
    number = columns.Code(verbose_name="Notice", order_by="pk", linkify=True)
    company = tables.Column(accessor="company__name", verbose_name="Company")
    kind = tables.Column()
    given = columns.Day()
    effective = columns.Day()
    accounts = columns.Number()
    state = columns.Status()


@staff_only()
def notice_list(request: Request) -> HttpResponseBase:
    notices = ServiceNotice.objects.filter(company__in=companies_for(request.user)).order_by("-pk")
    notices = notices.annotate(accounts=Count("letters")).alias(number_text=record_number("S"))
    links = [Link("Temporary discontinuances", reverse("discontinuances"))]
    if holds_anywhere(request.user, Role.BILLING):
        links.append(Link("Give notice", reverse("choose-service-notice"), primary=True))
    return list_page(
        request,
        title="Service notices",
        intro="Number changes, changes to facilities, and work that affects service.",
        rows=notices.select_related("company"),
        table=ServiceNoticeTable,
        search=("number_text", "change"),
        filters={"kind": choice_filter("kind", Kind.choices, "Any kind")},
        empty="None yet. One notice can go to every carrier at once.",
        actions=links,
        context={"parent": Link("Letters", reverse("notices"))},
    )


def _notice_or_404(request: Request, pk: int, role: int = Role.BILLING) -> ServiceNotice:
    return get_object_or_404(ServiceNotice, company__in=companies_for(request.user, role), pk=pk)


@staff_only()
def notice_page(request: Request, pk: int) -> HttpResponse:
    notice = _notice_or_404(request, pk, Role.VIEWER)
    links = []
    if notice.state == ServiceNotice.State.GIVEN and holds_at(request.user, notice.company_id, Role.BILLING):
        links.append(Link("Replace", reverse("replace-service-notice", args=[pk])))
        links.append(Link("Withdraw", reverse("withdraw-service-notice", args=[pk])))
    facts = [
        ("Effective", format_date(notice.effective)),
        ("Given", format_date(notice.given)),
        ("Notice", notice.change),
        ("Reasons", notice.reasons),
        ("Emergency", notice.emergency),
        ("Withdrawn because", notice.withdrawal_reason),
    ]
    letters = []
    for sent in notice.letters.select_related("account", "letter").prefetch_related("letter__mailings"):
        numbers = [mailing.number for mailing in sent.letter.mailings.all()]
        letters.append((sent, numbers[-1] if numbers else ""))
    page = {
        "title": f"{notice.get_kind_display()} {notice.number}",
        "intro": f"From {notice.company.name}.",
        "parent": Link("Service notices", reverse("service-notices")),
        "actions": links,
        "notice": notice,
        "facts": [(label, value) for label, value in facts if value],
        "letters": letters,
    }
    return render(request, "circuits/service_notice.html", page)


@staff_only(Role.BILLING)
def choice_page(request: Request) -> HttpResponse:
    # A meet-point partner is a company too, but has no account to write to.
    companies = companies_for(request.user, Role.BILLING).filter(pk__in=Account.objects.values("company"))
    form = forms.Form(**posted_data(request))
    form.fields["company"] = CodeField(companies, initial=companies[0].ocn if len(companies) == 1 else None)
    form.fields["kind"] = forms.ChoiceField(label="Notice of", choices=Kind.choices, widget=forms.RadioSelect)
    if form.is_valid():
        return redirect("give-service-notice", form.cleaned_data["company"].pk, form.cleaned_data["kind"])
    page = {"title": "Give notice", "form": form, "submit": "Continue", "back": reverse("service-notices")}
    return render(request, "common/form.html", page)


@staff_only(Role.BILLING)
def giving_page(request: Request, pk: int, kind: str) -> HttpResponse:
    company = get_object_or_404(companies_for(request.user, Role.BILLING), pk=pk)
    if kind not in Kind.values:
        raise Http404
    notice = ServiceNotice(company=company, kind=kind)
    return _writing_page(request, notice, title=notice.get_kind_display(), back=reverse("service-notices"))


@staff_only(Role.BILLING)
def replacement_page(request: Request, pk: int) -> HttpResponse:
    earlier = _notice_or_404(request, pk)
    notice = ServiceNotice(company=earlier.company, kind=earlier.kind, replaces=earlier)
    return _writing_page(
        request, notice, title=f"Replace notice {earlier.number}", back=earlier.get_absolute_url()
    )


def _sample(letter: Letter, accounts: list[Account], **more: Any) -> Preview:
    """The first account's letter stands for them all, since there may be hundreds."""
    day = today(accounts[0].company.time_zone)
    page = {"letter": compose(accounts[0], letter, day=day), "dated": day, "accounts": accounts, **more}
    return "circuits/_service_notice_review.html", page


def _writing_page(request: Request, notice: ServiceNotice, *, title: str, back: str) -> HttpResponse:
    now = today(notice.company.time_zone)
    earlier = {sent.account: sent for sent in notice.replaces.letters.all()} if notice.replaces else {}

    def act(form: ServiceNoticeForm) -> tuple[str, str]:
        service_notices.give_service_notice(notice, form.recipients, today=now)
        return (
            f"{notice} is sent to {format_count(len(form.recipients), 'account')}.",
            notice.get_absolute_url(),
        )

    def preview(form: ServiceNoticeForm) -> Preview:
        service_notices.check_service_notice(notice, form.recipients, today=now)
        first, circuits = next(iter(form.recipients.items()))
        letter = service_notices.letter_for(notice, circuits, today=now, replaced=earlier.get(first))
        dropped = [account for account in earlier if account not in form.recipients]
        return _sample(letter, list(form.recipients), dropped=dropped)

    terms = service_notices.terms_of(notice, now)
    mail = ", by certified mail" if terms.certified else ""
    section = f" ({terms.section})" if terms.section else ""
    return form_page(
        request,
        ServiceNoticeForm(**posted_data(request), notice=notice, today=now),
        title=title,
        intro=f"{notice.company.name} gives this notice {terms.lead_time}{mail}{section}.",
        submit="Send the notice",
        act=act,
        preview=preview,
        back=back,
        template=_FORM,
    )


@staff_only(Role.BILLING)
def withdrawal_page(request: Request, pk: int) -> HttpResponse:
    notice = _notice_or_404(request, pk)
    now = today(notice.company.time_zone)

    def act(form: ReasonForm) -> tuple[str, str]:
        service_notices.withdraw_service_notice(notice, reason=form.cleaned_data["reason"], today=now)
        return f"{notice} is withdrawn.", notice.get_absolute_url()

    def preview(form: ReasonForm) -> Preview:
        letters = list(notice.letters.select_related("account"))
        letter = service_notices.withdrawal_letter(letters[0], f"Reason: {form.cleaned_data['reason']}", now)
        return _sample(letter, [sent.account for sent in letters])

    return form_page(
        request,
        ReasonForm(**posted_data(request)),
        title=f"Withdraw notice {notice.number}",
        intro="Each account that had it gets a letter. To change only its day or its words, replace it instead.",
        submit="Withdraw the notice",
        act=act,
        preview=preview,
        back=notice.get_absolute_url(),
        template=_FORM,
    )
