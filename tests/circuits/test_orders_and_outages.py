import pytest

from circuits.models import Circuit, Order, Outage
from customers.models import Role
from tariffs.models import Company
from tests.billing.money import become_hollis
from tests.circuits.inventory import circuit, dollars, prices
from tests.support import account, bill_through, carrier_user, load, review_and_confirm, signed_in, staff_user

TIMES = {"began_at": "2017-01-10T08:00", "restored_at": "2017-01-11T20:15"}
CONFIRMED = {**TIMES, "claimed": "2017-01-12", "cause": "company", "excluded_minutes": 0}


@pytest.fixture(autouse=True)
def _mid_february(company, time_machine):
    time_machine.move_to("2017-02-20 15:00 +0000")
    Company.objects.update(default_piu=0, late_daily_rate=0)
    prices(entrance_facility_ds1=300, entrance_facility_ds3=3000, trunk_activation=200, digiroute=1440)


def report(**times):
    return signed_in(carrier_user()).post(f"/circuits/{Circuit.objects.get().pk}/outage/", {**TIMES, **times})


def confirm(**changes):
    return review_and_confirm(
        signed_in(staff_user()), f"/circuits/outages/{Outage.objects.get().pk}/", {**CONFIRMED, **changes}
    )[0]


def test_an_outage_earns_nothing_until_staff_confirm_it_and_can_be_amended():
    circuit()
    report()
    assert "credit" not in dollars("2017-02-05")
    assert "36 h 15 min earns 2/30 of $300.00 = $20.00" in confirm()
    assert dollars("2017-03-05")["credit"] == -20
    confirm(excluded_minutes=15)
    assert dollars("2017-04-05")["adjustment"] == 10


@pytest.mark.parametrize(
    ("service", "changes", "shown"),
    [
        ("entrance_facility_ds1", {"cause": "negligence"}, "No credit: the customer"),
        ("entrance_facility_ds1", {"cause": "surrender"}, "73/1440"),
        ("digiroute", {"claimed": "2017-01-20"}, "$72.00"),
        ("digiroute", {"claimed": "2017-01-21"}, "not reported within 10 days"),
    ],
)
def test_causes_and_late_claims(service, changes, shown):
    circuit(service)
    report()
    assert shown in confirm(**changes)


@pytest.mark.any_database
def test_an_outages_credit_counts_toward_the_approval_limit_once():
    circuit()
    report()
    clerk, url = signed_in(staff_user(Role.BILLING)), f"/circuits/outages/{Outage.objects.get().pk}/"
    Company.objects.update(approval_limit_cents=19_99)
    assert "It comes to $20.00" in clerk.post(url, CONFIRMED).text
    Company.objects.update(approval_limit_cents=20_00)
    for _ in range(2):
        assert review_and_confirm(clerk, url, CONFIRMED)[1].status_code == 302
    assert "It comes to $10.00" in clerk.post(url, {**CONFIRMED, "excluded_minutes": 15}).text


def test_at_hollis_an_outage_runs_from_its_discovery():
    become_hollis()
    circuit()
    report()
    assert "3/30" in confirm(discovered_at="2017-01-09T08:00")


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ({"began_at": "2017-01-11T20:14", "restored_at": "2017-01-12T00:00"}, "It overlaps the outage"),
        ({"began_at": "2017-01-20T00:00"}, "ends before it starts"),
        ({"began_at": "2017-01-01T00:00", "restored_at": "2017-01-07T00:00"}, "was not in service"),
        ({"began_at": "2017-02-19T00:00", "restored_at": "2017-02-21T00:00"}, "once service is restored"),
    ],
)
def test_bad_outages_are_refused(times, cause):
    circuit()
    report()
    assert cause in report(**times).text
    assert Outage.objects.count() == 1


def order(**changes):
    form = {
        "account": account().pk,
        "service": "entrance_facility_ds1",
        "quantity": 1,
        "wanted": "2017-02-24",
        "piu_originating": 0,
        "piu_terminating": 0,
    }
    return signed_in(carrier_user()).post("/circuits/orders/new/", {**form, **changes})


def test_an_order_gives_a_piu_that_takes_effect_when_staff_complete_it():
    load(factors="ban,factor,direction,percent,received\nA-1,piu,terminating,50,2017-01-06")
    bill_through("2017-02-05")
    assert "requires a new originating and terminating PIU" in order(piu_terminating="").text
    order()
    prices(tariff="federal", entrance_facility_ds1=300)
    form = {
        "account": "A-1",
        "code": "NEW",
        "service": "entrance_facility_ds1",
        "installed": "2017-02-24",
        "trunks": 25,
    }
    signed_in(staff_user()).post(f"/circuits/orders/{Order.objects.get().pk}/", form)

    assert dollars("2017-03-05") == {"adjustment": 100, "monthly": 300, "one_time": 400}
    assert account().bills.first().terms["reports"]["piu terminating"]["percent"] == 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"service": "fastdata"}, "closed to new orders"),
        ({"term": 36}, "has no 36-month term"),
        ({"wanted": "2017-02-19"}, "has passed"),
    ],
)
def test_bad_orders_are_refused(changes, cause):
    assert cause in order(**changes).text
    assert not Order.objects.exists()


def test_a_carrier_sees_what_leaving_costs_before_it_asks_and_the_bill_agrees():
    circuit("entrance_facility_ds3", "2017-01-20")
    client, url = signed_in(carrier_user()), Circuit.objects.get().get_absolute_url()
    assert "Termination charge if disconnected today: $33,000.00" in client.get(url).text
    shown, _ = review_and_confirm(
        client, f"{url}disconnect/", {"wanted": "2017-02-20", "piu_originating": 0, "piu_terminating": 0}
    )
    assert "$33,000.00" in shown

    review_and_confirm(
        signed_in(staff_user()), f"/circuits/orders/{Order.objects.get().pk}/", {"day": "2017-02-20"}
    )
    assert dollars("2017-03-05")["one_time"] == 33_000
