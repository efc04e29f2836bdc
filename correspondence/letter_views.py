"""A letter's own page, with how it was delivered, and the pages that write one or record its mailing."""

import hashlib

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from common.clock import today
from common.models import OutgoingMail
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link
from correspondence.forms import CertifiedMailForm, LetterForm
from correspondence.free_letters import write_letter
from correspondence.letter_pages import letter_form_page
from correspondence.mailings import record_certified_mail
from correspondence.models import Notice, Thread
from customers.access import Request, account_or_404, accounts_for, may_act_on, staff_only
from customers.models import Account, Role


def notice_page(request: Request, pk: int) -> HttpResponse:
    notices = Notice.objects.select_related("account", "entry__thread")
    notice = get_object_or_404(notices, account__in=accounts_for(request.user), pk=pk)
    mailings = list(notice.mailings.all())
    mailing = mailings.pop() if mailings and mailings[-1].number else None
    actions = [Link("Download the PDF", notice.get_absolute_url(), primary=True)]
    if request.user.is_staff and may_act_on(request.user, notice.account):
        label = "Fix the certified mail number" if mailing else "Record certified mail"
        actions.append(Link(label, reverse("notice-mailing", args=[pk])))
    page = {
        "title": f"Letter {notice.number}",
        "intro": "Exactly as it was issued. It cannot be changed.",
        "parent": Link("Letters", reverse("notices")),
        "actions": actions,
        "notice": notice,
        "letter": notice.words,
        "emails": OutgoingMail.objects.filter(key__in=[notice.mail_key, notice.own_mail_key]).order_by(
            "recipient"
        ),
        "mailing": mailing,
        "replaced_mailings": [replaced for replaced in mailings if replaced.number],
    }
    return render(request, "correspondence/notice.html", page)


@staff_only(Role.BILLING)
def certified_mail_page(request: Request, pk: int) -> HttpResponse:
    notice = get_object_or_404(Notice, account__in=accounts_for(request.user, Role.BILLING), pk=pk)

    def act(form: CertifiedMailForm) -> tuple[str, str]:
        number = form.cleaned_data["certified_mail_number"]
        record_certified_mail(notice, number, mailed=form.cleaned_data["mailed"])
        message = "The certified mail number is saved." if number else "No certified mail number is recorded."
        return message, notice.page_url

    latest = notice.mailings.last()
    initial = {}
    if latest and latest.number:
        initial = {"certified_mail_number": latest.number, "mailed": latest.mailed}
    now = today(notice.account.company.time_zone)
    return form_page(
        request,
        CertifiedMailForm(**posted_data(request), initial=initial, today=now),
        title="Record certified mail",
        intro=f"{notice.title}, to {notice.account.carrier_name}. The letter itself does not change.",
        submit="Save",
        act=act,
        back=notice.page_url,
        context={"parent": Link(f"Letter {notice.number}", notice.page_url)},
    )


@staff_only(Role.BILLING)
def account_letter_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    return _writing_page(request, account, None, Link(account.ban, account.get_absolute_url()))


@staff_only(Role.BILLING)
def thread_letter_page(request: Request, pk: int) -> HttpResponse:
    thread = get_object_or_404(Thread, account__in=accounts_for(request.user, Role.BILLING), pk=pk)
    return _writing_page(request, thread.account, thread, Link(thread.title, thread.path))


def _writing_page(request: Request, account: Account, thread: Thread | None, parent: Link) -> HttpResponse:
    now = today(account.company.time_zone)

    def act(form: LetterForm) -> tuple[str, str]:
        letter = form.letter()
        # A form that is changed after it was sent, by way of the browser's Back button, is a new letter.
        sending = f"{form.cleaned_data['sending']} {parent.url} {now} {letter}"
        key = hashlib.sha256(sending.encode()).hexdigest()
        notice = write_letter(account, letter, key=key, today=now, thread=thread, papers=form.stored_papers())
        return f"Letter {notice.number} is issued.", notice.page_url

    intro = f"To {account.carrier_name}. The letterhead, addressee, tariff and signer are added for you."
    if thread and thread.has_guest:
        intro += " The independent auditor can read it too."
    initial = {}
    if thread:
        summary = thread.summary()
        initial = {"reference": summary.reference, "section": summary.section}
    return letter_form_page(
        request,
        LetterForm(**posted_data(request), initial=initial, takes_documents=thread is not None),
        title="Write a letter",
        intro=intro,
        submit="Send the letter",
        act=act,
        back=parent.url,
        context={"parent": parent, "needs_review": True},
    )
