"""A notice of breach, and the pages for each step under it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from billing.account_changes.closing import check_may_end, end_service
from billing.ledger import breach_steps, joint_providers
from billing.ledger.collection_notices import unpaid_under
from billing.models import BlockingRequest, CollectionNotice
from billing.views.account_changes import ClosingForm, closing_facts
from billing.views.circuits import pricer_on
from common.clock import today
from common.dates import ONE_DAY, format_date
from common.errors import Refusal
from common.form_fields import long_text
from common.money import dollars
from common.pages.forms import Preview, posted_data
from common.pages.lists import Link
from correspondence.letter_pages import letter_form_page
from customers.access import Request, accounts_for, may_act_on, staff_only
from customers.models import Role

Facts = list[tuple[str, str]]


class ReasonForm(forms.Form):
    reason = long_text("Reason", help_text="The carrier sees this.")


class ProviderForm(forms.Form):
    provider = forms.CharField(
        label="Joint provider", max_length=200, help_text="The other telephone company."
    )
    address = forms.CharField(label="Its mailing address", max_length=500, widget=forms.Textarea({"rows": 4}))


def _refusal_facts(given: CollectionNotice, values: dict[str, Any]) -> Facts:
    pending = [f"{order.number}: {order.request}" for order in breach_steps.pending_orders(given)]
    return [("Orders that cannot be completed", "\n".join(pending) or "None is waiting")]


def _ending_facts(given: CollectionNotice, values: dict[str, Any]) -> Facts:
    account = given.account
    last_day = values["last_day"]
    facts = closing_facts(account, last_day)
    pricer = pricer_on(account, last_day)
    for circuit in account.circuits.all():
        if circuit.in_service(last_day) and circuit.ends > last_day + ONE_DAY:
            charge = pricer.leaving(circuit, last_day + ONE_DAY)
            if charge.cents:
                facts.append((f"Leaving {circuit.code} early", f"{dollars(charge.cents)}. {charge.working}"))
    return facts


@dataclass(frozen=True)
class StepPage:
    label: str
    intro: str
    done: str
    # Raises Refusal if the step cannot be taken on that day.
    check: Callable[[CollectionNotice, date], None]
    # Takes the notice, and as keywords the form's values and `today`.
    act: Callable[..., object]
    form: type[forms.Form] = ReasonForm
    facts: Callable[[CollectionNotice, dict[str, Any]], Facts] | None = None


STEPS = {
    "refuse": StepPage(
        label="Refuse orders",
        intro="New orders are turned away, and waiting ones cannot be completed. A disconnection is still taken.",
        done="The carrier's orders are now refused.",
        check=breach_steps.check_may_refuse,
        act=breach_steps.refuse_orders,
        form=forms.Form,
        facts=_refusal_facts,
    ),
    "end": StepPage(
        label="End service",
        intro="The account closes, and its final bill has every charge, including those for leaving early.",
        done="Service is set to end. Have the switch block the carrier's calls after its last day.",
        check=check_may_end,
        act=end_service,
        form=ClosingForm,
        facts=_ending_facts,
    ),
    "block": StepPage(
        label="Ask a joint provider to block",
        intro="This writes a letter to the other company and does nothing else. The carrier gets a copy.",
        done="The letter is issued. Print it, and mail it to the joint provider.",
        check=joint_providers.check_may_ask,
        act=joint_providers.ask_to_block,
        form=ProviderForm,
    ),
    "lift": StepPage(
        label="Stop refusing orders",
        intro="Orders are taken again. The notice stands, so you can refuse them later without another.",
        done="The refusal is lifted.",
        check=breach_steps.check_may_lift,
        act=breach_steps.lift_refusal,
    ),
    "cure": StepPage(
        label="Mark the breach cured",
        intro="This ends any refusal of orders, and withdraws any request to a joint provider. A closing stands "
        "until you cancel it.",
        done="The breach is marked cured.",
        check=breach_steps.check_may_cure,
        act=breach_steps.mark_cured,
    ),
    "reopen": StepPage(
        label="Take back the cure",
        intro="Use this if the cure was a mistake, or its payment was returned. A new breach needs a new notice.",
        done="The notice stands again. Print the letter, and send it by certified mail.",
        check=breach_steps.check_may_reopen,
        act=breach_steps.reopen_breach,
    ),
    "withdraw": StepPage(
        label="Withdraw the notice",
        intro="Use this if it should not have been sent. It ends any refusal of orders. To act later, you must "
        "give a new notice.",
        done="The notice is withdrawn.",
        check=breach_steps.check_may_withdraw,
        act=breach_steps.withdraw_notice,
    ),
}


def _notice_or_404(request: Request, pk: int, role: int) -> CollectionNotice:
    notices = CollectionNotice.objects.select_related("notice", "account__company")
    return get_object_or_404(notices, account__in=accounts_for(request.user, role), pk=pk)


def _open_steps(given: CollectionNotice, now: date) -> list[tuple[StepPage, str]]:
    steps = []
    for name, step in STEPS.items():
        try:
            step.check(given, now)
        except Refusal:
            continue
        steps.append((step, reverse("breach-step", args=[given.pk, name])))
    return steps


def _mailing_warning(given: CollectionNotice) -> str:
    if not given.is_open:
        return ""
    if not given.certified_mail_number:
        return "No certified mail number is recorded. The tariff allows no step unless the notice was mailed."
    mailing = given.notice.mailings.last()
    if mailing and mailing.mailed and mailing.mailed > given.notice.day:
        full_notice = mailing.mailed + (given.first_step_date - given.notice.day)
        return (
            f"It was mailed on {format_date(mailing.mailed)}. Counted from then, the notice runs to "
            f"{format_date(full_notice)}."
        )
    return ""


@staff_only()
def breach_page(request: Request, pk: int) -> HttpResponse:
    given = _notice_or_404(request, pk, Role.VIEWER)
    account = given.account
    now = today(account.company.time_zone)
    may_act = may_act_on(request.user, account)
    page = {
        "title": f"Notice {given.number}",
        "intro": f"To {account.carrier_name}, account {account}.",
        "parent": Link(account.ban, account.get_absolute_url()),
        "given": given,
        "unpaid_cents": unpaid_under(given) if given.is_for_payment else None,
        "warning": _mailing_warning(given),
        "may_act": may_act,
        "steps": _open_steps(given, now) if may_act else [],
        "letters": account.notices.filter(key__startswith=given.letter_key).order_by("pk"),
        "blocking_requests": given.blocking_requests.filter(withdrawal=None).select_related("notice"),
    }
    return render(request, "billing/breach.html", page)


@staff_only(Role.BILLING)
def step_page(request: Request, pk: int, name: str) -> HttpResponse:
    given = _notice_or_404(request, pk, Role.BILLING)
    if name not in STEPS:
        raise Http404
    step = STEPS[name]
    now = today(given.account.company.time_zone)
    back = given.get_absolute_url()
    # A post goes on to the action, which checks under its lock and knows a repeat.
    if request.method != "POST":
        try:
            step.check(given, now)
        except Refusal as refusal:
            messages.error(request, " ".join(refusal.causes))
            return redirect(back)

    def act(form: forms.Form) -> tuple[str, str]:
        step.act(given, **form.cleaned_data, today=now)
        return step.done, back

    def preview(form: forms.Form) -> Preview:
        assert step.facts
        facts = step.facts(given, form.cleaned_data)
        if warning := _mailing_warning(given):
            facts.append(("Check first", warning))
        return "common/_facts.html", {"facts": facts}

    return letter_form_page(
        request,
        step.form(**posted_data(request)),
        title=step.label,
        intro=step.intro,
        submit=step.label,
        act=act,
        preview=preview if step.facts else None,
        back=back,
        context={"parent": Link(f"Notice {given.number}", back), "needs_review": True},
    )


@staff_only(Role.BILLING)
def unblocking_page(request: Request, pk: int) -> HttpResponse:
    asked = get_object_or_404(BlockingRequest, account__in=accounts_for(request.user, Role.BILLING), pk=pk)
    given = asked.collection_notice
    back = given.get_absolute_url()

    def act(form: forms.Form) -> tuple[str, str]:
        joint_providers.withdraw_request(asked, today=today(asked.account.company.time_zone))
        return f"The letter is issued. Print it, and mail it to {asked.provider}.", back

    return letter_form_page(
        request,
        forms.Form(**posted_data(request)),
        title=f"Withdraw the request to {asked.provider}",
        intro="A second letter asks it to remove the block.",
        submit="Withdraw the request",
        act=act,
        back=back,
        context={"parent": Link(f"Notice {given.number}", back), "needs_review": True},
    )
