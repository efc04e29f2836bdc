"""A circuit's versions, in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from circuits.changes import Change, Term, changes_of
from circuits.models import Circuit
from common.dates import ONE_DAY, format_date
from common.numbers import format_count, format_decimal
from tariffs.services import plan_name


@dataclass(frozen=True)
class TimelineEntry:
    day: date
    heading: str
    details: list[str]


def timeline_of(circuit: Circuit) -> list[TimelineEntry]:
    """Oldest first, and empty if the circuit has never changed."""
    changes = changes_of(circuit)
    if not changes:
        return []
    first = _described(circuit.on(circuit.installed))
    details = [f"{label}: {value}" for label, value in first.items() if value]
    details.append(_term_in_words(circuit.term_on(circuit.installed)))
    if circuit.on(circuit.installed).with_nrs == "yes":
        details.append("On Network Reconfiguration")
    entries = [TimelineEntry(circuit.installed, "Installed", details)]
    for change in changes:
        details = list(_differences(circuit, change))
        entries.append(
            TimelineEntry(change.day, "Changed", details or ["Nothing differs from the day before"])
        )
    return entries


def _differences(circuit: Circuit, change: Change) -> Iterator[str]:
    before = _described(change.before)
    for label, value in _described(change.after).items():
        if value != before[label]:
            yield f"{label}: {value or 'not given'} (was {before[label] or 'not given'})"
    term = circuit.term_on(change.day)
    if term != circuit.term_on(change.day - ONE_DAY):
        yield _term_in_words(term)
    if change.reinstalls:
        direction = "Put on" if change.after.with_nrs == "yes" else "Taken off"
        yield f"{direction} Network Reconfiguration, as a disconnection and a new installation"
    if change.after.free_change == "yes":
        yield "The charge for leaving the old term is waived"


def _described(version: Circuit) -> dict[str, str]:
    miles = version.miles
    percent = version.billing_percent
    return {
        "Quantity": str(version.quantity),
        "Offices": " to ".join(version.cllis),
        "Miles": "" if miles is None else format_decimal(miles),
        "Billing percentage": "" if percent is None else f"{format_decimal(percent)}%",
        "Speed": str(version.speed or ""),
        "Rates fixed on": format_date(version.rates_fixed) if version.rates_fixed else "",
        "Schedule A": _schedule_a_of(version),
        "Jurisdiction": _jurisdiction_of(version),
    }


def _schedule_a_of(version: Circuit) -> str:
    if version.schedule_a is None:
        return ""
    return f"over {format_count(version.schedule_a, 'month')}" if version.schedule_a else "paid at once"


def _jurisdiction_of(version: Circuit) -> str:
    """Left out for a circuit that was never marked."""
    if version.jurisdiction or version.change_days("jurisdiction"):
        return version.get_jurisdiction_display() or "Intrastate"
    return ""


def _term_in_words(term: Term) -> str:
    words = f"Plan: {plan_name(term.plan)}"
    if term.last_day:
        words += f", through {format_date(term.last_day)}"
    return words
