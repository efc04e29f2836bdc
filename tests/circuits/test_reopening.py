"""A circuit's order that was marked completed in error."""

import pytest
from django.urls import reverse

from circuits.models import Circuit, OneTimeItem, Order
from circuits.orders import complete_disconnection, place_order
from circuits.reopening import reopen_order
from common.errors import Refusal
from factors.orders import order_with_piu
from factors.withdrawal import void_report
from tariffs.models import Company
from tests.billing.money import become_hollis
from tests.circuits.inventory import circuit, dollars, prices
from tests.support import account, bill_through, day, review_and_confirm, signed_in, staff_user

pytestmark = pytest.mark.any_database
MARCH = day("2017-03-06")
DS3 = "entrance_facility_ds3"


@pytest.fixture(autouse=True)
def _prices(company, quick_pdfs, time_machine):
    time_machine.move_to("2017-08-20 15:00 +0000")
    Company.objects.update(default_piu=0, late_daily_rate=0)
    prices(entrance_facility_ds3=3000, entrance_facility_ds3_installation=500)


def install(order, **more):
    form = {"account": "A-1", "code": "C1", "service": DS3, "installed": "2017-03-06", **more}
    signed_in(staff_user()).post(reverse("complete-order", args=[order.pk]), form)
    assert Order.objects.get(pk=order.pk).state == "completed"


def reopen(order):
    url = reverse("reopen-order", args=[order.pk])
    return review_and_confirm(signed_in(staff_user()), url, {"reason": "The wrong order"})[0]


@pytest.mark.each_database
def test_a_reopened_installation_loses_its_circuit_and_can_be_completed_again():
    become_hollis()
    order = place_order(Order(account=account(), service=DS3, wanted=MARCH), today=MARCH)
    install(order, trunks=24)
    assert OneTimeItem.objects.count() == 2
    reopen_order(order, reason="Not built yet")
    assert not Circuit.objects.exists()
    assert not OneTimeItem.objects.exists()
    with pytest.raises(Refusal, match="Only a completed order"):
        reopen_order(order, reason="Again")
    install(order, installed="2017-04-06")
    place_order(
        Order(account=account(), circuit=Circuit.objects.get(), service=DS3, wanted=MARCH), today=MARCH
    )
    with pytest.raises(Refusal, match="has an order, outage or notice of its own"):
        reopen_order(order, reason="Too late")


def test_a_billed_installation_is_credited_once_its_piu_is_voided():
    pius = {"originating": 0, "terminating": 0}
    order = order_with_piu(Order(account=account(), service=DS3, wanted=MARCH), pius, today=MARCH)
    install(order)
    bill_through("2017-04-05")
    # Its installation, and two months billed ahead.
    assert account().ledger.receivable().cents() == 6500_00
    with pytest.raises(Refusal, match="Void that factor filing first"):
        reopen_order(order, reason="Never built")
    for report in order.reports.all():
        void_report(report, reason="Never built", today=day("2017-04-06"))
    assert "6,500.00" in reopen(order)
    assert bill_through("2017-05-05").total_cents == -6500_00


def test_a_billed_disconnection_gives_back_the_charge_for_leaving():
    circuit(DS3)
    order = place_order(
        Order(account=account(), circuit=Circuit.objects.get(), service=DS3, wanted=MARCH), today=MARCH
    )
    bill_through("2017-02-05")
    complete_disconnection(order, day=MARCH)
    assert dollars("2017-04-05") == {"one_time": 30_000}
    # Ten months of the minimum go back, and two months of service are owed.
    assert "24,000.00" in reopen(order)
    assert bill_through("2017-05-05").total_cents == -24_000_00 + 3000_00
    assert Order.objects.get().state == "waiting"
