"""The steps of a circuit history that place, complete and reopen orders."""

from datetime import date, timedelta

import pytest

from circuits.models import Order
from circuits.orders import complete_disconnection, complete_trunk_order, decline, place_order
from circuits.reopening import reopen_order
from circuits.term_orders import complete_term_order
from common.errors import Refusal
from factors.orders import order_with_piu
from factors.withdrawal import void_report
from tariffs.models import Office
from tests.histories.circuit_model import BILL_DAYS, INSTALLED, TermChange, TrunkOrder
from tests.histories.player import only_if, step
from tests.support import account

GROUPS = ("101", "102")


class OrderSteps:
    def next_day_numbered(self, number):
        days = (self.today + timedelta(days=offset) for offset in range(1, 32))
        return next(day for day in days if day.day == number)

    def ordering_account(self):
        """Nothing is ordered between an assignment's acknowledgment and its day."""
        only_if(not self.today <= self.facts.assigned < date.max)
        self.check_is_usable(self.today)
        return account(self.facts.holder(self.today))

    def stored_order(self, fact):
        return Order.objects.get(pk=self.order_numbers[fact])

    @step(times=2)
    def order_trunks(self):
        customer = self.ordering_account()
        quantity, removes = self.random.choice([1, 24, 25, 49]), self.random.random() < 0.2
        pius = {direction: self.random.randint(0, 100) for direction in ("originating", "terminating")}
        fact = TrunkOrder(customer.ban, self.random.choice(GROUPS), 0 if removes else quantity, pius)
        office = Office.objects.get(clli="HOSTNHXADS0")
        order = Order(account=customer, trunk_group=fact.group, end_office=office, wanted=self.today)
        order.quantity, order.removes = quantity, removes
        self.order_numbers[fact] = order_with_piu(order, pius, today=self.today).pk
        self.facts.trunk_orders.append(fact)
        print("   ", fact)

    def waiting_trunk_orders(self):
        return [fact for fact in self.facts.trunk_orders if not fact.completed]

    def complete_trunks(self, fact):
        """Staff may give a day that is already billed."""
        order = self.stored_order(fact)
        fact.completed = self.day_between(order.placed, self.today)
        print("   ", fact)
        complete_trunk_order(order, day=fact.completed, trunks=fact.added, today=self.today)

    @step(times=2)
    def complete_a_trunk_order(self):
        only_if(self.waiting_trunk_orders())
        self.complete_trunks(self.random.choice(self.waiting_trunk_orders()))

    @step()
    def reopen_a_billed_trunk_order(self):
        self.reopen_a_trunk_order(completed_by=self.last_bill_date(self.facts.holder(self.today)))

    @step()
    def reopen_a_trunk_order(self, completed_by=date.max):
        ban = self.ordering_account().ban
        own = [fact for fact in self.facts.trunk_orders if fact.ban == ban]
        completed = [fact for fact in own if fact.completed and fact.completed <= completed_by]
        only_if(completed)
        fact = self.random.choice(completed)
        print("   ", fact)
        if not fact.is_piu_void and fact.completed <= self.last_bill_date(ban):
            with pytest.raises(Refusal, match="Void that factor filing first"):
                reopen_order(self.stored_order(fact), reason="Never built")
            for report in self.stored_order(fact).reports.all():
                void_report(report, reason="Never built", today=self.today)
            fact.is_piu_void = True
        reopen_order(self.stored_order(fact), reason="Never built")
        fact.completed = None

    def complete_term_change(self, change):
        print("   ", change)
        complete_term_order(self.stored_order(change), is_waived=change.is_waived)
        self.facts.term_changes.append(change)
        self.waiting_term_change = None

    @step(times=2)
    def order_a_change_of_term(self):
        customer = self.ordering_account()
        day = self.next_day_numbered(BILL_DAYS[customer.ban])
        old_term, started = self.facts.term_on(day)
        only_if(not self.waiting_term_change and started < day)
        term = self.random.choice([term for term in (None, 36, 60, 84) if term or old_term])
        # The rules do not say how to discount part of a month.
        is_waived = started.day != day.day or self.random.random() < 0.2
        change = TermChange(day, term, is_waived)
        circuit = customer.circuits.get(code="TERM")
        order = Order(account=customer, changed_circuit=circuit, service="digiroute", term=term, wanted=day)
        self.order_numbers[change] = place_order(order, today=self.today).pk
        self.waiting_term_change = change

    @step(times=2)
    def complete_a_change_of_term(self):
        """It applies from its own day, however late this is."""
        only_if(self.waiting_term_change)
        self.complete_term_change(self.waiting_term_change)

    @step()
    def reopen_a_change_of_term(self):
        only_if(self.facts.term_changes and not self.waiting_term_change)
        order = self.stored_order(self.facts.term_changes[-1])
        only_if(order.account == self.ordering_account())
        reopen_order(order, reason="The wrong order")
        self.waiting_term_change = self.facts.term_changes.pop()

    @step()
    def disconnect_the_ds3(self):
        """On the day of the month that it was installed, which leaves whole months of its minimum."""
        customer = self.ordering_account()
        only_if(self.facts.ds3_disconnected == date.max)
        day = self.next_day_numbered(INSTALLED["DS3"].day)
        circuit = customer.circuits.get(code="DS3")
        order = Order(account=customer, circuit=circuit, service=circuit.service, wanted=day)
        self.order_numbers["disconnection"] = place_order(order, today=self.today).pk
        complete_disconnection(order, day=day)
        self.facts.ds3_disconnected = day
        print("   ", day)

    @step()
    def reopen_the_disconnection(self):
        only_if(self.facts.ds3_disconnected < date.max)
        order = self.stored_order("disconnection")
        only_if(order.account == self.ordering_account())
        reopen_order(order, reason="The wrong circuit")
        decline(order, reason="It stays")
        self.facts.ds3_disconnected = date.max
