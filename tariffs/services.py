"""The catalog of flat-rated services. A few shapes cover them all; data/services.toml fills them in.

Only the shipped ones are here. To include those that staff define, use models/catalog.py.
"""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

MONTH_TO_MONTH = ""
EACH = "each"
PART_NAMES = {EACH: "", "mile": "per mile", "half_mile": "per half mile", "termination": "per termination"}
FREE_EXITS = {
    "longer_term": "A longer term was taken",
    "replacement": "A replacement was ordered at the same time",
    "move": "The service moved",
    "rate_rise": "Its rate rose",
    "prepaid": "Its charges were prepaid",
}


@dataclass(frozen=True)
class OutagePlan:
    least_minutes: int = 0
    unit_minutes: int = 30
    units_per_month: int = 1440
    # Otherwise a last part of a unit counts only if it is more than half.
    any_part_counts: bool = False
    least_cents: int = 0
    # From this long, the credit is at least this percent of the monthly charge.
    long_minutes: int | None = None
    long_percent: int = 0
    report_days: int | None = None


@dataclass(frozen=True)
class OneTimeCharge:
    name: str
    unit: str
    # It is charged for each this many units, or part of that many.
    block: int = 1
    switched: bool = True


@dataclass(frozen=True)
class Band:
    """What leaving costs up to a month of service: the gap between two plans' rates, or else the minimum."""

    through: int
    dearer: str | None = None
    cheaper: str | None = None
    # The plan whose rate prices the rest of the minimum, if not the circuit's own.
    minimum_at: str | None = None
    repays_installation: bool = False


@dataclass(frozen=True)
class Service:
    code: str
    name: str
    source: str = "access tariff section 2.4.2"
    # Switched access is split by the facility PIU and PVU. Everything else is intrastate.
    switched: bool = False
    parts: Sequence[str] = (EACH,)
    outage_plan: str = "access"
    # Causes of an outage that earn no credit on this service, though they do on others.
    outage_exclusions: Sequence[str] = ()
    closed_from: date | None = None
    minimum_months: int = 1
    term_minimum_months: int | None = None
    # Each is a number of months, or that with `volume_` before it.
    plans: Sequence[str] = ()
    closed_plans: Mapping[str, date] = field(default_factory=dict)
    # Leaving a term costs this percent of the months left, on top of the rest of the minimum.
    exit_percent: int = 0
    exit_at_present_value: bool = False
    # Only the months after the minimum are counted.
    exit_after_minimum: bool = False
    # The percent applies to the minimum too, which is not charged separately.
    exit_covers_minimum: bool = False
    bands: Mapping[str, Sequence[Band]] = field(default_factory=dict)
    free_exits: Sequence[str] = ()
    # The plans on which installation can be financed, each with the percent that it is then reduced by.
    financed_reductions: Mapping[str, int] = field(default_factory=dict)
    installation_free_on: Sequence[str] = ()
    warrants_due_date: bool = False
    # Month-to-month circuits earn volume rates from this many.
    volume_from: int | None = None
    # A move to the customer's own office starts a new minimum, and leaves a term at least this long to run.
    move_starts_minimum: bool = False
    term_months_after_move: int = 0
    # Transport's terminations are the ends of its miles. Another service may have one without either.
    is_transport: bool = True
    # Whether a running term can pass to another customer, and the one-time charge for that, if any.
    term_is_transferable: bool = True
    transfer_charge: str = ""

    def element(self, part: str, plan: str = MONTH_TO_MONTH) -> str:
        words = [self.code]
        if part and part != EACH:
            words.append(part)
        if plan:
            words.append(plan)
        return "_".join(words)

    @property
    def installation_element(self) -> str:
        return f"{self.code}_installation"

    def minimum_on(self, plan: str) -> int:
        if plan and self.term_minimum_months:
            return self.term_minimum_months
        return self.minimum_months

    def elements(self) -> Iterator[tuple[str, str]]:
        for plan in (MONTH_TO_MONTH, *self.plans):
            for part in self.parts:
                words = [self.name]
                if PART_NAMES[part]:
                    words.append(PART_NAMES[part])
                if plan:
                    words.append(plan_name(plan))
                yield self.element(part, plan), ", ".join(words)
        yield self.installation_element, f"{self.name}, installation"

    def plan_fault(self, plan: str) -> str:
        if plan == MONTH_TO_MONTH or plan in self.plans:
            return ""
        offered = ", ".join(plan_name(one) for one in (MONTH_TO_MONTH, *self.plans))
        return f"{self.name} has no {plan_name(plan)}. It has: {offered}."

    def order_fault(self, plan: str, day: date) -> str:
        """Why the service cannot start on this plan on this day, if it cannot."""
        if self.closed_from and day >= self.closed_from:
            return f"{self.name} has been closed to new orders since {self.closed_from} ({self.source})."
        if day >= self.closed_plans.get(plan, date.max):
            return (
                f"The {plan_name(plan)} of {self.name} has been closed to new orders since "
                f"{self.closed_plans[plan]}."
            )
        return self.plan_fault(plan)


def plan_of(term_months: int | None, *, volume: bool = False) -> str:
    if not term_months or term_months <= 1:
        return MONTH_TO_MONTH
    if volume:
        return f"volume_{term_months}"
    return str(term_months)


def months_of(plan: str) -> int:
    return int(plan.removeprefix("volume_") or 0)


def plan_name(plan: str) -> str:
    if not plan:
        return "month-to-month"
    if plan.startswith("volume"):
        return f"{months_of(plan)}-month volume plan"
    return f"{months_of(plan)}-month term"


def _service(code: str, entries: Mapping[str, Any]) -> Service:
    entry = entries[code]
    # A service that is `like` another starts from that one's settings.
    inherited = entries.get(entry.get("like"), {})
    settings = {**inherited, **entry}
    settings.pop("like", None)
    bands = {}
    for plan, plan_bands in settings.pop("bands", {}).items():
        bands[plan] = [Band(**band) for band in plan_bands]
    return Service(code, bands=bands, **settings)


_DATA = tomllib.loads((Path(__file__).parent / "data" / "services.toml").read_text("utf-8"))
OUTAGE_PLANS = {code: OutagePlan(**plan) for code, plan in _DATA["outage_plans"].items()}
ONE_TIME_CHARGES = {code: OneTimeCharge(**charge) for code, charge in _DATA["charges"].items()}
SERVICES = {code: _service(code, _DATA["services"]) for code in _DATA["services"]}


def service_choices() -> list[tuple[str, str]]:
    return [(code, service.name) for code, service in SERVICES.items()]


def charge_choices() -> list[tuple[str, str]]:
    return [(code, charge.name) for code, charge in ONE_TIME_CHARGES.items()]
