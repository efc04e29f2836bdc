"""What a period comes to on the final facts, worked out from docs/billing.md with none of the product's code.

There is one account, with originating calls on one trunk group at one end office. It also has one circuit
of a service that staff defined.
"""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from math import ceil, floor

OPENED = date(2017, 1, 6)
ONE_DAY = timedelta(days=1)
OUR_TANDEM = "OURSNHXA01T"
THEIR_TANDEM = "THRSNHXA01T"
HOST_V_AND_H = (1000, 1000)
TANDEM_V_AND_H = {OUR_TANDEM: (1060, 1020), THEIR_TANDEM: (1090, 1030)}
DISPUTED_ELEMENT = "residual_interconnection"
# A month's cents, on either intrastate tariff and on the federal one.
SPECIAL_CENTS = {"intrastate": {"each": 90_00, "mile": 7_00}, "interstate": {"each": 60_00, "mile": 3_00}}
SPECIAL_ELEMENTS = {"each": "special", "mile": "special_mile"}
SPECIAL_MILES = 12


def bill_date(month):
    """The first bill is month 0."""
    year, index = divmod(2017 * 12 + 1 + month, 12)
    return date(year, index + 1, 5)


def first_day(month):
    return bill_date(month - 1) + ONE_DAY


def value_on(versions, day):
    return versions[max(effective for effective in versions if effective <= day)]


def nearest(number):
    return floor(number + Fraction(1, 2))


@dataclass(frozen=True)
class Call:
    day: date
    seconds: int
    jurisdiction: str


@dataclass(frozen=True)
class Override:
    factor: str
    percent: int
    first_day: date
    last_day: date


@dataclass
class Facts:
    """Each dict of dates gives a value from each date. `date.min` is the undated one."""

    files: dict = field(default_factory=dict)
    # By tariff and element.
    rates: dict = field(default_factory=dict)
    intrastate_tariff: dict = field(default_factory=lambda: {date.min: "state"})
    # The tandem that the route goes through, or None if it is direct.
    tandem: dict = field(default_factory=lambda: {date.min: None})
    host_v: dict = field(default_factory=lambda: {date.min: HOST_V_AND_H[0]})
    billing_percent: dict = field(default_factory=lambda: {date.min: 50})
    default_piu: dict = field(default_factory=lambda: {date.min: 50})
    minute_rounding: dict = field(default_factory=lambda: {date.min: "nearest"})
    overrides: list = field(default_factory=list)
    special_parts: str = "each"
    special_jurisdiction: str = "intrastate"

    def charges(self, month):
        """Cents by what the minutes are rated as, and by element."""
        start, end = first_day(month), bill_date(month)
        calls = [call for file in self.files.values() for call in file if start <= call.day <= end]
        days = [start + timedelta(days=offset) for offset in range((end - start).days + 1)]
        starts = [day for day in days if day == start or self._starts_a_stretch(day, calls)]

        seconds = Counter()
        for call in calls:
            seconds[max(day for day in starts if day <= call.day), call.jurisdiction] += call.seconds
        round_minutes = ceil if value_on(self.minute_rounding, end) == "up" else nearest
        cents = Counter()
        for day in starts:
            unknown = round_minutes(Fraction(seconds[day, "unknown"], 60))
            interstate = unknown * self._factor("piu", day, value_on(self.default_piu, end))
            in_state = round_minutes(Fraction(seconds[day, "intrastate"], 60)) + unknown - interstate
            voip = in_state * self._factor("pvuc", day, 0)
            split = {"interstate": interstate, "intrastate": in_state - voip, "intrastate_voip": voip}
            for rated_as, minutes in split.items():
                tariff = value_on(self.intrastate_tariff, day) if rated_as == "intrastate" else "federal"
                for element, multiplier in self._multipliers(day).items():
                    rate = value_on(self.rates[tariff, element], day)
                    cents[rated_as, element] += nearest(minutes * multiplier * Fraction(rate) * 100)
        # The first bill has its own month and the month ahead.
        months = 2 if month == 0 else 1
        for part in self.special_parts.split():
            units = SPECIAL_MILES if part == "mile" else 1
            rate = SPECIAL_CENTS[self.special_jurisdiction][part]
            cents[self.special_jurisdiction, SPECIAL_ELEMENTS[part]] += months * units * rate
        return cents

    def _starts_a_stretch(self, day, calls):
        tariff = value_on(self.intrastate_tariff, day)
        if tariff != value_on(self.intrastate_tariff, day - ONE_DAY):
            return True
        if any(day in rates for (name, _), rates in self.rates.items() if name in (tariff, "federal")):
            return True
        if any(day in (override.first_day, override.last_day + ONE_DAY) for override in self.overrides):
            return True
        return self._transport(day) != self._transport(day - ONE_DAY) and any(
            call.day >= day for call in calls
        )

    def _factor(self, factor, day, percent):
        for override in self.overrides:
            if override.factor == factor and override.first_day <= day <= override.last_day:
                percent = override.percent
        return Fraction(percent, 100)

    def _transport(self, day):
        """The tandem, the miles to it, and the company's share of them."""
        tandem = value_on(self.tandem, day)
        if tandem is None:
            return None
        v, h = TANDEM_V_AND_H[tandem]
        squares = (v - value_on(self.host_v, day)) ** 2 + (h - HOST_V_AND_H[1]) ** 2
        miles = next(miles for miles in range(1000) if 10 * miles**2 >= squares)
        return tandem, miles, 100 if tandem == OUR_TANDEM else value_on(self.billing_percent, day)

    def _multipliers(self, day):
        multipliers = {"local_switching": 1, DISPUTED_ELEMENT: 1}
        if transport := self._transport(day):
            tandem, miles, percent = transport
            multipliers["tandem_switched_facility"] = Fraction(miles * percent, 100)
            multipliers["tandem_switched_termination"] = 2 if tandem == OUR_TANDEM else 1
            multipliers["tandem_switching"] = 1 if tandem == OUR_TANDEM else 0
        return multipliers
