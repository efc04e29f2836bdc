from datetime import date
from decimal import Decimal

import django_tables2 as tables
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from billing.access import bill_or_404, disputable_or_404, disputes_of
from billing.disputes import spreadsheet
from billing.disputes.claims import TIME_TO_ANSWER, Claim, answer, ask_for_more, open_dispute
from billing.disputes.limits import left_undisputed
from billing.disputes.resolution import Resolution, given_back_facts, resolve
from billing.models import Dispute, UpheldPart
from billing.views import dispute_forms as forms
from billing.views.referrals import offering_an_approver
from common import template_filters
from common.clock import today
from common.dates import format_date
from common.dry_run import dry_run
from common.money import dollars, from_cents
from common.numbers import format_count
from common.pages import columns
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link, choice_filter, list_page
from common.tables.export import table_download
from common.tables.reader import uploaded_path
from correspondence.forms import DocumentsForm
from correspondence.letter_pages import letter_form_page
from correspondence.models import Side
from correspondence.threads import side_of
from correspondence.views import timeline
from customers.access import (
    Request,
    accounts_for,
    either_side_acting,
    filers_only,
    listed_accounts,
    may_act_on,
    may_file,
    staff_only,
)
from customers.models import Account, Role


class DisputeTable(tables.Table):
    number = columns.Code(verbose_name="Dispute", order_by="pk", linkify=True)
    bill = columns.Code(accessor="bill__number", verbose_name="Bill")
    reference = tables.Column(verbose_name="Reference")
    opened = columns.Day()
    age = columns.Number(verbose_name="Days open", accessor="opened", order_by="-opened")
    status = columns.Status()
    disputed_cents = columns.Money(verbose_name="Disputed")
    withheld_cents = columns.Money(verbose_name="Withheld")
    credited_cents = columns.Money(verbose_name="Credited")
    interest_cents = columns.Money(visible=False)
    resolved = columns.Day(visible=False)
    corrected_cents = columns.Money(verbose_name="Already given back", visible=False)
    answer_by = columns.Day(verbose_name="Answer by", exclude_from_export=True)

    def value_age(self, record: Dispute) -> int:
        last_day = record.resolved or today()
        return (last_day - record.opened).days

    render_age = value_age

    def value_credited_cents(self, value: int) -> Decimal:
        """A download keeps the number where the page shows a dash."""
        return from_cents(value)

    value_withheld_cents = value_credited_cents

    def render_credited_cents(self, value: int, record: Dispute) -> str:
        return template_filters.dollars(value) if record.resolved else "—"

    def render_withheld_cents(self, value: int, record: Dispute) -> str:
        if record.status == Dispute.Status.WITHDRAWN:
            return "—"
        return template_filters.dollars(value)


def dispute_list(request: Request) -> HttpResponseBase:
    # A list reads only what it shows, so the joins that `disputes_of` adds for one dispute are dropped.
    disputes = disputes_of(listed_accounts(request)).select_related(None).select_related("bill")
    disputes = disputes.only(
        "reference", "opened", "status", "answer_by", "resolved", "interest_cents", "bill__number"
    )
    actions = []
    if may_file(request.user):
        actions.append(Link("Dispute by spreadsheet", reverse("dispute-spreadsheet")))
    return list_page(
        request,
        title="Billing disputes",
        intro="Open disputes come first, oldest first.",
        rows=disputes,
        table=DisputeTable,
        search=("thread__title", "reference", "bill__number", "account__carrier_name"),
        filters={"status": choice_filter("status", Dispute.Status.choices, "Any status")},
        empty="No disputes. To dispute a charge, open its bill and choose the line.",
        actions=actions,
    )


def dispute_page(request: Request, pk: int) -> HttpResponse:
    dispute = get_object_or_404(disputes_of(accounts_for(request.user)), pk=pk)
    page = {
        "dispute": dispute,
        "items": dispute.current_items(),
        "given_back": given_back_facts(list(UpheldPart.objects.filter(item__dispute=dispute))),
        "side": side_of(request.user, dispute.thread),
        "today": _today_for(dispute.account),
    }
    page.update(timeline(request.user, dispute.thread))
    return render(request, "billing/dispute.html", page)


def closed_dispute_page(request: Request, dispute: Dispute) -> HttpResponse | None:
    """Shown in place of a form that would only be refused. A post still gets its form back, with the refusal."""
    if request.method == "POST" or not dispute.resolved:
        return None
    outcome = "decided" if dispute.is_decided else "withdrawn"
    page = {
        "title": str(dispute),
        "refusal": f"It was {outcome} on {format_date(dispute.resolved)}, so it can no longer change.",
        "back": dispute.get_absolute_url(),
    }
    return render(request, "common/refused.html", page)


def _today_for(account: Account) -> date:
    return today(account.company.time_zone)


@either_side_acting()
def dispute_line_page(request: Request, pk: int, position: int) -> HttpResponse:
    bill = disputable_or_404(request, pk)
    line = get_object_or_404(bill.lines, position=position)
    now = _today_for(bill.account)
    by_staff = request.user.is_staff
    if not may_act_on(request.user, bill.account):
        raise PermissionDenied
    left = left_undisputed(line)

    @transaction.atomic
    def act(form: forms.LineDisputeForm) -> tuple[str, str]:
        data = form.cleaned_data
        claim = Claim(line, disputed_cents=data["disputed"], withheld_cents=data["withheld"] or 0)
        dispute = open_dispute(
            bill,
            [claim],
            reason=data["text"],
            day=data.get("received", now),
            reference=data["reference"],
            papers=form.stored_papers(),
            side=Side.STAFF if by_staff else Side.CARRIER,
            today=now,
        )
        return f"The dispute is received. Its number is {dispute.number}.", dispute.get_absolute_url()

    received_by = now if by_staff else None
    page = letter_form_page if by_staff else form_page
    return page(
        request,
        forms.LineDisputeForm(**posted_data(request), received_by=received_by, initial={"disputed": left}),
        title=f"Dispute invoice {bill}" if bill.is_opening else f"Dispute line {position} of bill {bill}",
        intro=f"{line.title}, {dollars(line.amount_cents)}. Of that, {dollars(left)} is left undisputed.",
        submit="Open the dispute",
        act=act,
        back=bill.get_absolute_url(),
        context={"needs_review": by_staff},
    )


@filers_only()
def spreadsheet_page(request: Request) -> HttpResponse:
    @transaction.atomic
    def act(form: forms.DisputeSpreadsheetForm) -> tuple[str, str]:
        upload = form.cleaned_data["spreadsheet"]
        with uploaded_path(upload) as path:
            disputes = spreadsheet.dispute_from_file(
                path, upload.name, accounts_for(request.user), day=today(), papers=form.stored_papers()
            )
        numbers = ", ".join(dispute.number for dispute in disputes)
        return f"Received {format_count(len(disputes), 'dispute')}: {numbers}.", reverse("disputes")

    return form_page(
        request,
        forms.DisputeSpreadsheetForm(**posted_data(request)),
        title="Dispute by spreadsheet",
        intro=(
            "Each bill's page has a dispute sheet with its lines filled in. "
            "Rows with the same bill and reference make one dispute."
        ),
        submit="Open the disputes",
        act=act,
        back=reverse("disputes"),
    )


def dispute_sheet(request: Request, pk: int) -> FileResponse:
    bill = bill_or_404(request, pk)
    header = ["ban", "bill_date", "line", "charge", "billed", "disputed", "withheld", "reference", "reason"]
    rows = []
    for line in bill.lines.all():
        if line.amount_cents > 0:
            billed = from_cents(line.amount_cents)
            rows.append([bill.account.ban, bill.bill_date, line.position, line.label, billed])
    return table_download(header, rows, name=f"{bill.file_stem}-dispute", kind="xlsx")


@either_side_acting()
def question_page(request: Request, pk: int) -> HttpResponse:
    dispute = get_object_or_404(disputes_of(accounts_for(request.user, Role.BILLING)), pk=pk)
    if closed := closed_dispute_page(request, dispute):
        return closed
    if request.user.is_staff:
        return _request_page(request, dispute)

    @transaction.atomic
    def act(form: DocumentsForm) -> tuple[str, str]:
        text = form.cleaned_data["text"]
        answer(dispute, text=text, day=_today_for(dispute.account), papers=form.stored_papers())
        return "Your answer is sent, and the dispute is back with the company.", dispute.get_absolute_url()

    return form_page(
        request,
        DocumentsForm(**posted_data(request)),
        title=f"Answer on dispute {dispute.number}",
        intro=_waiting_request(dispute),
        submit="Send",
        act=act,
        back=dispute.get_absolute_url(),
    )


def _waiting_request(dispute: Dispute) -> str:
    if dispute.status != Dispute.Status.ASKED:
        return ""
    entry = dispute.thread.entries.filter(heading=Dispute.Status.ASKED.label).last()
    return f"The company asks: {entry.text}" if entry else ""


def _request_page(request: Request, dispute: Dispute) -> HttpResponse:
    now = _today_for(dispute.account)

    @transaction.atomic
    def act(form: forms.InformationRequestForm) -> tuple[str, str]:
        data = form.cleaned_data
        ask_for_more(
            dispute, text=data["text"], day=now, papers=form.stored_papers(), answer_by=data["answer_by"]
        )
        return "Your request is sent. It is now the carrier's turn.", dispute.get_absolute_url()

    return form_page(
        request,
        forms.InformationRequestForm(**posted_data(request), initial={"answer_by": now + TIME_TO_ANSWER}),
        title=f"Request information on dispute {dispute.number}",
        intro="The dispute leaves your home page until the carrier answers, or the date passes.",
        submit="Send",
        act=act,
        back=dispute.get_absolute_url(),
    )


@staff_only(Role.BILLING)
def resolution_page(request: Request, pk: int) -> HttpResponse:
    dispute = get_object_or_404(disputes_of(accounts_for(request.user, Role.BILLING)), pk=pk)
    if closed := closed_dispute_page(request, dispute):
        return closed

    @offering_an_approver()
    def settle(form: forms.ResolutionForm) -> Resolution:
        return resolve(
            dispute,
            form.credits(),
            explanation=form.cleaned_data["explanation"],
            day=_today_for(dispute.account),
            cause=form.cleaned_data["cause"],
            by=request.user,
        )

    def preview(form: forms.ResolutionForm) -> Preview:
        with dry_run():
            return "common/_facts.html", {"facts": settle(form).facts}

    def act(form: forms.ResolutionForm) -> tuple[str, str]:
        settle(form)
        return "The dispute is resolved, and the carrier is notified.", dispute.get_absolute_url()

    return letter_form_page(
        request,
        forms.ResolutionForm(**posted_data(request), items=list(dispute.current_items())),
        title=f"Resolve dispute {dispute.number}",
        submit="Confirm and send",
        act=act,
        preview=preview,
        back=dispute.get_absolute_url(),
    )
