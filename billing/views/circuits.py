"""A circuit's page. Its figures come from the code that makes bills."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from billing.bills.inputs import inputs_for
from billing.flat_rates.inventory import Inventory
from billing.flat_rates.lines import priced_line
from billing.flat_rates.outages import outage_credits
from billing.flat_rates.pricing import Pricer, total
from billing.models import Kind
from billing.periods import Period
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup
from billing.schedule import period_containing
from billing.views.data_calls import usage_plan_panel
from circuits.models import Circuit, Outage, OutageClaim
from circuits.outage_credits import Credit
from circuits.outage_time import outages_of, time_on_account
from circuits.outages import local_day
from circuits.timeline import timeline_of
from common.clock import today
from common.dates import ONE_DAY, format_date
from common.money import dollars, to_cents
from customers.access import Request, accounts_for, may_act_on
from customers.models import Account, Role
from tariffs.services import plan_name


def circuit_or_404(request: Request, pk: int, role: int = Role.VIEWER) -> Circuit:
    return get_object_or_404(Circuit, account__in=accounts_for(request.user, role), pk=pk)


def pricer_on(account: Account, day: date) -> Pricer:
    """On the terms of the bill for that day's period, or those that it will have."""
    inputs = inputs_for(account)
    period = period_containing(account, day)
    bill = account.bills.filter(bill_date=period.bill_date).first()
    terms = Terms.from_json(bill.terms) if bill else inputs.terms_for(period)
    return inputs.pricer(terms)


def credit_for_outage(outage: Outage) -> Credit:
    """What it earns on its account, in all the periods that it spans."""
    account = outage.account
    outages = Inventory.of(account).outages

    def credit_in(period: Period, day: date) -> Credit | None:
        return outage_credits(pricer_on(account, day), outages, period).get(outage)

    return credit_over_periods(outage, credit_in)


def credit_over_periods(outage: OutageClaim, credit_in: Callable[[Period, date], Credit | None]) -> Credit:
    """`credit_in` is given each period, and the outage's first day in it."""
    account = outage.account
    by_bill_date = {}
    start, end = time_on_account(outage)
    day = max(local_day(outage, start), account.first_billed_day)
    while day <= min(local_day(outage, end), account.closed or date.max):
        period = period_containing(account, day)
        if credit := credit_in(period, day):
            by_bill_date[period.bill_date] = credit
        day = period.bill_date + ONE_DAY
    if not by_bill_date:
        is_billed_elsewhere = local_day(outage, end) < account.first_billed_day
        return Credit(0, "No credit here: another system billed those days" if is_billed_elsewhere else "")

    cents = sum(credit.cents for credit in by_bill_date.values())
    if len(by_bill_date) == 1 or not cents:
        return next(iter(by_bill_date.values()))
    workings = [
        f"{dollars(credit.cents)} for the period through {format_date(bill_date)}: {credit.working}"
        for bill_date, credit in by_bill_date.items()
    ]
    return Credit(cents, ".\n".join(workings))


def circuit_page(request: Request, pk: int) -> HttpResponse:
    circuit = circuit_or_404(request, pk)
    time_zone = circuit.account.company.time_zone
    # Today, or the nearest day of the circuit's life.
    day = max(today(time_zone), circuit.begins)
    day = min(day, circuit.ends)
    service_day = circuit.nearest_day_in_service(day)
    term = circuit.term_on(service_day)
    page: dict[str, Any] = {
        "circuit": circuit,
        "version": circuit.on(service_day),
        "plan_name": plan_name(circuit.plan_on(service_day)).capitalize(),
        "term": term,
        "is_on_term": term.runs_on(service_day),
        "rates_fixed": circuit.rates_fixed_on(service_day),
        "timeline": timeline_of(circuit),
        "today": today(time_zone),
        "may_act": may_act_on(request.user, circuit.account),
        "usage_plan": usage_plan_panel(circuit, service_day),
        "ended": circuit.ends <= day,
    }
    try:
        page.update(_charges(circuit, day))
    except MissingSetup as missing:
        page["gaps"] = missing.causes
        page["outages"] = [(outage, None) for outage in circuit.outages.all()]
    with timezone.override(time_zone):
        return render(request, "billing/circuit.html", page)


def _charges(circuit: Circuit, day: date) -> dict[str, Any]:
    pricer = pricer_on(circuit.account, day)
    service_day = circuit.nearest_day_in_service(day)
    parts = pricer.monthly(circuit, service_day)
    in_place = pricer.units_in_place(circuit, service_day)
    financing_cents = to_cents(pricer.financed_payment_on(circuit, service_day, in_place))
    payments = [pricer.schedule_a_on(circuit, service_day, units) for units in in_place]
    termination = pricer.leaving(circuit, day)
    outages = []
    for outage in circuit.outages.all():
        credit = credit_for_outage(outage) if outage.cause else None
        outages.append((outage, credit))
    reported_elsewhere = []
    if circuit.taken_over or circuit.assigned_away:
        own = [outage for outage, _ in outages]
        for outage in outages_of(circuit.account, list(circuit.account.circuits.all())):
            if outage.circuit == circuit and outage not in own:
                reported_elsewhere.append((outage, credit_for_outage(outage) if outage.cause else None))
    return {
        "monthly_cents": to_cents(total(parts)),
        "parts": [priced_line(Kind.MONTHLY, circuit, part, days=(day, day)) for part in parts],
        "financing_cents": financing_cents,
        "schedule_a_cents": to_cents(sum((payment.amount for payment in payments if payment), Decimal(0))),
        "termination": termination,
        "outages": outages,
        "reported_elsewhere": reported_elsewhere,
    }
