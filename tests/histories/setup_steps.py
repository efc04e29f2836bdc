"""The steps of a usage history that change or correct its setup and factors."""

from datetime import date, timedelta
from decimal import Decimal

from billing.bills.waiting import waiting_corrections
from factors.models import Report
from factors.withdrawal import void_report
from tests.histories.periods import ONE_DAY, OPENED
from tests.histories.player import load_row, only_if, step
from tests.histories.usage_model import (
    COMMON_LINE,
    DIRECTIONS,
    DISPUTED_ELEMENT,
    FACILITY,
    GROUPS,
    MAIN_GROUP,
    OUR_TANDEM,
    PARTNER,
    PARTNER_TARIFFS,
    SECOND_GROUP,
    SPECIAL_CENTS,
    SPECIAL_MILES,
    SWITCHING,
    TERMINATION,
    THEIR_TANDEM,
    TRANSPORT,
    US,
    Override,
    WatsFiling,
)
from tests.support import account

HOST = "HOSTNHXADS0"
FIRST_RATES = {
    "local_switching": "0.031",
    COMMON_LINE: "0.009",
    FACILITY: "0.00047",
    TERMINATION: "0.0021",
    SWITCHING: "0.0053",
    DISPUTED_ELEMENT: "0.04",
}
OUR_TARIFFS = ("state", "successor", "federal")
RATE_SCALES = dict(zip(OUR_TARIFFS + PARTNER_TARIFFS, ["1", "0.7", "0.3", "1.3", "0.5"], strict=True))


class SetupSteps:
    def some_day(self):
        """In the account's life so far, or in the month after its last bill."""
        return OPENED + timedelta(days=self.random.randrange((self.today - OPENED).days + 30))

    def some_day_or_none(self):
        return self.some_day() if self.random.random() < 0.6 else None

    def undisputed_day(self):
        return max(self.some_day(), self.disputed_through + ONE_DAY)

    def edit(self, versions, day, value, file, **cells):
        """With no day it is a correction. A change dated after the last bill must alter no bill."""
        is_ahead = day and day >= self.today
        waiting = is_ahead and waiting_corrections(account()).cents
        versions[day or date.min] = value
        load_row(file, **{"effective": day, **cells})
        if is_ahead:
            assert waiting_corrections(account()).cents == waiting

    def edit_route(self, group, versions, day, value, **cells):
        if day is None:
            tandem = self.facts.routes[group].tandem[date.min]
            cells = {"transport": "direct_to_tandem" if tandem else "direct", **cells}
        self.edit(versions, day, value, "routes", ban="A-1", trunk_group=group, **cells)

    def set_rate(self, tariff, element, day, rate):
        cells = {"tariff": tariff, "element": element, "effective": day or "2010-01-01", "rate": rate}
        self.edit(self.facts.rates[tariff, element], day, rate, "rates", **cells)

    def edit_one_of_the_rates(self, tariffs, elements):
        element = self.random.choice(elements)
        rate = Decimal(FIRST_RATES[element]) * self.random.randint(20, 200) / 100
        self.set_rate(self.random.choice(tariffs), element, self.some_day_or_none(), rate)

    @step()
    def edit_a_rate(self):
        self.edit_one_of_the_rates(OUR_TARIFFS, ["local_switching", COMMON_LINE, *TRANSPORT])

    @step()
    def edit_a_partners_rate(self):
        self.edit_one_of_the_rates(PARTNER_TARIFFS, TRANSPORT)

    def set_tandem(self, group, day, tandem):
        transport = "direct_to_tandem" if tandem else "direct"
        versions = self.facts.routes[group].tandem
        self.edit_route(group, versions, day, tandem, transport=transport, first_switch=tandem)

    @step()
    def set_route(self):
        tandem = self.random.choice([None, OUR_TANDEM, THEIR_TANDEM, THEIR_TANDEM])
        self.set_tandem(self.random.choice(GROUPS), self.some_day_or_none(), tandem)

    def set_method(self, group, day, method, *, by_partner=False):
        cells = {"meet_point": method, "billed_by_partner": "yes" if by_partner else "no"}
        self.edit_route(group, self.facts.routes[group].method, day, (method, by_partner), **cells)

    def some_method(self):
        return self.random.choice(["multiple", "single_tariff", "single", "single"])

    @step()
    def date_two_meet_point_methods(self):
        """On the main group, which has the most calls, and through the partner so that they matter."""
        days = sorted([self.some_day(), self.some_day()])
        self.set_tandem(MAIN_GROUP, days[0], THEIR_TANDEM)
        self.set_method(MAIN_GROUP, days[0], "single_tariff")
        self.set_method(MAIN_GROUP, days[1] + timedelta(days=15), "single")

    @step()
    def correct_a_meet_point_method(self):
        self.set_method(self.random.choice(GROUPS), None, self.some_method())

    @step()
    def let_the_partner_send_the_bill(self):
        """For a while, since those days show little else."""
        group, day = self.random.choice(GROUPS), self.undisputed_day()
        self.set_method(group, day, "single", by_partner=True)
        self.set_method(group, day + timedelta(days=self.random.randint(5, 25)), self.some_method())

    @step()
    def share_with_an_alternate_route(self):
        group, other = self.random.sample(GROUPS, 2)
        percent = self.random.randint(1, 99)
        cells = {"alternate_trunk_group": other, "alternate_percent": percent}
        versions = self.facts.routes[group].alternate_percent
        self.edit_route(group, versions, self.some_day_or_none(), percent, **cells)

    @step()
    def share_by_capacity(self):
        for group, route in self.facts.routes.items():
            capacity = self.random.randint(50, 500)
            cells = {"capacity_office": HOST, "capacity": capacity}
            self.edit_route(group, route.capacity, self.some_day_or_none(), capacity, **cells)

    @step()
    def set_a_coordinate(self):
        v = self.random.randint(900, 1050)
        cells = {"clli": HOST, "ocn": US, "name": "Host", "v": v, "h": 1000}
        self.edit(self.facts.host_v, self.some_day_or_none(), v, "offices", **cells)

    @step(times=2)
    def set_a_billing_percentage(self):
        company, percent = self.random.choice([US, PARTNER]), self.random.randint(1, 99)
        cells = {"ocn": company, "from_clli": THEIR_TANDEM, "to_clli": HOST, "percent": percent}
        versions = self.facts.billing_percent[company]
        self.edit(versions, self.some_day_or_none(), percent, "billing_percentages", **cells)

    def date_a_company_column(self, column, value):
        versions = getattr(self.facts, column)
        self.edit(versions, self.undisputed_day(), value, "companies", ocn=US, **{column: value})

    @step()
    def change_the_tariff(self):
        self.date_a_company_column("intrastate_tariff", self.random.choice(["state", "successor"]))

    @step()
    def date_the_default_piu(self):
        self.date_a_company_column("default_piu", self.random.randint(0, 100))

    @step()
    def date_the_rounding(self):
        self.date_a_company_column("minute_rounding", self.random.choice(["up", "nearest"]))

    def override(self, factor, direction, start):
        end = start + timedelta(days=self.random.randint(0, 70))
        override = Override(factor, direction, self.random.randint(0, 100), start, end)
        self.facts.overrides.append(override)
        reason = f"No. {len(self.facts.overrides)}"
        load_row("rulings", ban="A-1", **override._asdict(), recorded=OPENED, reason=reason)

    @step(times=2)
    def override_a_factor(self):
        factors = [("piu", "originating"), ("piu", "terminating"), ("pvuc", "originating")]
        self.override(*self.random.choice(factors), self.undisputed_day())

    @step()
    def override_the_wats_factor(self):
        self.override("wats", self.random.choice(DIRECTIONS), self.some_day())

    @step()
    def file_a_wats_factor(self):
        """In the next filing window."""
        received = self.today + timedelta(days=self.random.randrange(10))
        while received.month % 3 != 1 or received.day > 16:
            received += ONE_DAY
        only_if(not Report.objects.filter(received=received))
        for direction in DIRECTIONS:
            filing = WatsFiling(received, direction, self.random.randint(1, 100))
            self.facts.wats_filings.append(filing)
            load_row("factors", ban="A-1", factor="wats", **filing._asdict())

    @step()
    def void_a_wats_filing(self):
        only_if(self.facts.wats_filings)
        filing = self.facts.wats_filings.pop(self.random.randrange(len(self.facts.wats_filings)))
        print("   ", filing)
        void_report(Report.objects.get(**filing._asdict()), reason="Mistyped", today=self.today)

    def set_assumed_minutes(self, day, **cells):
        figures = self.random.randint(0 if day else 1, 4), *self.random.sample(range(200, 3000), 2)
        cells |= zip(("lines", "originating_minutes", "terminating_minutes"), figures, strict=True)
        key = {"ban": "A-1", "trunk_group": SECOND_GROUP, "end_office": HOST}
        self.edit(self.facts.assumed, day, figures, "assumed_minutes", **key, **cells)

    @step()
    def enter_or_correct_assumed_minutes(self):
        changes = sorted(self.facts.assumed)[1:]
        first = min([self.random.choice([OPENED, self.some_day()]), *(day - ONE_DAY for day in changes)])
        last = self.random.choice([None, max([first, *changes]) + timedelta(self.random.randint(1, 90))])
        self.facts.assumed_days = first, last or date.max
        self.set_assumed_minutes(None, first_day=first, last_day=last)

    @step()
    def date_assumed_minutes(self):
        first, last = self.facts.assumed_days
        only_if(first < last)
        self.set_assumed_minutes(min(max(self.some_day(), first + ONE_DAY), last))

    @step()
    def correct_the_special_circuit(self):
        self.facts.special_parts = self.random.choice(["each", "mile", "each mile"])
        self.facts.special_jurisdiction = self.random.choice(list(SPECIAL_CENTS))
        load_row("services", service="special", name="Special", parts=self.facts.special_parts)
        cells = {"installed": OPENED, "miles": SPECIAL_MILES, "jurisdiction": self.facts.special_jurisdiction}
        load_row("circuits", ban="A-1", circuit="S", service="special", **cells)
