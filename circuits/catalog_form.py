"""The columns of a circuit that only some of the catalog's services use, with their checks."""

from datetime import date
from typing import Any

from django import forms

from circuits.changes import Change, term_after
from circuits.limits import features_of, line_fault, site_shortfall, stranded_features
from circuits.models import Circuit
from circuits.schedules import schedules_fault
from circuits.term_changes import WORTH_WHAT_IS_LEFT, TermChange, judge_change
from common.dates import ONE_DAY, format_date
from common.errors import Refusal
from common.row_cache import row_with
from common.setup.columns import Column
from common.setup.spec import SetupForm
from tariffs.models.catalog import find_service, priced_families
from tariffs.services import SERVICES, Service, plan_name

CATALOG_COLUMNS = (
    Column(
        "part_of", "For a feature or capability: the circuit ID of its line or port, on the same account."
    ),
    Column("speed", "For FlexLink: the data channel's kilobits a second. Each speed has its own rates."),
    Column(
        "program",
        "For Integrated Services Digital Network (ISDN) Primary: the program that its term is under.",
    ),
    Column(
        "rates_fixed",
        "The day whose rates the term keeps. For a circuit added to a contract, give the contract's day. If "
        "empty, the term follows the tariff's rates as they change.",
    ),
    Column(
        "schedule_a",
        "To split a DigiRoute term's price into Schedules A and B: the months over which A is paid, or 0 if "
        "it is paid at once.",
    ),
    Column("renew", "For a change from a date: whether the running term starts again on that day."),
    Column("free_change", "For a change from a date: whether the charge for leaving the old term is waived."),
    Column(
        "with_nrs",
        "Whether the circuit is on Network Reconfiguration. A change from a date is billed as a disconnection "
        "and a new installation.",
    ),
)
# For each of those columns, the setting of a service that has a use for it.
_USED_WITH = {
    "part_of": "feature_of",
    "speed": "speeds",
    "program": "volume_is_statewide",
    "rates_fixed": "plans",
    "schedule_a": "schedules_from_months",
    "renew": "plans",
    "free_change": "plans",
}


def hide_unused_columns(form: SetupForm) -> None:
    """Each is shown if the circuit's service can use it, or on a new circuit if a service with rates can."""
    chosen = find_service(str(_shown(form, "service") or ""))
    families = priced_families()
    priced = [service for service in SERVICES.values() if service.family in families]
    services = [chosen] if chosen else priced
    for name, setting in _USED_WITH.items():
        is_used = any(getattr(service, setting) for service in services)
        if name == "part_of" and any(service.installed_with for service in services):
            is_used = True
        if name in Circuit.one_day_fields and not form.instance.pk:
            is_used = False
        if not is_used and _shown(form, name) in (None, ""):
            form.fields[name].widget = forms.HiddenInput()
    is_sold = any(service.reconfigures_others for service in priced)
    can_join = is_sold and not (chosen and (chosen.switched or chosen.reconfigures_others))
    if not can_join and not _shown(form, "with_nrs"):
        form.fields["with_nrs"].widget = forms.HiddenInput()


def _shown(form: SetupForm, name: str) -> Any:
    return form.data.get(name) if form.is_bound else form.initial.get(name)


def check_catalog_columns(form: SetupForm, row: dict[str, Any], service: Service) -> None:
    if service.feature_of and not row["part_of"]:
        form.add_error("part_of", f"{service.name} belongs to a line or port. Give that circuit's ID.")
    if row["speed"] is not None and row["speed"] not in service.speeds:
        offered = ", ".join(map(str, service.speeds))
        form.add_error("speed", f"The speeds of {service.name} are: {offered or 'none'}.")
    if row["program"] and row["volume"]:
        form.add_error("program", "A term cannot be both this and a volume plan.")
    if row["schedule_a"] is not None and not service.schedules_from_months:
        form.add_error("schedule_a", f"{service.name} has no Schedules A and B.")
    _check_with_nrs(form, row, service)
    if form.effective:
        _check_closed_to_changes(form, row, service, form.effective)


def _check_with_nrs(form: SetupForm, row: dict[str, Any], service: Service) -> None:
    is_on = row["with_nrs"] == "yes"
    is_changed = is_on != (form.instance.with_nrs == "yes")
    if is_on and service.switched:
        form.add_error(
            "with_nrs", f"{service.name} is switched access, which cannot go on Network Reconfiguration."
        )
    elif form.effective and is_changed and (fault := service.order_fault("", form.effective)):
        form.add_error("with_nrs", f"This is a new installation. {fault}")


def _check_closed_to_changes(form: SetupForm, row: dict[str, Any], service: Service, day: date) -> None:
    """A change that is stored already stands, so that its file still loads."""
    closed_from = service.closed_from
    if not (service.closed_to_changes and closed_from and row["installed"] < closed_from <= day):
        return
    before = form.instance
    stored = before.on(day)
    closed = f"{service.name} has been closed to additions and moves since {closed_from} ({service.source})."
    if row["quantity"] > max(before.quantity, stored.quantity):
        form.add_error("quantity", closed)
    for name in ("from_office", "to_office"):
        if getattr(before, name) and row[name] not in (getattr(before, name), getattr(stored, name)):
            form.add_error(name, closed)


def catalog_typos(form: SetupForm) -> list[str]:
    circuit = form.instance
    kind = circuit.kind
    changed = form.changed_fields()
    if form.effective:
        return _term_change_typos(circuit, form.effective)
    typos: list[str] = []
    if kind.late_start_is_recorded and {"service", "installed"} & set(changed):
        typos += filter(None, [kind.order_fault("", circuit.installed)])
    if circuit.rates_fixed and not circuit.term and "rates_fixed" in changed:
        typos.append(f"{circuit} has no term, so fixing its rates has no effect.")
    for name in Circuit.one_day_fields:
        if getattr(circuit, name) == "yes" and name in changed:
            typos.append(f"{name} has an effect only in a change from a date.")
    return typos


def _term_change_typos(after: Circuit, day: date) -> list[str]:
    stored = row_with(Circuit, pk=after.pk)
    if stored is None or not stored.installed < day < stored.ends:
        return []
    old = stored.term_on(day - ONE_DAY)
    dated = Change(day, stored.on(day - ONE_DAY), after, gives_term=False)
    if dated.reinstalls:
        return [
            f"{after} is billed as disconnected and installed again on {format_date(day)}, with a new minimum "
            "(FairPoint Part C, 11.4.1(B))."
        ]
    new = term_after(dated, old)
    if not old.runs_on(day) or new.first_day != day or after.free_change == "yes":
        return []
    leaves = f"{after} leaves its {plan_name(old.plan)} early on {format_date(day)}."
    if after.kind.free_change == WORTH_WHAT_IS_LEFT and new.months:
        return [f"{leaves} That is charged unless the new term is worth as much as is left of the old."]
    verdict = judge_change(after.kind, TermChange(old, new, adds_units=bool(dated.added)))
    return [] if verdict.is_free else [f"{leaves} {verdict.reason}, so that is charged."]


def final_fault(circuit: Circuit) -> str:
    return line_fault(circuit) or schedules_fault(circuit)


def final_typos(circuit: Circuit) -> list[str]:
    return [*filter(None, [site_shortfall(circuit)]), *stranded_features(circuit)]


def remove_circuit(circuit: Circuit) -> None:
    if codes := [feature.code for feature in features_of(circuit)]:
        raise Refusal(f"{circuit} cannot be removed while these are part of it: {', '.join(codes)}.")
    circuit.delete()
