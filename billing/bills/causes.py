"""Which facts differ from those that a period was last rated on, each under its cause and in words."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from billing.bills.assumed_changes import changed_assumptions, changed_outages
from billing.bills.basis import routes_digest
from billing.bills.data_circuits import changed_plans
from billing.bills.inputs import Inputs
from billing.bills.rated_inputs import RatedInputs, RatedTariffs
from billing.bills.rated_inventory import RatedCircuit, RatedInventory, Row
from billing.models import BillLine
from billing.rating.basis import Basis, FileTotals
from billing.rating.groups import DaySum
from billing.rating.terms import Terms
from common.numbers import format_count
from factors.history import key_of
from tariffs.models import DefinedCharge, DefinedService
from usage.excluded_calls import excluded_since
from usage.models import Import

Cause = BillLine.Cause
# One fact's value from each of its dates.
Timeline = dict[date, object]
_SETTINGS = {
    "default_piu": "the default PIU",
    "pvu_method": "the PVU method",
    "voip_directions": "the VoIP rules or agreement",
    "minute_rounding": "the rounding of minutes",
}
# These are entered when a circuit is disconnected, or assigned to another account.
_LAST_DAYS = ("disconnected", "assigned_away")
_DISCONNECTION = (*_LAST_DAYS, "free_exit", "unrecovered_cents")


@dataclass(frozen=True)
class Change:
    cause: str
    # For the bill, after "because of".
    words: str
    # Names that stay the same if the fact changes again. None are known for what release 1.0 rated.
    facts: tuple[str, ...] = ()
    # The first day that it touches.
    first_day: date = date.min


def describe_causes(inputs: Inputs, before: Basis | Mapping[str, Any], now: Basis | Mapping[str, Any]) -> str:
    before = Basis.from_json(before)
    now = Basis.from_json(now)
    # Compared on the same trunks and offices as before, since new calls may bring new ones.
    now = replace(now, routes=routes_digest(inputs, before.ways, version=before.version))
    return in_words(changes_in_basis(inputs, before, now))


def in_words(changes: list[Change]) -> str:
    words = dict.fromkeys(change.words for change in changes)
    return "; ".join(words) or "call records that were counted again"


def behind_charge(charge_key: str, changes: list[Change]) -> list[Change]:
    """If a charge's own circuit changed, it leaves out the other circuits and their outages."""
    own = tuple(re.findall(r"(?:circuit|outage) \d+", charge_key))
    if not any(change.facts == own[:1] for change in changes):
        return changes
    kept = []
    for change in changes:
        others = [
            fact for fact in change.facts if fact.startswith(("circuit ", "outage ")) and fact not in own
        ]
        if not others:
            kept.append(change)
    return kept


def changes_in_basis(inputs: Inputs, before: Basis, now: Basis) -> list[Change]:
    """For a period that kept only its basis, which says that something changed but not always what."""
    changes = list(changed_calls(before, now))
    if now.routes != before.routes:
        changes.append(Change(Cause.ROUTES, "a corrected route"))
    if now.assumed != before.assumed:
        changes.append(Change(Cause.ROUTES, "a correction to assumed minutes"))
    if now.rates != before.rates:
        changes.append(Change(Cause.RATES, "a corrected rate"))
    changes += changed_rulings(inputs, before, now)
    if now.services != before.services:
        changes.append(Change(Cause.CIRCUITS, "a change to a circuit, a one-time charge or their prices"))
    return changes


def changed_calls(before: Basis, now: Basis) -> Iterator[Change]:
    """File names stay off the bill, since one file can hold several carriers' calls."""
    gone = Import.objects.filter(pk__in=before.files.keys() - now.files.keys())
    withdrawn = {str(pk) for pk in gone.filter(state=Import.State.WITHDRAWN).values_list("pk", flat=True)}
    nothing = FileTotals(tally=0, calls=0, tenths=0)
    added = moved = excluded = 0
    facts = []
    for file in sorted(before.files.keys() | now.files.keys()):
        old = before.files.get(file, nothing)
        new = now.files.get(file, nothing)
        if old == new:
            continue
        calls = new.calls - old.calls
        # The same calls may come back in another file.
        facts += [f"file {file}", f"calls {abs(calls)} {abs(new.tenths - old.tenths)}"]
        if calls > 0:
            added += calls
        elif file not in withdrawn:
            newly_excluded = min(-calls, excluded_since(old.tally)) if calls else 0
            excluded += newly_excluded
            moved += -calls - newly_excluded

    reasons = []
    if added:
        reasons.append(format_count(added, "late call record"))
    elif now.files.keys() - before.files.keys():
        reasons.append("minutes that were reported late")
    if withdrawn:
        reasons.append("a withdrawn call file")
    if excluded:
        reasons.append(format_count(excluded, "excluded call"))
    if moved:
        reasons.append(f"{format_count(moved, 'call')} found not to belong to this account")
    if facts and not reasons:
        reasons.append("call records that were counted again")
    if before.first_day != now.first_day:
        reasons.append("a corrected opening date")
    for words in reasons:
        yield Change(Cause.CALLS, words, tuple(facts))


def changed_owners(calls: list[Change], moved: list[DaySum]) -> list[Change]:
    """The files' counts do not tell calls that moved with their office from any that came late."""
    changes = [replace(change, words="call records that came late or were withdrawn") for change in calls]
    for clli in sorted({row.end_office for row in moved}):
        fact = f"the owner of {clli}"
        first_day = min(row.day for row in moved if row.end_office == clli)
        changes.append(Change(Cause.ROUTES, f"a correction to {fact}", (fact,), first_day))
    return changes


def changed_rulings(inputs: Inputs, before: Basis, now: Basis) -> Iterator[Change]:
    for ruling in inputs.history.rulings:
        old_last_day = before.rulings.get(str(ruling.id), date.min)
        new_last_day = now.rulings.get(str(ruling.id), date.min)
        if old_last_day == new_last_day:
            continue
        figure = "as unreported" if ruling.percent is None else f"{ruling.percent}%"
        name = f"override of {ruling.direction} {ruling.factor.upper()} {figure} ({ruling.reason})"
        words = f"the end of the {name}" if new_last_day < old_last_day else f"an {name}"
        yield Change(Cause.FACTORS, words, (key_of(ruling.factor, ruling.direction),))


def changed_terms(before: Terms, now: Terms) -> Iterator[Change]:
    for key in sorted(before.reports.keys() | now.reports.keys()):
        if before.reports.get(key) != now.reports.get(key):
            factor, direction, *trunk_group = key.split(maxsplit=2)
            words = f"a voided filing of {direction} {factor.upper()}"
            if trunk_group:
                words += f" for trunk group {trunk_group[0]}"
            yield Change(Cause.FACTORS, words, (key,))
    for name, words in _SETTINGS.items():
        if getattr(before, name) != getattr(now, name):
            yield Change(Cause.SETTINGS, f"a correction to {words}", (name,))


def changed_setup(before: RatedInputs, now: RatedInputs, bill_date: date) -> Iterator[Change]:
    old_facts = _route_facts(before)
    for fact, timeline in _route_facts(now).items():
        # One that the period did not use before comes with its new calls or circuits.
        first_day = _first_difference(old_facts.get(fact, timeline), timeline)
        if first_day:
            yield Change(
                Cause.ROUTES, f"{_correction_or_change(first_day, bill_date)} to {fact}", (fact,), first_day
            )

    for assumption, day in changed_assumptions(before.assumed, now.assumed):
        words = f"a correction to the assumed minutes on trunk group {assumption.trunk_group}"
        yield Change(Cause.ROUTES, words, (f"assumed minutes {assumption.row}",), day)
    for pk in changed_outages(before.assumed, now.assumed):
        yield Change(Cause.CIRCUITS, "an outage credit", (f"assumed outage {pk}",), date.max)
    yield from _changed_sharers(before, now)

    old_rates = _rate_facts(before.tariffs)
    new_rates = _rate_facts(now.tariffs)
    # A partner that joins or leaves the bill does so by a route.
    for pk in before.partner_tariffs.keys() & now.partner_tariffs.keys():
        old_rates |= _rate_facts(before.partner_tariffs[pk], f"partner {pk} ")
        new_rates |= _rate_facts(now.partner_tariffs[pk], f"partner {pk} ")
    for fact in sorted(old_rates.keys() | new_rates.keys()):
        first_day = _first_difference(old_rates.get(fact, {}), new_rates.get(fact, {}))
        if first_day:
            words = "a corrected rate" if first_day <= bill_date else "a new rate for days billed ahead"
            yield Change(Cause.RATES, words, (fact,), first_day)

    yield from _changed_inventory(before.inventory, now.inventory, bill_date)
    known = {circuit.row["id"] for circuit in before.inventory.circuits}
    # A circuit that is new to the period comes with its plan.
    planned = [circuit for circuit in now.data_circuits if circuit.id in known]
    for circuit, first_day in changed_plans(before.data_circuits, planned):
        words = f"{_correction_or_change(first_day, bill_date)} to the usage plan of circuit {circuit.code}"
        yield Change(Cause.CIRCUITS, words, (f"usage plan {circuit.id}",), first_day)


def _correction_or_change(first_day: date, bill_date: date) -> str:
    """Monthly charges are billed ahead, so a change from a later day can still alter them."""
    return "a correction" if first_day <= bill_date else "a change"


def _first_difference(old: Timeline, new: Timeline) -> date | None:
    old_value = new_value = None
    for day in sorted(old.keys() | new.keys()):
        old_value = old.get(day, old_value)
        new_value = new.get(day, new_value)
        if old_value != new_value:
            return day
    return None


def _route_facts(rated: RatedInputs) -> dict[str, Timeline]:
    facts: dict[str, Timeline] = defaultdict(dict)
    for route in rated.routes:
        facts[f"the route on trunk group {route.trunk_group}"][route.first_day] = route.values
    for network in rated.networks:
        for office in network.offices:
            facts[f"the V&H coordinates of {office.clli}"][network.first_day] = (office.v, office.h)
            facts[f"the host of {office.clli}"][network.first_day] = office.host
            facts[f"the owner of {office.clli}"][network.first_day] = office.is_own
        for row in network.percentages:
            facts[f"the billing percentage between {' and '.join(row.ends)}"][network.first_day] = row.percent
        for partner in network.partners:
            for row in partner.percentages:
                fact = f"a partner's billing percentage between {' and '.join(row.ends)}"
                percents = facts[fact].setdefault(network.first_day, {})
                assert isinstance(percents, dict)
                percents[partner.id] = row.percent
            for clli in partner.cllis:
                facts[f"the partner that owns {clli}"][network.first_day] = partner.id
    return facts


def _capacity_facts(rated: RatedInputs) -> set[tuple[str, str]]:
    """Which trunk groups share each office's minutes. One can join or leave with no change to the others."""
    return {(route.capacity_office, route.trunk_group) for route in rated.routes if route.capacity_office}


def _changed_sharers(before: RatedInputs, now: RatedInputs) -> Iterator[Change]:
    old, new = _capacity_facts(before), _capacity_facts(now)
    offices = {clli for clli, _ in old} & {clli for clli, _ in new}
    for clli in sorted({clli for clli, _ in old ^ new} & offices):
        fact = f"the trunk groups that share the minutes of {clli}"
        yield Change(Cause.ROUTES, f"a correction to {fact}", (fact,))


def _rate_facts(versions: list[RatedTariffs], whose: str = "") -> dict[str, Timeline]:
    """By tariff and element. A day's value is all the rates that take effect on it."""
    rates: dict[str, dict[date, set[object]]] = defaultdict(lambda: defaultdict(set))
    for tariffs in versions:
        for side, tariff in (("intrastate", tariffs.intrastate), ("interstate", tariffs.interstate)):
            for rate in tariff.rates:
                first_day = max(rate.effective, tariffs.first_day)
                # A citation changes no amount.
                rates[f"{whose}{side} rate {rate.element}"][first_day].add(replace(rate, source=""))
    return {fact: dict(timeline) for fact, timeline in rates.items()}


def _changed_inventory(before: RatedInventory, now: RatedInventory, bill_date: date) -> Iterator[Change]:
    old_circuits = {circuit.row["id"]: circuit for circuit in before.circuits}
    new_circuits = {circuit.row["id"]: circuit for circuit in now.circuits}
    for pk, circuit in (old_circuits | new_circuits).items():
        first_day = _first_circuit_difference(old_circuits.get(pk), new_circuits.get(pk))
        if first_day:
            words = f"{_correction_or_change(first_day, bill_date)} to circuit {circuit.row['code']}"
            yield Change(Cause.CIRCUITS, words, (f"circuit {pk}",), first_day)
    if days := [lines.day for lines in set(before.lines_elsewhere) ^ set(now.lines_elsewhere)]:
        words = "a change in the lines on other accounts that count toward a volume rate"
        yield Change(Cause.CIRCUITS, words, ("lines elsewhere",), min(days))
    yield from _changed_definitions(before.services, now.services, DefinedService.priced_fields)
    yield from _changed_definitions(before.charges, now.charges, DefinedCharge.priced_fields)
    for pk in _changed_ids(before.items, now.items):
        yield Change(Cause.CIRCUITS, "a correction to a one-time charge", (f"item {pk}",))
    # Staff decided these two on pages of their own, so they are not dated as edits to setup are.
    for pk in _changed_ids(before.outages, now.outages):
        yield Change(Cause.CIRCUITS, "an outage credit", (f"outage {pk}",), date.max)
    if before.circuits and before.account_closed != now.account_closed:
        yield Change(Cause.CIRCUITS, "the account's last day of service", ("closing",), date.max)


def _changed_definitions(before: list[Row], now: list[Row], fields: tuple[str, ...]) -> Iterator[Change]:
    """One that the period did not use before comes with its new circuit or charge."""
    old_rows = {row["code"]: row for row in before}
    for row in now:
        old = old_rows.get(row["code"], row)
        if any(old.get(name) != row.get(name) for name in fields):
            words = f"a correction to the definition of {row['name']}"
            yield Change(Cause.CIRCUITS, words, (f"definition {row['code']}",))


def _first_circuit_difference(old: RatedCircuit | None, new: RatedCircuit | None) -> date | None:
    if old is None or new is None:
        circuit = old or new
        assert circuit
        return date.fromisoformat(circuit.row.get("taken_over") or circuit.row["installed"])
    changed = {name for name in old.row.keys() | new.row.keys() if old.row.get(name) != new.row.get(name)}
    if not changed.issubset(_DISCONNECTION):
        return date.min
    days = [row["effective"] for row in old.versions if row not in new.versions]
    days += [row["effective"] for row in new.versions if row not in old.versions]
    if changed:
        for name in _LAST_DAYS:
            days += [row[name] for row in (old.row, new.row) if name in row]
    return date.fromisoformat(min(days)) if days else None


def _changed_ids(old: list[Row], new: list[Row]) -> list[int]:
    changed = [row for row in old if row not in new] + [row for row in new if row not in old]
    return sorted({row["id"] for row in changed})
