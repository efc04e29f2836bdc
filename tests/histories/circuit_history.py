"""A history of circuits, orders, outages and an assignment, on two accounts with different bill days."""

from collections import Counter
from datetime import date, datetime, time, timedelta

import pytest

from billing.bills.void import void_bill
from billing.documents.pdfs import print_missing_pdfs
from billing.models import BillLine
from circuits.assignments import acknowledge_assignment, cancel_assignment, record_assignment
from circuits.models import ServiceAssignment
from common.errors import Refusal
from tariffs.models import Company, RuleSet
from tests.histories.circuit_model import (
    BILL_DAYS,
    CHANNELS,
    INSTALLED,
    NEW,
    OLD,
    PIUS,
    PRICES,
    Call,
    Facts,
    Outage,
)
from tests.histories.order_steps import GROUPS, OrderSteps
from tests.histories.periods import ONE_DAY, OPENED, bill_date, first_day
from tests.histories.player import check_cents, load_row, only_if, step
from tests.support import UNKNOWN, account, bill_through, call, import_calls, load, run
from usage.release import release_held_calls

QUARTER_HOUR = timedelta(minutes=15)


class CircuitHistory(OrderSteps):
    def __init__(self, random):
        self.random = random
        self.facts = Facts(
            first_term=random.choice([None, 36, 60, 60]), charges_for_orders=random.random() < 0.5
        )
        self.today = date(2017, 2, 21)
        self.bills = Counter()
        self.order_numbers = {}
        self.waiting_term_change = None
        self.assignment = None
        self.has_canceled = False
        # The bills that were issued since it was acknowledged, by account and month.
        self.bills_since_assignment = set()

    def start(self):
        facts = self.facts
        print(f"    The term is {facts.first_term}. Orders are charged for: {facts.charges_for_orders}.")
        Company.objects.update(late_daily_rate=0)
        RuleSet.objects.update(
            charges_for_orders=facts.charges_for_orders, charges_trunk_activation=not facts.charges_for_orders
        )
        rates = [
            f"{tariff},{element},2010-01-01,{price}"
            for element, prices in PRICES.items()
            for tariff, price in zip(("state", "federal"), prices, strict=True)
        ]
        pius = [
            f"{ban},piu,{direction},{percent},{first_day(0, BILL_DAYS[ban])}"
            for ban, percent in PIUS.items()
            for direction in ("originating", "terminating")
        ]
        load(
            accounts="ban,ocn,carrier,acna,cics,bill_day,opened\n"
            f"{NEW},0049,Beta Voice,BET,0222,{BILL_DAYS[NEW]},{first_day(0, BILL_DAYS[NEW])}",
            routes=f"ban,trunk_group,transport\n{OLD},102,direct",
            services="service,name\nspecial,Special",
            rates="\n".join(["tariff,element,effective,rate", *rates]),
            factors="\n".join(["ban,factor,direction,percent,received", *pius]),
            circuits=f"""
                ban,circuit,service,installed,quantity,term
                {OLD},DS3,entrance_facility_ds3,{INSTALLED["DS3"]},1,
                {OLD},SPECIAL,special,{INSTALLED["SPECIAL"]},1,
                {OLD},TERM,digiroute,{INSTALLED["TERM"]},{CHANNELS},{facts.first_term or ""}""",
        )

    def day_between(self, first, last):
        return first + timedelta(days=self.random.randint(0, (last - first).days))

    def last_bill_date(self, ban):
        return bill_date(self.bills[ban] - 1, BILL_DAYS[ban])

    def check_is_usable(self, day):
        """An order, outage or notice on the new account bars a cancellation, so none comes before the first."""
        only_if(self.has_canceled or self.facts.holder(day) == OLD)

    @step()
    def receive_calls(self, first=OPENED):
        """They carry the old carrier's code, which an assignment passes on."""
        calls = [
            Call(self.day_between(first, self.today), group, 100 * self.random.randint(1, 9))
            for group in GROUPS * 10
        ]
        self.facts.calls += calls
        print(*(f"    {one.day} {one.group} {one.minutes}" for one in sorted(calls)), sep="\n")
        import_calls(
            *(
                call(one.minutes, start=f"{one.day} 01:00", trunk_group=one.group, called=UNKNOWN)
                for one in calls
            )
        )

    def some_time_after(self, moment, *, most_days):
        later = moment + QUARTER_HOUR * self.random.randint(1, most_days * 96)
        # No time from 01:00 to 03:00, which a change of the clocks skips or repeats.
        return later + timedelta(hours=2 if later.hour in (1, 2) else 0)

    def save_outage(self, outage):
        """With new time that does not count."""
        length = (outage.restored - outage.began) // timedelta(minutes=1)
        outage.excluded_minutes = self.random.randint(0, length // 4)
        outage.noticed = outage.approved = None
        if self.random.random() < 0.7:
            outage.noticed = outage.began.date() - timedelta(days=self.random.randint(0, 6))
            if self.random.random() < 0.7:
                outage.approved = self.day_between(outage.began.date(), outage.restored.date())
        load_row(
            "outages",
            ban=self.facts.holder(outage.began.date()),
            circuit=outage.circuit,
            began=outage.began,
            restored=outage.restored,
            cause="company",
            excluded_minutes=outage.excluded_minutes,
            construction_noticed=outage.noticed,
            construction_approved=outage.approved,
        )

    @step(times=2)
    def have_an_outage(self):
        day = self.day_between(max(INSTALLED["TERM"], self.today - timedelta(days=50)), self.today)
        began = self.some_time_after(datetime.combine(day, time.min), most_days=1)
        restored = self.some_time_after(began, most_days=self.random.choice([2, 25, 25]))
        only_if(restored.date() < self.today)
        self.add_outage(began, restored)

    @step()
    def have_an_outage_across_the_assignment(self):
        only_if(self.assignment)
        handover = datetime.combine(self.facts.assigned, time.min)
        restored = self.some_time_after(handover, most_days=10)
        self.add_outage(self.some_time_after(handover - timedelta(days=10), most_days=9), restored)
        self.today = max(self.today, restored.date() + ONE_DAY)

    def add_outage(self, began, restored):
        self.check_is_usable(began.date())
        outage = Outage(self.random.choice(["SPECIAL", "TERM"]), began, restored)
        others = [other for other in self.facts.outages if other.circuit == outage.circuit]
        only_if(all(other.restored < began or restored < other.began for other in others))
        self.facts.outages.append(outage)
        self.save_outage(outage)

    @step()
    def correct_an_outages_excluded_time(self):
        only_if(self.facts.outages)
        self.save_outage(self.random.choice(self.facts.outages))

    @step()
    def record_a_discontinuance(self):
        only_if(self.facts.outages)
        outage = self.random.choice(self.facts.outages)
        began = self.some_time_after(outage.began - timedelta(hours=6), most_days=1)
        ended = self.some_time_after(began, most_days=4)
        self.check_is_usable(began.date())
        ban = self.facts.holder(began.date())
        others = [times for circuit, *times in self.facts.discontinuances if circuit == outage.circuit]
        only_if(INSTALLED["TERM"] <= began.date() and ended.date() < self.today)
        only_if(all(end < began or ended < start for start, end in others))
        self.facts.discontinuances.append((outage.circuit, began, ended))
        load_row("discontinuances", ban=ban, circuit=outage.circuit, began=began, ended=ended, fault="Noise")

    @step(times=2)
    def assign(self):
        # Mostly late in a history, or the old account would have few orders.
        only_if(not self.assignment and (self.bills[OLD] > 3 or self.random.random() < 0.1))
        for fact in self.waiting_trunk_orders():
            self.complete_trunks(fact)
        if self.waiting_term_change:
            self.complete_term_change(self.waiting_term_change)
        day = self.today + timedelta(days=self.random.randint(1, 30))
        print("   ", day)
        notice = ServiceAssignment(
            account=account(OLD), to_account=account(NEW), noticed=self.today, effective=day
        )
        self.assignment = record_assignment(notice, today=self.today)
        acknowledge_assignment(self.assignment, today=self.today)
        self.facts.assigned = day
        self.bills_since_assignment = set()

    @step()
    def cancel_the_assignment(self):
        """It is refused while a bill rests on it. Those are voided first."""
        only_if(self.assignment and not account(NEW).orders.exists())
        starts = [outage.began for outage in self.facts.outages]
        starts += [began for _, began, _ in self.facts.discontinuances]
        only_if(all(start.date() < self.facts.assigned for start in starts))
        resting = [
            (ban, month)
            for ban, month in self.bills_since_assignment
            if month < self.bills[ban] and bill_date(month + 1, BILL_DAYS[ban]) >= self.facts.assigned
        ]
        for ban, _ in sorted(resting, reverse=True):
            with pytest.raises(Refusal, match="rests on this assignment"):
                cancel_assignment(self.assignment, reason="The sale fell through", today=self.today)
            self.void_a_bill_of(ban)
        cancel_assignment(self.assignment, reason="The sale fell through", today=self.today)
        # The overnight run does this before it bills, and so moves back the new account's calls.
        release_held_calls()
        self.assignment = None
        self.has_canceled = True
        self.facts.assigned = date.max

    def void_a_bill_of(self, ban):
        print("   ", ban, self.last_bill_date(ban))
        void_bill(account(ban).bills.first(), reason="Wrong", today=self.today)
        self.bills[ban] -= 1

    @step()
    def void_a_last_bill(self):
        ban = self.random.choice([OLD, NEW])
        only_if(self.bills[ban])
        self.void_a_bill_of(ban)

    @step(times=4)
    def bill(self):
        """Time passes, and each account gets the bills that are due."""
        yesterday = self.today - ONE_DAY
        self.today += timedelta(days=self.random.randint(10, 30))
        self.receive_calls(first=yesterday)
        self.issue_due_bills()

    def issue_due_bills(self):
        for ban, bill_day in BILL_DAYS.items():
            while (day := bill_date(self.bills[ban], bill_day)) < self.today:
                self.facts.orders_known[ban, day] = self.facts.orders_in_force(ban, day)
                self.bills_since_assignment.add((ban, self.bills[ban]))
                self.bills[ban] += 1
                bill_through(str(day), ban)
                self.check_the_bills_of(ban)
            print_missing_pdfs(account(ban))
        assert run("verify").count("agree.") == 4

    def check_the_bills_of(self, ban):
        billed = Counter()
        for line in BillLine.objects.filter(bill__account__ban=ban):
            billed[ban, line.corrected_kind or line.kind, line.circuit, line.rated_as] += line.amount_cents
        check_cents(billed, self.facts.charges(ban, self.bills[ban]))

    def finish(self):
        """A last month shows whatever was still to be billed or corrected."""
        self.today += timedelta(days=31)
        self.receive_calls()
        self.issue_due_bills()
        for ban, bills in self.bills.items():
            assert account(ban).ledger.cents() == self.facts.charges(ban, bills).total()
