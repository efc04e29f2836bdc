"""One box that finds any record that the person may see."""

from django.http import HttpResponse
from django.shortcuts import redirect, render

from accessportal.search import money, records, setup
from accessportal.search.terms import MOST_OF_A_KIND, Found
from customers.access import Request

FINDERS = {
    "Accounts": setup.find_accounts,
    "Bills": money.find_bills,
    "Receipts": money.find_receipts,
    "Payments, credits and charges": money.find_ledger_entries,
    "Disputes": money.find_disputes,
    "Cases": records.find_cases,
    "Factor filings": records.find_filings,
    "Letters": records.find_notices,
    "Orders": records.find_orders,
    "Circuits": setup.find_circuits,
    "Companies": setup.find_companies,
    "Offices": setup.find_offices,
}


def search(request: Request) -> HttpResponse:
    text = " ".join(request.GET.get("q", "").replace("\0", "").split())[:100]
    kinds = {}
    results = []
    if text:
        for kind, find in FINDERS.items():
            if found := find(request.user, text):
                kinds[kind] = found
                results += found
    if only := _only_answer(results, text):
        return redirect(only.url)
    return render(request, "home/search.html", {"text": text, "kinds": kinds.items(), "most": MOST_OF_A_KIND})


def _only_answer(results: list[Found], text: str) -> Found | None:
    exact = [result for result in results if result.is_exact or result.name.lower() == text.lower()]
    best = exact or results
    if len(best) == 1:
        return best[0]
    return None
