"""One box that finds an account, a bill, a case or a dispute, among those that the person may see."""

import re
from dataclasses import dataclass

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import redirect, render

from audits.views.cases import cases_for
from billing.models import Bill, Dispute
from common.dates import format_date
from common.money import dollars
from customers.access import Request, accounts_for
from customers.models import CicAssignment, User

MOST_OF_A_KIND = 12


@dataclass(frozen=True)
class Found:
    name: str
    detail: str
    url: str


def search(request: Request) -> HttpResponse:
    text = " ".join(request.GET.get("q", "").replace("\0", "").split())[:100]
    kinds = {kind: found for kind, found in _find(request.user, text).items() if found} if text else {}
    every = [one for found in kinds.values() for one in found]
    if len(exact := [one for one in every if one.name.lower() == text.lower()] or every) == 1:
        return redirect(exact[0].url)
    return render(request, "home/search.html", {"text": text, "kinds": kinds.items(), "most": MOST_OF_A_KIND})


def _find(user: User, text: str) -> dict[str, list[Found]]:
    own = accounts_for(user)
    with_cic = CicAssignment.objects.filter(cic=text.lower().removeprefix("cic ").zfill(4)).values("account")
    accounts = own.filter(
        Q(ban__icontains=text)
        | Q(carrier_name__icontains=text)
        | Q(carrier__acna__iexact=text)
        | Q(pk__in=with_cic)
    )
    bills = Bill.objects.filter(account__in=own, number__icontains=text).defer("particulars", "terms")
    cases = cases_for(user).filter(pk=_number(text, "case"))
    disputes = Dispute.objects.filter(
        Q(pk=_number(text, "dispute")) | Q(reference__iexact=text), account__in=own
    )
    return {
        "Accounts": [
            Found(a.ban, f"{a.carrier_name} at {a.company.name}", a.get_absolute_url())
            for a in accounts[:MOST_OF_A_KIND]
        ],
        "Bills": [
            Found(b.number, f"{format_date(b.bill_date)}, {dollars(b.total_cents)}", b.get_absolute_url())
            for b in bills[:MOST_OF_A_KIND]
        ],
        "Cases": [Found(c.number, f"{c.account}, {c.subject}", c.get_absolute_url()) for c in cases],
        "Disputes": [
            Found(d.number, d.get_status_display(), d.get_absolute_url()) for d in disputes[:MOST_OF_A_KIND]
        ],
    }


def _number(text: str, noun: str) -> int:
    """From “C-0012”, “c12” or “case 12”. Zero, which nothing has, from anything else."""
    found = re.fullmatch(rf"(?:{noun} )?(?:{noun}|{noun[0]})[- ]?([0-9]{{1,9}})", text.lower())
    return int(found[1]) if found else 0
