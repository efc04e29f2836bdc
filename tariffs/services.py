"""The catalog of flat-rated services. A few shapes cover them all; the files in data/ fill them in.

Only the shipped ones are here. To include those that staff define, use models/catalog.py.
"""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from tariffs.plans import MONTH_TO_MONTH as MONTH_TO_MONTH
from tariffs.plans import kind_of, schedule_a_of, schedule_b_of
from tariffs.plans import months_of as months_of
from tariffs.plans import plan_name as plan_name
from tariffs.plans import plan_of as plan_of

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
    family: str = ""
    # The element whose rate it takes, if not its own.
    rate_of: str = ""
    # It is charged once, whatever the quantity.
    once: bool = False
    # Beyond those that any charge takes.
    waivers: Sequence[str] = ()


@dataclass(frozen=True)
class SharedElement:
    name: str
    family: str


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
    # Each is a number of months, or that with `volume_` or `rewards_` before it.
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
    # Otherwise an installation with no rate is left off the bill, as in release 1.0.
    needs_installation_rate: bool = False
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
    # The heading that lists put it under. Access services, and those that staff define, have none.
    family: str = ""
    # Its quantity is charged in blocks of this many, or part of that many.
    block: int = 1
    # Each has rates of its own.
    speeds: Sequence[int] = ()
    # The service whose rates it takes, month to month and on an ordinary term.
    rates_of: str = ""
    # Plans that bear no mileage, and plans whose port's price includes this feature.
    no_miles_on: Sequence[str] = ()
    included_on: Sequence[str] = ()
    # Release 1.0 charged it no mileage, so only a circuit that gives its miles bears any.
    miles_are_optional: bool = False
    # Once it is closed, a circuit cannot grow or move either.
    closed_to_changes: bool = False
    # Release 1.0 took it with any date, so a setup file still may. An order may not.
    late_start_is_recorded: bool = False
    # It must belong to a line of one of these services, which can have this many such, if there is a limit.
    feature_of: Sequence[str] = ()
    most_on_a_line: int = 0
    # Other circuits can be put on it, which their `with_nrs` records.
    reconfigures_others: bool = False
    least_at_first_site: int = 0
    least_at_other_sites: int = 0
    # One element for all the features that a line gains on a day. They are free on the line's own first day.
    shared_installation: str = ""
    # Plans that waive installation on only the first unit at an office.
    first_installation_free_on: Sequence[str] = ()
    # Unless one of these is installed on the same day, it bears a second installation charge.
    installed_with: Sequence[str] = ()
    # The services that count toward its volume rates, if not just itself, and whether other accounts' do.
    volume_counts: Sequence[str] = ()
    volume_is_statewide: bool = False
    # When a new term is free: `longer` than the old, `longer_than_left`, or `worth_what_is_left`.
    free_change: str = ""
    # A new term as long as the old is free too, if the quantity grows with it.
    same_term_is_free_with_more: bool = False
    # Otherwise a new speed starts the term again.
    speed_change_keeps_term: bool = False
    # Otherwise an order to change the term takes effect on the next bill day.
    change_starts_next_day: bool = False
    # Leaving costs nothing for this long after a term runs out.
    free_days_after_term: int = 0
    # The shortest term whose price can be split into Schedules A and B, and the most payments of A.
    schedules_from_months: int = 0
    schedule_a_most_months: int = 0

    def element(self, part: str, plan: str = MONTH_TO_MONTH, speed: int | None = None) -> str:
        is_borrowed = self.rates_of and not kind_of(plan)
        words = [self.rates_of if is_borrowed else self.code]
        if speed:
            words.append(str(speed))
        if part and part != EACH:
            words.append(part)
        if plan:
            words.append(plan)
        return "_".join(words)

    @property
    def installation_element(self) -> str:
        return self.shared_installation or f"{self.rates_of or self.code}_installation"

    @property
    def second_installation_element(self) -> str:
        return f"{self.installation_element}_alone"

    def minimum_on(self, plan: str) -> int:
        if plan and self.term_minimum_months:
            return self.term_minimum_months
        return self.minimum_months

    @property
    def term_holds_minimum(self) -> bool:
        """Whether the charge for leaving a term takes in the minimum, even if the service goes on."""
        return bool(self.term_minimum_months) or self.exit_covers_minimum

    def parts_on(self, plan: str) -> Sequence[str]:
        if plan in self.included_on:
            return ()
        return (EACH,) if plan in self.no_miles_on else self.parts

    def offers_schedules_on(self, plan: str) -> bool:
        return 0 < self.schedules_from_months <= months_of(plan)

    def elements(self) -> Iterator[tuple[str, str]]:
        """With any that it borrows, each under this service's name."""
        plans = [MONTH_TO_MONTH, *self.plans]
        for plan in filter(self.offers_schedules_on, self.plans):
            plans += [schedule_a_of(plan), schedule_b_of(plan)]
        for speed, plan in product((None, *self.speeds), plans):
            for part in self.parts_on(plan):
                words = [f"{self.name} {speed}" if speed else self.name]
                if PART_NAMES[part]:
                    words.append(PART_NAMES[part])
                if plan:
                    words.append(plan_name(plan))
                yield self.element(part, plan, speed), ", ".join(words)
        yield self.installation_element, f"{self.name}, installation"
        if self.installed_with:
            yield self.second_installation_element, f"{self.name}, installation without its local channel"

    @cached_property
    def element_names(self) -> dict[str, str]:
        return dict(self.elements())

    def plan_fault(self, plan: str) -> str:
        if plan == MONTH_TO_MONTH or plan in self.plans:
            return ""
        offered = ", ".join(plan_name(one) for one in (MONTH_TO_MONTH, *self.plans))
        return f"{self.name} has no {plan_name(plan)}. It has: {offered}."

    def order_fault(self, plan: str, day: date) -> str:
        """Why the service cannot start on this plan on this day, if it cannot."""
        if self.closed_from and day >= self.closed_from:
            return f"{self.name} has been closed to new orders since {self.closed_from} ({self.source})."
        return self.change_fault(plan, day)

    def change_fault(self, plan: str, day: date) -> str:
        """Why a circuit that is in place cannot take this plan on this day, if it cannot."""
        if day >= self.closed_plans.get(plan, date.max):
            return (
                f"The {plan_name(plan)} of {self.name} has been closed to new orders since "
                f"{self.closed_plans[plan]}."
            )
        return self.plan_fault(plan)


def _settings(code: str, entries: Mapping[str, Any]) -> dict[str, Any]:
    """A service that is `like` another starts from that one's settings."""
    own = dict(entries[code])
    like = own.pop("like", None)
    return _settings(like, entries) | own if like else own


def _service(code: str, entries: Mapping[str, Any]) -> Service:
    settings = _settings(code, entries)
    bands = {}
    for plan, plan_bands in settings.pop("bands", {}).items():
        if plan not in settings.get("included_on", ()):
            bands[plan] = [Band(**band) for band in plan_bands]
    return Service(code, bands=bands, **settings)


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / "data" / name).read_text("utf-8"))


_DATA = _read("services.toml")
_LATER = _read("fairpoint.toml")
_CHARGES = _DATA["charges"] | _LATER["charges"]
_SERVICES = _DATA["services"] | {
    code: _LATER["every_service"] | own for code, own in _LATER["services"].items()
}
OUTAGE_PLANS = {code: OutagePlan(**plan) for code, plan in _DATA["outage_plans"].items()}
ONE_TIME_CHARGES = {code: OneTimeCharge(**charge) for code, charge in _CHARGES.items()}
SERVICES = {code: _service(code, _SERVICES) for code in _SERVICES}
SHARED_ELEMENTS = {code: SharedElement(**element) for code, element in _LATER["elements"].items()}
# No definition can have one of these codes. The others shipped later, and give way to a definition.
RESERVED_CODES = frozenset([*_DATA["services"], *_DATA["charges"]])


def service_choices() -> list[tuple[str, str]]:
    return [(code, service.name) for code, service in SERVICES.items()]


def charge_choices() -> list[tuple[str, str]]:
    return [(code, charge.name) for code, charge in ONE_TIME_CHARGES.items()]
