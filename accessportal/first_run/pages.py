"""What the five pages share: who may open them, their order, and how one is sent."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accessportal.first_run.rows import Posted
from accessportal.first_run.saving import Outcome, Saver, save_page
from billing.models import Bill
from common.clock import today
from common.pages.lists import Link
from customers.access import Request, companies_for, staff_only
from customers.models import Role
from tariffs.models import Company

STEPS = {
    "company": "Company",
    "offices": "Offices",
    "carriers": "Carriers",
    "calls": "Calls",
    "draft": "Draft",
}


@dataclass(frozen=True)
class Step:
    label: str
    # Empty until there is a company.
    url: str
    is_current: bool


def step_url(step: str, company: Company) -> str:
    return reverse(f"first-run-{step}", args=[company.pk])


def company_or_404(request: Request, pk: int) -> Company:
    return get_object_or_404(companies_for(request.user, Role.BILLING), pk=pk)


def before_first_bill(view: Callable[[Request, Company], HttpResponse]) -> Callable[..., HttpResponse]:
    """Once there is a bill, an edit must say whether it is a change or a correction, which Setup asks."""

    @staff_only(Role.BILLING)
    @wraps(view)
    def guarded(request: Request, pk: int) -> HttpResponse:
        company = company_or_404(request, pk)
        if Bill.objects.filter(account__company=company).exists():
            messages.warning(request, f"{company.name} has issued a bill, so its setup is now changed here.")
            return redirect("setup")
        return view(request, company)

    return guarded


def posted(request: Request) -> Posted:
    return request.POST if request.method == "POST" else None


def save_if_sent(request: Request, save: Callable[[Saver], object]) -> Outcome:
    """A button that adds rows saves nothing."""
    if request.method != "POST" or "add" in request.POST:
        return Outcome()
    return save_page(request.user, save, confirmed=request.POST.get("confirm", ""), today=today())


def show_step(
    request: Request, step: str, company: Company | None, outcome: Outcome, **context: Any
) -> HttpResponse:
    steps = []
    for name, label in STEPS.items():
        url = step_url(name, company) if company else ""
        steps.append(Step(label, url, is_current=name == step))
    position = list(STEPS).index(step)
    page = {
        "parent": Link("Setup", reverse("setup")),
        "company": company,
        "steps": steps,
        "back": steps[position - 1].url if position else "",
        "outcome": outcome,
    }
    return render(request, f"first_run/{step}.html", page | context)
