"""Where staff read drafts beside the last bill, and approve them."""

from typing import Any, NamedTuple

import django_tables2 as tables
from django.contrib import messages
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from billing.bills.approval import approve_draft, current_draft, draft_digest
from billing.bills.call_file_checks import call_file_warnings
from billing.bills.checks import warnings_about
from billing.bills.drafts import Draft
from billing.bills.waiver_offers import waiver_offers
from billing.documents.invoice import Invoice
from billing.models import LINE_KINDS, PendingBill, StimulationWarning
from billing.rating.transport import MissingSetup
from billing.reports.variance import explain_change
from billing.tasks import finish_account_deliveries
from common.errors import Refusal
from common.pages import columns
from common.pages.lists import Link, list_page
from common.tasks import queue_after_commit
from customers.access import Request, account_or_404, accounts_for, billing_addresses, holds_at, staff_only
from customers.models import Account, Role
from usage.access import imports_for


class DraftTable(tables.Table):
    account = columns.Code(
        accessor="account__ban", verbose_name="BAN", linkify=lambda record: record.get_absolute_url()
    )
    carrier = tables.Column(accessor="account__carrier_name")
    bill_date = columns.Day()
    total_cents = columns.Money()
    status = columns.Status(orderable=False)
    why = tables.Column(accessor="pk", verbose_name="Why", orderable=False, attrs={"td": {"class": "lines"}})

    def render_why(self, record: PendingBill) -> str:
        return "\n".join(record.gaps or record.warnings) or "The company approves every bill."


@staff_only()
def draft_list(request: Request) -> HttpResponseBase:
    return list_page(
        request,
        title="Drafts",
        intro="Bills that are due but not issued, as the last overnight run found them. Carriers do not see them.",
        rows=PendingBill.objects.filter(account__in=accounts_for(request.user)).select_related("account"),
        table=DraftTable,
        search=("account__ban", "account__carrier_name"),
        empty="No draft waits.",
    )


@staff_only()
def draft_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk)
    pending = PendingBill.objects.filter(account=account).first()
    if pending is None:
        return redirect(account.bills.first() or account)
    page: dict[str, Any] = {"account": account, "holdup": pending}
    try:
        draft = current_draft(pending)
        page |= _review(draft)
        page["linked_warnings"] = _with_links(request, draft, page["warnings"])
    except MissingSetup as error:
        pending.gaps = list(error.causes)
    page["may_approve"] = "seal" in page and holds_at(request.user, account.company_id, Role.APPROVER)
    page["may_waive"] = holds_at(request.user, account.company_id, Role.BILLING)
    return render(request, "billing/draft.html", page)


@require_POST
@staff_only(Role.APPROVER)
def approve(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.APPROVER)
    try:
        bill = approve_draft(account, seal=request.POST.get("seal", "")).bills[0]
        queue_after_commit(finish_account_deliveries, account.pk)
        if account.delivery == Account.Delivery.PAPER:
            messages.success(request, f"Bill {bill} is issued, and will be in the next print file.")
        elif billing_addresses(account):
            messages.success(request, f"Bill {bill} is issued, and the carrier has been told.")
        else:
            messages.warning(
                request,
                f"Bill {bill} is issued, but no one at the carrier signs in. Invite them, or send the PDF.",
            )
    except Refusal as refusal:
        messages.error(request, " ".join(refusal.causes))
    return redirect(PendingBill.objects.filter(account=account).first() or reverse("drafts"))


def _with_links(request: Request, draft: Draft, warnings: list[str]) -> list[tuple[str, Link | None]]:
    """Each warning, with the page on which this person can act on it."""
    about_files = call_file_warnings(draft) if warnings else []
    links = {}
    if about_files:
        may_exclude = holds_at(request.user, draft.bill.account.company_id, Role.BILLING)
        files = imports_for(request.user).filter(pk__in=[warning.source for warning in about_files])
        visible = set(files.values_list("pk", flat=True))
        for text, source, line in about_files:
            if line is not None and may_exclude:
                url = reverse("exclude-call", args=[source], query={"line": line, "from": "draft"})
                links[text] = Link("Exclude the call", url)
            elif source in visible:
                links[text] = Link("Open the file", reverse("import", args=[source]))
    return [(warning, links.get(warning)) for warning in warnings]


class _Comparison(NamedTuple):
    name: str
    old: int
    new: int

    @property
    def change(self) -> int:
        return self.new - self.old


def _review(draft: Draft) -> dict[str, Any]:
    invoice = Invoice(draft.bill, draft.lines, draft.ratings)
    warnings = warnings_about(draft)
    offices = [group.end_office for group in draft.groups.values()]
    page = {
        "bill": draft.bill,
        "invoice": invoice,
        "warnings": warnings,
        "waiver_offers": waiver_offers(draft),
        "seal": draft_digest(draft, warnings),
        "stimulation": StimulationWarning.objects.filter(end_office__in=offices),
    }
    last_bill = draft.bill.account.bills.first()
    if last_bill:
        page |= _compare(Invoice.of(last_bill), invoice)
    return page


def _compare(last: Invoice, draft: Invoice) -> dict[str, Any]:
    minutes = []
    # The last row of each is the total.
    for old, new in zip(last.jurisdictions[:-1], draft.jurisdictions[:-1], strict=True):
        minutes.append(_Comparison(f"{old.name} minutes", round(old.minutes), round(new.minutes)))
    money = []
    for code, kind in LINE_KINDS.items():
        row = _Comparison(kind.heading, last.of_kind(code).cents, draft.of_kind(code).cents)
        if row.old or row.new:
            money.append(row)
    return {
        "last": last,
        "minutes": minutes,
        "money": money,
        "causes": explain_change(last, draft),
        "change": draft.bill.total_cents - last.bill.total_cents,
    }
