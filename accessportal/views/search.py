"""One box that finds an account, a bill, a case or a dispute, among those that the person may see."""

import re
from dataclasses import dataclass
from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import redirect, render

from audits.models import Case
from audits.views.cases import cases_for
from billing.models import Bill, Dispute
from billing.models.replacements import with_replacements
from common.dates import format_date
from common.money import dollars
from customers.access import Request, accounts_for
from customers.models import Account, CicAssignment, User

MOST_OF_A_KIND = 12


@dataclass(frozen=True)
class Found:
    name: str
    detail: str
    url: str


def search(request: Request) -> HttpResponse:
    text = " ".join(request.GET.get("q", "").replace("\0", "").split())[:100]
    kinds = {}
    if text:
        kinds = {kind: found for kind, found in _find(request.user, text).items() if found}
    results = []
    for found in kinds.values():
        results.extend(found)
    exact = [result for result in results if result.name.lower() == text.lower()]
    best = exact or results
    if len(best) == 1:
        return redirect(best[0].url)
    return render(request, "home/search.html", {"text": text, "kinds": kinds.items(), "most": MOST_OF_A_KIND})


def _find(user: User, text: str) -> dict[str, list[Found]]:
    own = accounts_for(user)
    cic = text.lower().removeprefix("cic ").zfill(4)
    with_cic = CicAssignment.objects.filter(cic=cic).values("account")
    accounts = own.filter(
        Q(ban__icontains=text)
        | Q(carrier_name__icontains=text)
        | Q(carrier__acna__iexact=text)
        | Q(pk__in=with_cic)
    )
    bills = Bill.including_void.filter(account__in=own, number__icontains=text).defer("particulars", "terms")
    cases = cases_for(user).filter(pk=_number(text, "case"))
    disputes = Dispute.objects.filter(
        Q(pk=_number(text, "dispute")) | Q(reference__iexact=text), account__in=own
    )
    return {
        "Accounts": [_found_account(account) for account in accounts[:MOST_OF_A_KIND]],
        "Bills": [_found_bill(bill) for bill in with_replacements(bills)[:MOST_OF_A_KIND]],
        "Cases": [_found_case(case) for case in cases],
        "Disputes": [_found_dispute(dispute) for dispute in disputes[:MOST_OF_A_KIND]],
    }


def _found_account(account: Account) -> Found:
    return Found(account.ban, f"{account.carrier_name} at {account.company.name}", account.get_absolute_url())


def _found_bill(bill: Any) -> Found:
    detail = f"{format_date(bill.bill_date)}, {dollars(bill.total_cents)}"
    if bill.is_void:
        detail = f"Void. {detail}"
    if bill.replacement_number:
        detail += f". Replaced by {bill.replacement_number}"
    elif bill.replaced_number:
        detail += f". Replaces {bill.replaced_number}"
    return Found(bill.number, detail, bill.get_absolute_url())


def _found_case(case: Case) -> Found:
    return Found(case.number, f"{case.account}, {case.subject}", case.get_absolute_url())


def _found_dispute(dispute: Dispute) -> Found:
    return Found(dispute.number, dispute.get_status_display(), dispute.get_absolute_url())


def _number(text: str, noun: str) -> int:
    """The id in “C-0012”, “c12” or “case 12”. Any other text gives 0, which matches no record."""
    found = re.fullmatch(rf"(?:{noun} )?(?:{noun}|{noun[0]})[- ]?([0-9]{{1,9}})", text.lower())
    return int(found[1]) if found else 0
