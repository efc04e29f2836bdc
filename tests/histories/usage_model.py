"""What a period's usage comes to on the final facts, worked out from the rules with none of the product's code.

There is one account, with two trunk groups at one end office. The second also has assumed minutes. The account
has one circuit of a service that staff defined.
"""

from collections import Counter, namedtuple
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from math import ceil

from tests.histories.periods import ONE_DAY, always, days_of, month_shares, nearest, value_on

US, PARTNER = "0049", "5113"
OUR_TANDEM = "OURSNHXA01T"
THEIR_TANDEM = "THRSNHXA01T"
HOST_V_AND_H = (1000, 1000)
TANDEM_V_AND_H = {OUR_TANDEM: (1060, 1020), THEIR_TANDEM: (1090, 1030)}
MAIN_GROUP, SECOND_GROUP = GROUPS = ("101", "102")
DIRECTIONS = ("originating", "terminating")
FACILITY, TERMINATION, SWITCHING = TRANSPORT = (
    "tandem_switched_facility",
    "tandem_switched_termination",
    "tandem_switching",
)
COMMON_LINE = "carrier_common_line"
DISPUTED_ELEMENT = "residual_interconnection"
END_OFFICE = ("local_switching", COMMON_LINE, DISPUTED_ELEMENT)
# The common line rate for 800 service, on every tariff of ours.
WATS_RATE = "0.023"
PARTNER_TARIFFS = ("theirs", "their_federal")
# A month's cents, on either intrastate tariff and on the federal one.
SPECIAL_CENTS = {"intrastate": {"each": 90_00, "mile": 7_00}, "interstate": {"each": 60_00, "mile": 3_00}}
SPECIAL_ELEMENTS = {"each": "special", "mile": "special_mile"}
SPECIAL_MILES = 12

Call = namedtuple("Call", "day seconds jurisdiction group direction")
Override = namedtuple("Override", "factor direction percent first_day last_day")
# Every one is received inside a filing window.
WatsFiling = namedtuple("WatsFiling", "received direction percent")
Charge = namedtuple("Charge", "company group direction rated_as element")


@dataclass
class Route:
    # The tandem that it goes through, or None if it is direct.
    tandem: dict
    # The meet-point method, and whether the partner sends the bill.
    method: dict
    # The percent of its minutes that bear the other route's transport.
    alternate_percent: dict
    capacity: dict


class Facts:
    """Whatever starts as `always` gives a value from each date."""

    def __init__(self):
        self.files = {}
        # By tariff and element.
        self.rates = {}
        self.intrastate_tariff = always("state")
        self.routes = {
            group: Route(always(None), always(("multiple", False)), always(0), always(0)) for group in GROUPS
        }
        self.host_v = always(HOST_V_AND_H[0])
        self.billing_percent = {US: always(45), PARTNER: always(55)}
        self.default_piu = always(50)
        self.minute_rounding = always("nearest")
        self.overrides = []
        self.wats_filings = []
        # The first and last days, and then the lines and each one's originating and terminating minutes.
        self.assumed_days = (date.max, date.max)
        self.assumed = always((0, 0, 0))
        self.special_parts = "each"
        self.special_jurisdiction = "intrastate"

    def charges(self, month):
        """Cents by `Charge`."""
        days = days_of(month)
        calls = [call for file in self.files.values() for call in file if days[0] <= call.day <= days[-1]]
        calls += self._assumed_calls(days, calls)
        starts = [day for day in days if day == days[0] or self._starts_a_stretch(day, calls)]

        sums = {}
        for call in calls:
            start = max(day for day in starts if day <= call.day)
            sums.setdefault((start, call.group, call.direction), Counter())[call.jurisdiction] += call.seconds
        cents = self._special_charges(month)
        for (day, group, direction), seconds in sums.items():
            wats = self._factor("wats", direction, day, self._filed_wats(direction, days[-1]))
            for rated_as, minutes in self._split(seconds, direction, day, days[-1]).items():
                for company, element, multiplier in self._elements(group, direction, day):
                    rate = self._rate(company, rated_as, element, day)
                    lines = [multiplier * rate]
                    if element == COMMON_LINE and rated_as == "intrastate":
                        lines = [(1 - wats) * rate, wats * Fraction(WATS_RATE)]
                    charge = Charge(company, group, direction, rated_as, element)
                    cents[charge] += sum(nearest(minutes * price * 100) for price in lines)
        return cents

    def _special_charges(self, month):
        # The first bill has its own month and the month ahead.
        months = 2 if month == 0 else 1
        cents = Counter()
        for part in self.special_parts.split():
            units = SPECIAL_MILES if part == "mile" else 1
            charge = Charge(US, "", "", self.special_jurisdiction, SPECIAL_ELEMENTS[part])
            cents[charge] = months * units * SPECIAL_CENTS[self.special_jurisdiction][part]
        return cents

    def _assumed_calls(self, period, calls):
        """Each day's assumed minutes, as one call. A direction that was measured on such a day has none."""
        first, last = self.assumed_days
        days = [day for day in period if first <= day <= last]
        with_lines = [day for day in days if value_on(self.assumed, day)[0]]
        measured = {call.direction for call in calls if call.group == SECOND_GROUP and call.day in with_lines}
        assumed = []
        for day, share in month_shares(days, period).items():
            lines, *minutes_each = value_on(self.assumed, day)
            for direction, minutes in zip(DIRECTIONS, minutes_each, strict=True):
                if direction not in measured and (seconds := lines * minutes * 60 * share):
                    assumed.append(Call(day, seconds, "assumed", SECOND_GROUP, direction))
        return assumed

    def _starts_a_stretch(self, day, calls):
        tariff = value_on(self.intrastate_tariff, day)
        if tariff != value_on(self.intrastate_tariff, day - ONE_DAY):
            return True
        if any(day in rates for (name, _), rates in self.rates.items() if name in (tariff, "federal")):
            return True
        if any(day in (override.first_day, override.last_day + ONE_DAY) for override in self.overrides):
            return True
        later = {(call.group, call.direction) for call in calls if call.day >= day}
        return any(
            self._pricing(*traffic, day) != self._pricing(*traffic, day - ONE_DAY) for traffic in later
        )

    def _pricing(self, group, direction, day):
        """All the setup that prices a group's minutes."""
        shares = self._shares(group, direction, day)
        routes = {
            name: (value_on(self.routes[name].method, day), self._transport(name, day)) for name in shares
        }
        partner_rates = [
            value_on(self.rates[tariff, element], day)
            for company, element, _ in self._elements(group, direction, day)
            for tariff in PARTNER_TARIFFS
            if company == PARTNER
        ]
        return value_on(self.routes[group].method, day), shares, routes, partner_rates

    def _split(self, seconds, direction, day, bill_date):
        round_minutes = ceil if value_on(self.minute_rounding, bill_date) == "up" else nearest
        # Assumed minutes are rounded apart from calls, and have no known jurisdiction.
        unknown = sum(round_minutes(Fraction(seconds[name], 60)) for name in ("unknown", "assumed"))
        interstate = unknown * self._factor("piu", direction, day, value_on(self.default_piu, bill_date))
        in_state = round_minutes(Fraction(seconds["intrastate"], 60)) + unknown - interstate
        # Union's VoIP rules cover only originating minutes.
        voip = in_state * self._factor("pvuc", direction, day, 0) if direction == "originating" else 0
        return {"interstate": interstate, "intrastate": in_state - voip, "intrastate_voip": voip}

    def _filed_wats(self, direction, bill_date):
        filed = [one for one in self.wats_filings if one.direction == direction and one.received <= bill_date]
        return max(filed).percent if filed else 0

    def _factor(self, factor, direction, day, percent):
        for override in self.overrides:
            applies = (override.factor, override.direction) == (factor, direction)
            if applies and override.first_day <= day <= override.last_day:
                percent = override.percent
        return Fraction(percent, 100)

    def _rate(self, company, rated_as, element, day):
        in_state, federal = (value_on(self.intrastate_tariff, day), "federal")
        if company == PARTNER:
            in_state, federal = PARTNER_TARIFFS
        return Fraction(value_on(self.rates[in_state if rated_as == "intrastate" else federal, element], day))

    def _elements(self, group, direction, day):
        """The company, element and multiplier of each line."""
        _, is_billed_by_partner = value_on(self.routes[group].method, day)
        elements = [] if is_billed_by_partner else [(US, element, 1) for element in END_OFFICE]
        for name, share in self._shares(group, direction, day).items():
            elements += [
                (company, element, share * times) for company, element, times in self._transport(name, day)
            ]
        return elements

    def _shares(self, group, direction, day):
        """The share of a group's minutes that bears each route's transport."""
        capacities = {name: value_on(route.capacity, day) for name, route in self.routes.items()}
        if direction == "originating" or not capacities[group]:
            capacities = {group: 1}
        shares = Counter()
        for first_choice, capacity in capacities.items():
            share = Fraction(capacity, sum(capacities.values()))
            overflow = Fraction(value_on(self.routes[first_choice].alternate_percent, day), 100)
            for name in GROUPS:
                shares[name] += share * (1 - overflow if name == first_choice else overflow)
        return {name: share for name, share in shares.items() if share}

    def _transport(self, group, day):
        tandem = value_on(self.routes[group].tandem, day)
        method, is_billed_by_partner = value_on(self.routes[group].method, day)
        if tandem is None or is_billed_by_partner:
            return []
        v, h = TANDEM_V_AND_H[tandem]
        squares = (v - value_on(self.host_v, day)) ** 2 + (h - HOST_V_AND_H[1]) ** 2
        miles = next(miles for miles in range(1000) if 10 * miles**2 >= squares)
        if tandem == OUR_TANDEM or method == "single_tariff":
            return [(US, FACILITY, miles), (US, TERMINATION, 2), (US, SWITCHING, 1)]
        elements = []
        for company in (US, PARTNER) if method == "single" else (US,):
            share = Fraction(value_on(self.billing_percent[company], day), 100)
            elements += [(company, FACILITY, miles * share), (company, TERMINATION, 1)]
        if method == "single":
            elements.append((PARTNER, SWITCHING, 1))
        return elements
