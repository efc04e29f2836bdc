"""Ordering a change of term, and completing the order. Both show the dollars first."""

from datetime import date
from typing import Any

from django.http import HttpResponse
from django.urls import reverse

from billing.flat_rates.leaving import term_change_charge
from billing.rating.transport import collect_missing_setup
from billing.schedule import regular_bill_date
from billing.views.circuits import circuit_or_404, pricer_on
from circuits import forms, orders
from circuits.models import Circuit, Order
from circuits.term_changes import term_changes_of
from circuits.term_order_forms import TermCompletionForm, TermOrderForm
from circuits.term_orders import apply_term_order, complete_term_order, start_day
from common.clock import today
from common.dates import ONE_DAY, format_date
from common.dry_run import dry_run
from common.errors import Refusal
from common.money import dollars, to_cents
from common.pages.forms import Preview, form_page, posted_data
from customers.access import Request, filers_only
from tariffs.services import plan_name


@filers_only()
def change_page(request: Request, pk: int) -> HttpResponse:
    circuit = circuit_or_404(request, pk)
    order = Order(account=circuit.account, changed_circuit=circuit, service=circuit.service)
    return order_form_page(request, order, circuit)


def order_form_page(request: Request, order: Order, circuit: Circuit) -> HttpResponse:
    """Places the order, or amends it if it is stored."""
    now = today(circuit.account.company.time_zone)
    is_new = order.pk is None
    next_bill_date = regular_bill_date(circuit.account, now + ONE_DAY)
    soonest = start_day(circuit, today=now, next_bill_date=next_bill_date)

    def save(form: TermOrderForm) -> None:
        if not circuit.kind.plans:
            raise Refusal(f"{circuit.kind.name} is sold only month to month.")
        form.fill(order)
        order.quantity = circuit.on(now).quantity
        order.wanted = start_day(
            circuit, today=now, next_bill_date=next_bill_date, at_term_end=form.starts_at_term_end
        )
        if is_new:
            # A preview's order was rolled back, but left its number here.
            order.pk = None
            orders.place_order(order, today=now)
        else:
            orders.amend_order(order, today=now)

    def act(form: TermOrderForm) -> tuple[str, str]:
        save(form)
        return f"{order} is {'placed' if is_new else 'amended'}.", reverse("orders")

    def preview(form: TermOrderForm) -> Preview:
        with dry_run():
            save(form)
            apply_term_order(order)
            return _consequence(circuit, order.wanted)

    return form_page(
        request,
        TermOrderForm(**posted_data(request), order=order, circuit=circuit, today=now, soonest=soonest),
        title=f"Change the term of {circuit.code}" if is_new else f"Amend order {order.number}",
        intro=f"{_present_plan(circuit, now)} A new plan bears no installation charge and starts no new minimum.",
        submit="Place the order" if is_new else "Amend the order",
        act=act,
        preview=preview,
        back=circuit.get_absolute_url() if is_new else reverse("orders"),
    )


def completion_form_page(
    request: Request, order: Order, circuit: Circuit, page: dict[str, Any]
) -> HttpResponse:
    def act(form: TermCompletionForm) -> tuple[str, str]:
        forms.take_amendments_seen(form, order)
        complete_term_order(order, **form.cleaned_data)
        return f"{order} is completed.", circuit.get_absolute_url()

    def preview(form: TermCompletionForm) -> Preview:
        with dry_run():
            act(form)
            return _consequence(circuit, order.wanted, for_staff=True)

    form = TermCompletionForm(**posted_data(request), order=order, circuit=circuit)
    forms.add_amendments_field(form, order)
    return form_page(request, form, act=act, preview=preview, **page)


def _present_plan(circuit: Circuit, day: date) -> str:
    term = circuit.term_on(day)
    if term.last_day and term.runs_on(day):
        return f"Its {plan_name(term.plan)} runs through {format_date(term.last_day)}."
    return "It is billed month to month."


def _consequence(changed: Circuit, day: date, *, for_staff: bool = False) -> Preview:
    """Call it once the change is saved."""
    pricer = pricer_on(changed.account, day)
    circuit = next(one for one in pricer.circuits if one.pk == changed.pk)
    facts = [("The new rate starts on", format_date(day)), ("Plan from then", _present_plan(circuit, day))]
    gaps: list[str] = []
    with collect_missing_setup(gaps):
        old, new = (dollars(to_cents(pricer.monthly_total(circuit, one))) for one in (day - ONE_DAY, day))
        facts.append(("Monthly charge", f"{new}, in place of {old}"))
        payments = [
            pricer.schedule_a_on(circuit, day, units) for units in pricer.units_in_place(circuit, day)
        ]
        facts += [("Schedule A, each month", dollars(to_cents(one.amount))) for one in payments if one]
    # Priced apart, since the charge for leaving the old term seldom needs the new term's rate.
    with collect_missing_setup(gaps):
        for change in term_changes_of(circuit):
            if change.day == day:
                charge = term_change_charge(pricer, circuit, change)
                facts += [("Charge for the change", dollars(charge.cents)), ("Why", charge.working)]
    if gaps:
        facts.append(("Not shown", "A rate is missing, so some charges cannot be worked out yet."))
    if gaps and for_staff:
        facts.append(("To bill it", " ".join(dict.fromkeys(gaps))))
    return "common/_facts.html", {"facts": facts}
