"""The fifth page: each account's first draft, and boxes for the rates and percentages that hold it."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from accessportal.first_run.carriers import MOST_SHOWN
from accessportal.first_run.found import call_files_of
from accessportal.first_run.pages import company_or_404, posted, save_if_sent, show_step, step_url
from accessportal.first_run.rate_grid import RATES
from accessportal.first_run.readiness import AccountNeeds, missing_percentages, missing_rates, needs_of
from accessportal.first_run.rows import Boxes, Posted, proposed_rows
from accessportal.first_run.saving import Saver
from accessportal.setup.catalog import SETUP_FILES
from billing.bills.checks import warnings_about
from billing.bills.drafts import Draft
from billing.bills.first_draft import first_draft, put_up_for_approval
from billing.documents.invoice import Invoice
from billing.models import Bill
from billing.periods import Period
from billing.rating.missing import MissingForRoute
from billing.rating.transport import MissingSetup
from billing.schedule import next_period
from common.clock import today
from common.errors import Refusal
from customers.access import Request, accounts_for, staff_only
from customers.models import Account, Role, User
from tariffs.models import Company
from tariffs.models.catalog import element_name
from usage.models import Import

PERCENTAGES = SETUP_FILES["billing_percentages"]
NOT_NEEDED_YET = "Not needed yet"


@dataclass
class FirstBill:
    account: Account
    period: Period
    # It has one of these three.
    issued: Bill | None = None
    draft: Draft | None = None
    causes: list[str] = field(default_factory=list)


@staff_only(Role.BILLING)
def draft_page(request: Request, pk: int) -> HttpResponse:
    company = company_or_404(request, pk)
    day = today(company.time_zone)
    accounts = list(accounts_for(request.user, Role.BILLING).filter(company=company)[:MOST_SHOWN])
    bills = [_first_bill(account, day) for account in accounts]
    held = [bill.account for bill in bills if bill.causes]
    needs = needs_of(company, held, today=day)
    causes = {cause for bill in bills for cause in bill.causes}
    missing = MissingRows(request.user, company, needs, causes, posted(request))
    outcome = save_if_sent(request, missing.save)
    if outcome.is_saved:
        return redirect(request.get_full_path())

    shown = _chosen(bills, request.GET.get("account", ""))
    page: dict[str, Any] = {
        "bills": bills,
        "shown": shown,
        "missing": missing,
        "other_count": company.accounts.count() - len(bills),
        "is_importing": call_files_of(company, request.user).filter(state=Import.State.WAITING).exists(),
        "checklist_url": reverse("go-live", query={"company": company.pk}),
    }
    if shown and shown.draft:
        draft = shown.draft
        page.update(
            bill=draft.bill,
            invoice=Invoice(draft.bill, draft.lines, draft.ratings),
            warnings=warnings_about(draft),
            is_over=draft.bill.bill_date < day,
        )
    elif shown:
        with_boxes = {str(row) for one in needs for row in one.rows if not isinstance(row, MissingForRoute)}
        page["other_causes"] = [cause for cause in shown.causes if cause not in with_boxes]
    return show_step(request, "draft", company, outcome, **page)


@require_POST
@staff_only(Role.BILLING)
def send_for_approval(request: Request, pk: int) -> HttpResponse:
    account = get_object_or_404(accounts_for(request.user, Role.BILLING), pk=pk)
    try:
        return redirect(put_up_for_approval(account, today=today(account.company.time_zone)))
    except Refusal as refusal:
        messages.error(request, " ".join(refusal.causes))
        return redirect(f"{step_url('draft', account.company)}?account={account.pk}")


def _first_bill(account: Account, day: date) -> FirstBill:
    if issued := account.bills.order_by("bill_date").first():
        return FirstBill(account, Period(issued.first_day, issued.bill_date), issued=issued)
    try:
        return FirstBill(account, next_period(account), draft=first_draft(account, today=day))
    except MissingSetup as error:
        return FirstBill(account, next_period(account), causes=error.causes)


def _chosen(bills: list[FirstBill], pk: str) -> FirstBill | None:
    """Unless one is asked for, the first that has something to show."""
    waiting = [bill for bill in bills if not bill.issued]
    asked_for = [bill for bill in waiting if str(bill.account.pk) == pk]
    with_lines = [bill for bill in waiting if bill.draft and bill.draft.lines]
    held = [bill for bill in waiting if bill.causes]
    return next(iter([*asked_for, *with_lines, *held, *waiting]), None)


class MissingRows:
    """A row that is left empty is passed over, since the calls may never need it."""

    def __init__(
        self, user: User, company: Company, needs: list[AccountNeeds], causes: set[str], posted: Posted
    ) -> None:
        """`causes` are what holds the drafts now."""
        self.company = company
        holding = []
        for account_needs in needs:
            holding += [row for row in account_needs.rows if str(row) in causes]
        needed = {row.key for row in holding if not isinstance(row, MissingForRoute)}

        rates = []
        for rate in missing_rates(needs):
            charge = f"{rate.direction} {(element_name(rate.element) or rate.element).lower()}".strip()
            rates.append(
                {
                    "subject": f"{charge} in {rate.tariff}",
                    "note": "" if rate.key in needed else NOT_NEEDED_YET,
                    "tariff": rate.tariff,
                    "element": rate.element,
                    "direction": rate.direction,
                    "effective": rate.day,
                }
            )
        boxes = Boxes(RATES, ("tariff", "element", "direction", "rate", "effective"), user)
        boxes.as_hidden("tariff", "element", "direction")
        boxes.fields["rate"].label = "Rate, in dollars"
        boxes.fields["effective"].label = "In force from"
        self.rates = proposed_rows(boxes, posted, "rates", rates)

        percentages = []
        for row in missing_percentages(needs):
            percentages.append(
                {
                    "subject": f"{row.from_clli} to {row.to_clli}",
                    "note": "" if row.key in needed else NOT_NEEDED_YET,
                    "from_clli": row.from_clli,
                    "to_clli": row.to_clli,
                }
            )
        boxes = Boxes(PERCENTAGES, ("from_clli", "to_clli", "percent"), user)
        boxes.as_hidden("from_clli", "to_clli")
        self.percentages = proposed_rows(boxes, posted, "percentages", percentages)

    def __bool__(self) -> bool:
        return bool(self.rates or self.percentages)

    def save(self, saver: Saver) -> None:
        for row in self.rates:
            if row.cell("rate"):
                saver.save(row, row.cells)
        for row in self.percentages:
            if row.cell("percent"):
                saver.save(row, {**row.cells, "ocn": self.company.ocn})
