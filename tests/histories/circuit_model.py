"""What two accounts owe for circuits and orders, worked out from the rules with none of the product's code.

The old account has three circuits and two trunk groups, which it may assign to the new one. Monthly prices are
whole dollars a day, so that only outage credits and the charge for leaving a term are rounded.
"""

from collections import Counter, namedtuple
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from math import ceil
from zoneinfo import ZoneInfo

from tests.histories.periods import ONE_DAY, OPENED, always, days_of, month_shares, nearest, value_on

OLD, NEW = "A-1", "B-1"
BILL_DAYS = {OLD: 5, NEW: 20}
PIUS = {OLD: 30, NEW: 80}
# The term starts on a bill day, so that a change on the old account leaves whole months of it.
INSTALLED = {"DS3": OPENED, "SPECIAL": OPENED, "TERM": date(2017, 2, 5)}
DS3_MINIMUM_MONTHS = 12
CHANNELS = 2
# Dollars on the intrastate and the interstate tariff.
PRICES = {
    "local_switching": ("0.10", "0.01"),
    "entrance_facility_ds3": (3000, 1500),
    "entrance_facility_ds3_installation": (500, 400),
    "special": (330, 0),
    "digiroute": (270, 0),
    "digiroute_36": (240, 0),
    "digiroute_60": (210, 0),
    "digiroute_84": (150, 0),
    "digiroute_transfer": (35, 0),
    "trunk_activation": (231, 170),
    "order_charge": (50, 41),
    "trunk_installation": (20, 13),
}
MONTHLY_INTEREST = Fraction("0.0099384")
ZONE = ZoneInfo("America/New_York")

Call = namedtuple("Call", "day group minutes")
TermChange = namedtuple("TermChange", "day term is_waived")


@dataclass(eq=False)
class TrunkOrder:
    ban: str
    group: str
    # Zero on an order to remove some.
    added: int
    pius: dict
    completed: date | None = None
    is_piu_void: bool = False


@dataclass
class Outage:
    circuit: str
    began: datetime
    restored: datetime
    excluded_minutes: int = 0
    noticed: date | None = None
    approved: date | None = None


def months_between(first, last):
    """Between the same day of two months."""
    assert first.day == last.day
    return (last.year - first.year) * 12 + last.month - first.month


def quarter_hours(start, end):
    """The local time of each that passed. Clocks may change between."""
    first, last = (int(moment.replace(tzinfo=ZONE).timestamp()) for moment in (start, end))
    return [datetime.fromtimestamp(second, ZONE).replace(tzinfo=None) for second in range(first, last, 900)]


def major_fractions(minutes, unit):
    """Exactly half does not count."""
    return ceil(Fraction(minutes, unit) - Fraction(1, 2)) if minutes >= unit else 0


def split(element, units, piu):
    in_state, federal = (Fraction(price) * units for price in PRICES[element])
    return {"intrastate": nearest(in_state * (100 - piu)), "interstate": nearest(federal * piu)}


class Facts:
    def __init__(self, *, first_term, charges_for_orders):
        self.first_term = first_term
        self.charges_for_orders = charges_for_orders
        self.assigned = date.max
        self.ds3_disconnected = date.max
        self.term_changes = []
        self.trunk_orders = []
        # By account and bill date, the trunk orders that were in force when that bill was made.
        self.orders_known = {}
        self.calls = []
        self.outages = []
        # Each is a circuit, a start and an end.
        self.discontinuances = []

    def holder(self, day):
        return NEW if day >= self.assigned else OLD

    def term_on(self, day):
        """Its months and its first day. No history lasts as long as a term."""
        terms = always((self.first_term, INSTALLED["TERM"]))
        terms |= {change.day: (change.term, change.day) for change in self.term_changes}
        return value_on(terms, day)

    def is_free(self, change):
        old_term, _ = self.term_on(change.day - ONE_DAY)
        return change.is_waived or not old_term or (change.term or 0) > old_term

    def orders_in_force(self, ban, day):
        """The trunk orders whose PIU has taken effect, in the order that they were received."""
        standing = [order for order in self.trunk_orders if order.ban == ban and not order.is_piu_void]
        return [order for order in standing if order.completed and order.completed <= day]

    def charges(self, ban, bills):
        """Cents on the account's first so many bills, by kind, circuit and jurisdiction."""
        cents = Counter()
        # Monthly charges are billed a period ahead.
        for month in range(bills + 1 if bills else 0):
            period = days_of(month, BILL_DAYS[ban])
            found = [("monthly", circuit, self._monthly(ban, circuit, period)) for circuit in INSTALLED]
            if month < bills:
                found += self._usage(ban, period)
                found += [("one_time", *charge) for charge in self._circuit_charges(ban, period)]
                found += [("one_time", "", amounts) for amounts in self._order_charges(ban, period)]
                found += [("credit", circuit, self._credit(ban, circuit, period)) for circuit in INSTALLED]
            for kind, name, amounts in found:
                for rated_as, amount in amounts.items():
                    cents[ban, kind, name, rated_as] += amount
        return cents

    def _month_of(self, ban, circuit, day):
        if circuit == "DS3":
            return split("entrance_facility_ds3", 1, PIUS[ban])
        if circuit == "SPECIAL":
            return split("special", 1, 0)
        term, _ = self.term_on(day)
        return split(f"digiroute_{term}" if term else "digiroute", CHANNELS, 0)

    def _monthly(self, ban, circuit, period):
        ends = self.ds3_disconnected if circuit == "DS3" else date.max
        days = [day for day in period if INSTALLED[circuit] <= day < ends and self.holder(day) == ban]
        cents = Counter()
        for day, share in month_shares(days, period).items():
            for rated_as, monthly in self._month_of(ban, circuit, day).items():
                cents[rated_as] += int(share * monthly)
        return cents

    def _piu(self, ban, group, direction, period):
        """A bill keeps the filing that it was made on, unless that is voided."""
        orders = [order for order in self.orders_known[ban, period[-1]] if order.group == group]
        if orders and orders[-1].is_piu_void:
            orders = [order for order in self.orders_in_force(ban, period[-1]) if order.group == group]
        return orders[-1].pius[direction] if orders else PIUS[ban]

    def _usage(self, ban, period):
        for call in self.calls:
            if call.day in period and self.holder(call.day) == ban:
                piu = self._piu(ban, call.group, "originating", period)
                yield "usage", "", split("local_switching", call.minutes, piu)

    def _order_charges(self, ban, period):
        for order in self.trunk_orders:
            if order.ban == ban and order.completed in period:
                # With no facility PIU, flat charges take the terminating one.
                piu = self._piu(ban, order.group, "terminating", period)
                if self.charges_for_orders:
                    yield split("order_charge", 1, piu)
                    yield split("trunk_installation", order.added, piu)
                else:
                    yield split("trunk_activation", ceil(order.added / 24), piu)
        if self.charges_for_orders and self._is_on_bill(self.ds3_disconnected, ban, period):
            yield split("order_charge", 1, PIUS[ban])
        if self._is_on_bill(self.assigned, ban, period) and self.term_on(self.assigned)[0]:
            yield split("digiroute_transfer", 1, 0)

    def _is_on_bill(self, day, ban, period):
        return day in period and self.holder(day) == ban

    def _circuit_charges(self, ban, period):
        if self._is_on_bill(INSTALLED["DS3"], ban, period):
            yield "DS3", split("entrance_facility_ds3_installation", 1, PIUS[ban])
        if self._is_on_bill(self.ds3_disconnected, ban, period):
            months_left = max(DS3_MINIMUM_MONTHS - months_between(INSTALLED["DS3"], self.ds3_disconnected), 0)
            # It is one line, with no jurisdiction.
            yield "DS3", {"": sum(split("entrance_facility_ds3", months_left, PIUS[ban]).values())}
        for change in self.term_changes:
            if self._is_on_bill(change.day, ban, period) and not self.is_free(change):
                term, started = self.term_on(change.day - ONE_DAY)
                months_left = term - months_between(started, change.day)
                present_value = (1 - (1 + MONTHLY_INTEREST) ** -months_left) / MONTHLY_INTEREST
                yield "TERM", split(f"digiroute_{term}", CHANNELS * present_value / 2, 0)

    def _credit(self, ban, circuit, period):
        cents = 0
        for outage in self.outages:
            if outage.circuit == circuit and (counted := self._counted_time(outage)):
                minutes = 15 * len(counted) - outage.excluded_minutes
                unit, in_a_month = (30, 1440) if circuit == "TERM" else (24 * 60, 30)
                monthly = self._month_of(ban, circuit, outage.began.date())["intrastate"]
                whole = nearest(Fraction(monthly * major_fractions(minutes, unit), in_a_month))
                own = [
                    index for index, one in enumerate(counted) if self._is_on_bill(one.date(), ban, period)
                ]
                if own:
                    # The running total is rounded, so that the shares add up to the whole.
                    before, after = Fraction(own[0], len(counted)), Fraction(own[-1] + 1, len(counted))
                    cents += nearest(whole * after) - nearest(whole * before)
        return {"intrastate": -min(cents, self._monthly(ban, circuit, period)["intrastate"])}

    def _counted_time(self, outage):
        gaps = []
        for circuit, start, end in self.discontinuances:
            if circuit == outage.circuit:
                # The old account's does not reach the new one.
                handover = datetime.combine(self.assigned, time.min)
                gaps.append((start, handover if start < handover < end else end))
        if outage.noticed:
            start = datetime.combine(outage.noticed + timedelta(days=7), time.min)
            end = (
                datetime.combine(outage.approved + ONE_DAY, time.min) if outage.approved else outage.restored
            )
            gaps.append((start, end))
        moments = quarter_hours(outage.began, outage.restored)
        return [moment for moment in moments if not any(start <= moment < end for start, end in gaps)]
