"""Plays random histories against the model, with no late charges, interest or concessions.

Whatever the order in which the facts are learned, the total billed must be what the final facts come to. For
a long run, set HISTORIES to the number of histories to play.
"""

import os
import sys
from collections import Counter
from contextlib import ExitStack
from copy import deepcopy
from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from billing.bills.void import void_bill, why_not_voidable
from billing.bills.waiting import waiting_corrections
from billing.disputes.claims import Claim, open_dispute
from billing.disputes.limits import left_undisputed
from billing.disputes.resolution import resolve
from billing.documents.pdfs import print_missing_pdfs
from billing.ledger.posting import post, reverse_entry
from billing.models import BillLine, Posting
from tariffs.models import Company, RuleSet
from tests.billing.histories import route
from tests.histories.model import (
    DISPUTED_ELEMENT,
    ONE_DAY,
    OPENED,
    OUR_TANDEM,
    SPECIAL_CENTS,
    SPECIAL_ELEMENTS,
    SPECIAL_MILES,
    THEIR_TANDEM,
    Call,
    Facts,
    Override,
    bill_date,
    first_day,
)
from tests.support import UNKNOWN, account, bill_through, call, import_calls, load, rolled_back, run
from usage.models import Import
from usage.withdrawal import withdraw_file

FIRST_RATES = {
    "local_switching": "0.031",
    "tandem_switched_facility": "0.00047",
    "tandem_switched_termination": "0.0021",
    "tandem_switching": "0.0053",
    DISPUTED_ELEMENT: "0.04",
}
RATE_SCALES = {"state": "1", "successor": "0.7", "federal": "0.3"}
# Inside the back-billing limit.
MOST_MONTHS = 8

# How far through the account's life something happened, in percent. Past 100 is after the last bill.
moments = st.integers(0, 130)
calls = st.lists(
    st.tuples(moments, st.integers(3_000, 60_000), st.sampled_from(["intrastate", "unknown"])),
    min_size=1,
    max_size=5,
)
percents = st.integers(0, 100)


class History(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.database = ExitStack()
        self.database.enter_context(rolled_back())
        self.facts = Facts()
        self.months = 0
        self.cash_cents = 0
        self.manual_cents = 0
        # What was disputed must stay a true error, so days through this one never lose minutes.
        self.disputed_through = date.min
        # The disputed rate is too high, and this is what it should be.
        self.true_rate = None
        self.disputed_months = set()
        for tariff, scale in RATE_SCALES.items():
            for element, rate in FIRST_RATES.items():
                self.facts.rates[tariff, element] = {date.min: Decimal(rate) * Decimal(scale)}

    @property
    def today(self):
        return first_day(self.months)

    def day_at(self, moment, *, not_before=date.min):
        if moment > 100:
            day = self.today + timedelta(days=moment - 101)
        else:
            day = OPENED + (self.today - OPENED) * moment // 100
        return max(day, not_before)

    def undisputed_day_at(self, moment):
        return self.day_at(moment, not_before=self.disputed_through + ONE_DAY)

    def edit(self, versions, moment, value, save):
        """With no moment it is a correction. A change dated after the last bill must alter no bill."""
        effective = date.min if moment is None else self.day_at(moment)
        waiting = waiting_corrections(account()).cents
        versions[effective] = value
        save("" if moment is None else str(effective))
        if effective >= self.today:
            assert waiting_corrections(account()).cents == waiting

    def set_rate(self, tariff, element, moment, rate):
        def save(effective):
            load(
                rates=f"tariff,element,effective,rate\n{tariff},{element},{effective or '2010-01-01'},{rate}"
            )

        self.edit(self.facts.rates[tariff, element], moment, rate, save)

    @initialize(first=calls, tandem=st.sampled_from([None, OUR_TANDEM, THEIR_TANDEM]))
    def start(self, first, tandem):
        self.set_route(None, tandem)
        self.correct_the_special_circuit("each", "intrastate")
        self.receive_calls([(101 + moment % 30, seconds, place) for moment, seconds, place in first])
        self.bill()

    @rule(parts=st.sampled_from(["each", "mile", "each mile"]), mark=st.sampled_from(list(SPECIAL_CENTS)))
    def correct_the_special_circuit(self, parts, mark):
        self.facts.special_parts = parts
        self.facts.special_jurisdiction = mark
        load(
            services=f"service,name,parts\nspecial,Special,{parts}",
            circuits="ban,circuit,service,installed,miles,jurisdiction\n"
            f"A-1,S,special,{OPENED},{SPECIAL_MILES},{mark}",
        )

    @rule(made=calls)
    def receive_calls(self, made):
        """Those before the last bill are late."""
        file = [Call(self.day_at(moment), seconds, place) for moment, seconds, place in made]
        called = {"intrastate": "6035550100", "unknown": UNKNOWN}
        import_calls(
            *[
                call(start=f"{one.day} 12:00:00", seconds=one.seconds, called=called[one.jurisdiction])
                for one in file
            ]
        )
        self.facts.files[Import.objects.latest("pk").pk] = file

    @rule(choice=st.integers(0, 9))
    def withdraw_a_file(self, choice):
        files = [
            pk
            for pk, file in self.facts.files.items()
            if min(one.day for one in file) > self.disputed_through
        ]
        if files:
            pk = files[choice % len(files)]
            withdraw_file(Import.objects.get(pk=pk), reason="Wrong file")
            del self.facts.files[pk]

    @rule(
        tariff=st.sampled_from(sorted(RATE_SCALES)),
        element=st.sampled_from(sorted(FIRST_RATES.keys() - {DISPUTED_ELEMENT})),
        moment=st.none() | moments,
        scale=st.integers(20, 200),
    )
    def edit_a_rate(self, tariff, element, moment, scale):
        self.set_rate(tariff, element, moment, Decimal(FIRST_RATES[element]) * scale / 100)

    @rule(moment=st.none() | moments, tandem=st.sampled_from([None, OUR_TANDEM, THEIR_TANDEM]))
    def set_route(self, moment, tandem):
        transport = "direct_to_tandem" if tandem else "direct"
        self.edit(
            self.facts.tandem, moment, tandem, lambda effective: route(transport, tandem or "", effective)
        )

    @rule(moment=st.none() | moments, v=st.integers(900, 1050))
    def set_a_coordinate(self, moment, v):
        def save(effective):
            load(offices=f"clli,ocn,name,v,h,effective\nHOSTNHXADS0,0049,Host,{v},1000,{effective}")

        self.edit(self.facts.host_v, moment, v, save)

    @rule(moment=st.none() | moments, percent=st.integers(1, 99))
    def set_the_billing_percentage(self, moment, percent):
        def save(effective):
            header = "ocn,from_clli,to_clli,percent,effective"
            load(billing_percentages=f"{header}\n0049,{THEIR_TANDEM},HOSTNHXADS0,{percent},{effective}")

        self.edit(self.facts.billing_percent, moment, percent, save)

    @rule(moment=moments, tariff=st.sampled_from(["state", "successor"]))
    def change_the_tariff(self, moment, tariff):
        def save(effective):
            load(companies=f"ocn,intrastate_tariff,effective\n0049,{tariff},{effective}")

        if self.day_at(moment) > self.disputed_through:
            self.edit(self.facts.intrastate_tariff, moment, tariff, save)

    @rule(
        moment=moments,
        setting=st.tuples(st.just("default_piu"), percents)
        | st.tuples(st.just("minute_rounding"), st.sampled_from(["up", "nearest"])),
    )
    def date_a_setting(self, moment, setting):
        column, value = setting

        def save(effective):
            load(companies=f"ocn,{column},effective\n0049,{value},{effective}")

        if self.day_at(moment) > self.disputed_through:
            self.edit(getattr(self.facts, column), moment, value, save)

    @rule(factor=st.sampled_from(["piu", "pvuc"]), percent=percents, moment=moments, days=st.integers(0, 70))
    def override_a_factor(self, factor, percent, moment, days):
        start = self.undisputed_day_at(moment)
        override = Override(factor, percent, start, start + timedelta(days=days))
        self.facts.overrides.append(override)
        load(
            rulings="ban,factor,direction,percent,first_day,last_day,recorded,reason\n"
            f"A-1,{factor},originating,{percent},{start},{override.last_day},{OPENED},No. {len(self.facts.overrides)}"
        )

    @rule(choice=st.integers(0, 9))
    def dispute_a_rate(self, choice):
        """For half of what the rate's error costs on one bill, which leaves room for rounding."""
        lines = BillLine.objects.filter(kind="usage", rated_as="intrastate", element=DISPUTED_ELEMENT)
        if not lines or waiting_corrections(account()).lines:
            return
        line = lines[choice % len(lines)]
        month = next(month for month in range(self.months) if bill_date(month) == line.period)
        true_rate = self.true_rate or self.facts.rates["state", DISPUTED_ELEMENT][date.min] / 2
        corrected = deepcopy(self.facts)
        corrected.rates["state", DISPUTED_ELEMENT][date.min] = true_rate
        error = (self.facts.charges(month) - corrected.charges(month))["intrastate", DISPUTED_ELEMENT]
        cents = min(error // 2, left_undisputed(line))
        if cents >= 20 and month not in self.disputed_months:
            open_dispute(line.bill, [Claim(line, cents)], reason="The rate is too high", day=self.today)
            self.true_rate = true_rate
            self.disputed_months.add(month)
            self.disputed_through = max(self.disputed_through, line.period)

    @precondition(lambda self: self.true_rate)
    @rule()
    def correct_the_disputed_rate(self):
        self.set_rate("state", DISPUTED_ELEMENT, None, self.true_rate)
        self.true_rate = None

    @precondition(lambda self: self.disputed_months)
    @rule(upheld=st.sampled_from([True, True, False]), cause=st.sampled_from(["", "rates"]))
    def resolve_disputes(self, upheld, cause):
        for dispute in account().disputes.filter(resolved=None):
            credits = {
                item.line.position: item.disputed_cents if upheld else 0 for item in dispute.items.all()
            }
            resolve(dispute, credits, explanation="Decided", day=max(self.today, dispute.opened), cause=cause)

    @rule(
        cents=st.integers(1, 50_00),
        kind=st.sampled_from([Posting.PAYMENT, Posting.CHARGE]),
        named=st.booleans(),
    )
    def post_money(self, cents, kind, named):
        if kind == Posting.PAYMENT:
            post(
                account(),
                kind,
                -cents,
                day=self.today,
                bill_date=account().last_bill_date() if named else None,
            )
            self.cash_cents += cents
        else:
            post(account(), kind, cents, day=self.today, description="A manual charge")
            self.manual_cents += cents

    @precondition(lambda self: self.cash_cents or self.manual_cents)
    @rule(choice=st.integers(0, 9))
    def reverse(self, choice):
        entries = (
            account().ledger.standing().filter(kind__in=[Posting.PAYMENT, Posting.CHARGE]).order_by("pk")
        )
        entry = entries[choice % len(entries)]
        reverse_entry(entry, reason="A mistake", today=self.today)
        if entry.kind == Posting.PAYMENT:
            self.cash_cents += entry.amount_cents
        else:
            self.manual_cents -= entry.amount_cents

    @precondition(lambda self: self.months)
    @rule()
    def void_the_last_bill(self):
        bill = account().bills.first()
        if not why_not_voidable(bill):
            void_bill(bill, reason="Wrong", today=self.today)
            self.months -= 1

    @precondition(lambda self: self.months < MOST_MONTHS)
    @rule(times=st.integers(1, 2))
    def bill(self, times=1):
        self.months += times
        bill_through(str(bill_date(self.months - 1)))
        print_missing_pdfs(account())

        billed = Counter()
        for line in BillLine.objects.filter(
            kind__in=["usage", "monthly", "adjustment"], offsets_credit=False
        ):
            billed[line.period, line.rated_as, line.element] += line.amount_cents
        expected = Counter()
        for month in range(self.months):
            for charge, cents in self.facts.charges(month).items():
                expected[bill_date(month), *charge] = cents
        assert billed == expected

    @invariant()
    def the_books_agree(self):
        assert run("verify").count("agree.") == 4

    def teardown(self):
        with self.database:
            if sys.exc_info()[0] is None:
                self.finish()

    def finish(self):
        if self.true_rate:
            self.correct_the_disputed_rate()
        self.resolve_disputes(upheld=True, cause="rates")
        # Past every date that something was posted on, however many bills were voided since.
        latest = account().ledger.order_by("day").last()
        self.bill()
        while latest and bill_date(self.months - 1) < latest.day:
            self.bill()

        due = sum(self.facts.charges(month).total() for month in range(self.months)) + self.manual_cents
        assert sum(bill.total_cents for bill in account().bills.all()) == due
        assert account().ledger.cents() == account().bills.first().amount_due_cents == due - self.cash_cents
        self.the_books_agree()


@pytest.mark.any_database
def test_the_total_billed_depends_only_on_the_final_facts(company, quick_pdfs):
    Company.objects.update(late_daily_rate=0)
    RuleSet.objects.update(dispute_daily_rate=0)
    rates = [
        f"{tariff},{element},2010-01-01,{Decimal(rate) * Decimal(scale)}"
        for tariff, scale in RATE_SCALES.items()
        for element, rate in FIRST_RATES.items()
    ]
    for tariff in RATE_SCALES:
        for part, cents in SPECIAL_CENTS["interstate" if tariff == "federal" else "intrastate"].items():
            rates.append(f"{tariff},{SPECIAL_ELEMENTS[part]},2010-01-01,{cents // 100}")
    load(
        services="service,name,parts\nspecial,Special,each mile",
        rates="\n".join(["tariff,element,effective,rate", *rates]),
        billing_percentages=f"ocn,from_clli,to_clli,percent\n0049,{THEIR_TANDEM},HOSTNHXADS0,50",
    )

    # Shrinking a failure would take hours, and the history is printed without it.
    histories = int(os.environ.get("HISTORIES", 3))
    run_state_machine_as_test(
        History, settings=settings(max_examples=histories, stateful_step_count=25, phases=[Phase.generate])
    )
