"""Changing a term, fixed rates, and DigiRoute's schedules. Every price here is made up."""

from fractions import Fraction
from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from django.core.management import CommandError
from django.urls import reverse

from billing.bills.waiting import waiting_corrections
from billing.views.circuits import pricer_on
from circuits.assignments import acknowledge_assignment, record_assignment
from circuits.changes import Term
from circuits.models import Circuit, Order, ServiceAssignment
from circuits.term_changes import TermChange, judge_change
from common.dates import add_months
from tariffs.services import SERVICES
from tests.circuits.inventory import circuit, dollars, prices
from tests.support import (
    SECOND_ACCOUNT,
    account,
    amounts,
    bill_through,
    carrier_user,
    day,
    load,
    review_and_confirm,
    run,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database
# What a dollar a month for 24 months is worth: $400 a month costs $4,251.79 to leave, at half.
PV_24 = (1 - 1.0099384**-24) / 0.0099384


@pytest.fixture
def march_10(company, time_machine):
    time_machine.move_to("2017-03-10 15:00 +0000")


def dated(effective, code="C1", **values):
    row = {"ban": "A-1", "circuit": code, "effective": effective, **values}
    return load(circuits=f"{','.join(row)}\n{','.join(map(str, row.values()))}")


def stored(code="C1"):
    return Circuit.objects.get(code=code)


def leaving(on):
    pricer = pricer_on(account(), day(on))
    return pricer.leaving(pricer.circuits[0], day(on)).cents / 100


def ask(**form):
    url = reverse("change-term", args=[stored().pk])
    shown, done = review_and_confirm(signed_in(carrier_user()), url, form)
    assert done.status_code == 302, done.context["form"].errors
    return shown


def complete(**form):
    url = reverse("complete-order", args=[Order.objects.latest("pk").pk])
    shown, done = review_and_confirm(signed_in(staff_user()), url, form)
    assert done.status_code == 302, done.context["form"].errors
    return shown


def fastdata(**more):
    prices(fastdata_1544=500, fastdata_1544_36=450, fastdata_1544_60=400)
    circuit("fastdata_1544", miles=0, **more)


@pytest.mark.parametrize(
    ("service", "old", "left", "new", "monthly", "is_free"),
    [
        ("fastdata_1544", "36", 10, "60", None, True),
        ("fastdata_1544", "60", 1, "36", None, False),
        ("fastdata_1544", "36", 1, "36", None, False),
        ("digiroute", "60", 10, "84", None, True),
        ("flexlink", "24", 10, "36", None, True),
        ("flexlink", "24", 10, "", None, False),
        ("nrs_port", "60", 35, "36", None, True),
        ("nrs_port", "60", 36, "36", None, False),
        ("enhanced_flexlink", "36", 10, "24", (500, 450), True),
        ("enhanced_flexlink", "36", 27, "24", (400, 450), True),
        ("enhanced_flexlink", "36", 28, "24", (400, 450), False),
        ("isdn_primary", "60", 30, "volume_24", (300, 350), False),
    ],
)
def test_each_service_has_its_own_test_for_a_free_change(service, old, left, new, monthly, is_free):
    start = day("2010-01-06")
    on = add_months(start, int(old) - left)
    change = TermChange(Term.starting(old, start), Term.starting(new, on))
    verdict = judge_change(SERVICES[service], change, lambda: tuple(map(Fraction, monthly)))
    assert verdict.is_free == is_free


@pytest.mark.each_database
def test_a_longer_fastdata_term_asked_for_on_march_10_starts_free_on_april_5(march_10):
    fastdata(installed="2016-01-06", term=36)
    bill_through("2017-03-05")
    shown = ask(plan="60")
    assert all(
        words in shown for words in ("Apr 5, 2017", "$400.00, in place of $450.00", "longer than the old")
    )
    assert stored().plan_on(day("2017-04-05")) == "36"
    complete()
    assert [stored().plan_on(day(on)) for on in ("2017-04-04", "2017-04-05")] == ["36", "60"]
    assert dollars("2017-04-05") == {"monthly": 400}


def test_a_reconfiguration_port_renews_the_next_day_and_the_order_can_be_amended_and_reopened(march_10):
    prices(nrs_port_36=100, nrs_port_60=80)
    circuit("nrs_port", "2016-01-06", term=36, quantity=3)
    ask(plan="60")
    carrier = signed_in(carrier_user())
    assert "is still waiting" in carrier.post(reverse("change-term", args=[stored().pk]), {"plan": "36"}).text
    order = Order.objects.get()
    review_and_confirm(carrier, reverse("amend-order", args=[order.pk]), {"plan": "36"})
    assert "$0.00" in complete()
    assert stored().term_on(day("2017-03-11")).last_day == day("2020-03-10")
    signed_in(staff_user()).post(reverse("reopen-order", args=[order.pk]), {"reason": "Wrong circuit"})
    assert stored().term_on(day("2017-03-11")).last_day == day("2019-01-05")
    assert Order.objects.get().state == "waiting"


def test_enhanced_flexlink_with_5000_dollars_left_takes_a_term_worth_10800(march_10):
    prices(enhanced_flexlink_256_36=500, enhanced_flexlink_512_24=450)
    circuit("enhanced_flexlink", "2015-02-05", term=36, speed=256)
    shown = ask(plan="24", speed=512)
    assert "worth $10,800.00 (24 months × $450.00), which is at least the $5,000.00" in shown


def test_a_renewal_can_wait_for_the_end_of_the_term(march_10):
    prices(enhanced_flexlink_24=450)
    circuit("enhanced_flexlink", "2015-05-06", term=24)
    assert "Charge for the change" not in ask(plan="24", start="end")
    complete()
    assert stored().term_on(day("2017-05-06")).last_day == day("2019-05-05")


def test_a_closed_flexlink_changes_speed_free_and_keeps_its_term(march_10):
    prices(flexlink_256_36=300, flexlink_768_36=420)
    circuit("flexlink", "2002-01-06", speed=256)
    dated("2016-01-06", term=36)
    url = reverse("change-term", args=[stored().pk])
    assert "changes nothing" in signed_in(carrier_user()).post(url, {"plan": "keep", "speed": 256}).text
    ask(plan="keep", speed=768)
    complete()
    assert dollars("2017-04-05") == {"monthly": 420}
    assert stored().term_on(day("2017-04-05")).last_day == day("2019-01-05")


def test_a_shorter_term_costs_what_leaving_does_and_pays_off_financed_installation(company):
    prices(fastdata_1544_installation=900)
    fastdata(installed="2014-02-06", term=60, financed="yes")
    assert "not longer than the old, so that is charged" in dated("2017-02-06", term=36)
    # Half of $900 over 60 months is $9.99 a month, until the change.
    assert dollars("2017-02-05") == {"monthly": 859.99}
    assert dollars("2017-03-05") == {"monthly": 450, "one_time": round((200 + 9.99) * PV_24, 2)}
    assert leaving("2018-02-06") == round(225 * PV_24, 2)
    dated("2017-02-06", free_change="yes")
    assert waiting_corrections(account()).by_cause == {"Circuits": -4464_17 + 2 * 9_99}
    dated("2018-02-06", term="none")
    assert not stored().on(day("2018-02-06")).free_change


def test_staff_may_waive_the_charge_when_they_complete_the_order(march_10):
    fastdata(installed="2014-04-05", term=60)
    assert "$4,251.79" in ask(plan="monthly")
    assert "is waived" in complete(is_waived="on")
    assert dollars("2017-04-05") == {"monthly": 500}


def test_a_change_that_was_stored_before_the_upgrade_stays_free(company):
    fastdata(installed="2014-02-06", term=60)
    dated("2017-02-06", term=36)
    (name,) = Path(apps.get_app_config("circuits").path).glob("migrations/*_terms_and_features.py")
    import_module(f"circuits.migrations.{name.stem}").waive_stored_changes(apps, None)
    assert "1 unchanged" in dated("2017-02-06", term=36)
    assert dollars("2017-03-05") == {"monthly": 450}


def test_giving_up_a_primary_term_pays_its_years_minimum_once(company):
    prices(isdn_primary=400, isdn_primary_60=300, isdn_primary_volume_24=350, isdn_primary_installation=900)
    circuit("isdn_primary", "2016-12-06", term=60)
    dated("2017-02-06", term=24, volume="yes")
    assert dollars("2017-03-05")["one_time"] == 10 * 300 + 900
    assert leaving("2017-04-06") == 0


def test_digiroute_may_start_its_term_again_free_only_with_more_channels(company):
    prices(digiroute_36=100)
    for code in ("C1", "C2"):
        circuit("digiroute", "2016-02-06", code, term=36)
    dated("2017-02-06", "C1", renew="yes", quantity=2)
    dated("2017-02-06", "C2", renew="yes")
    assert dollars("2017-03-05", "kind", "circuit") == {
        ("monthly", "C1"): 200,
        ("monthly", "C2"): 100,
        ("one_time", "C2"): round(50 * PV_24, 2),
    }


def test_enhanced_flexlink_goes_month_to_month_and_may_leave_free_for_60_days(company):
    prices(enhanced_flexlink=600, enhanced_flexlink_24=500)
    circuit("enhanced_flexlink", "2015-02-06", term=24)
    dated("2017-01-06", quantity=2)
    assert dollars("2017-02-05") == {"monthly": 2 * 500 + 2 * 600}
    assert leaving("2017-04-07") == 0
    # The added unit has 8 28/30 months of its own minimum left.
    assert leaving("2017-04-08") == 1340


def test_a_channel_added_to_a_contract_takes_its_rates_until_the_next_term(company):
    prices("2000-01-01", digiroute_60=100, digiroute_84=90, isdn_primary_36=300)
    prices("2016-01-01", digiroute_60=130, digiroute_84=120, isdn_primary_36=360)
    circuit("digiroute", "2017-02-06", "C1", term=60, rates_fixed="2015-06-01")
    circuit("digiroute", "2017-02-06", "C2", term=60)
    circuit("isdn_primary", "2017-02-06", "P", term=36, rates_fixed="2006-05-30")
    assert dollars("2017-02-05", "circuit") == {"C1": 100, "C2": 130, "P": 300}
    dated("2017-03-06", term=84)
    assert dollars("2017-03-05", "circuit")["C1"] == 120


def schedules(installed, months, **more):
    prices(digiroute_schedule_a_60=3000, digiroute_schedule_b_60=100)
    circuit("digiroute", installed, term=60, schedule_a=months, **more)


def test_schedule_a_of_3000_dollars_is_66_60_and_leaving_with_24_months_left_is_1770_87(company):
    schedules("2014-03-06", 60, disconnected="2017-03-06")
    first = bill_through("2017-02-05")
    assert first.total_cents == 2 * 166_60
    assert first.lines.filter(working="1 month × $66.60 ($3,000.00 × 0.0222, the factor for 60 months)")
    assert bill_through("2017-04-05").lines.get(kind="one_time").amount_cents == 1770_87


def test_schedule_b_follows_revisions_and_outlasts_the_term_while_a_never_changes(company):
    schedules("2012-03-06", 60, rates_fixed="2012-03-06")
    prices("2017-02-06", digiroute_schedule_a_60=9000, digiroute_schedule_b_60=103)
    assert dollars("2017-02-05", "element") == {
        "digiroute_schedule_a_60": 133.2,
        "digiroute_schedule_b_60": 203,
    }
    assert dollars("2017-03-05") == {"monthly": 103}


def test_schedule_a_paid_at_once_leaves_only_the_minimum_and_financed_installation(company):
    prices(digiroute_installation=900)
    schedules("2017-01-06", 0, financed="yes")
    assert dollars("2017-02-05") == {"one_time": 3000, "monthly": 2 * 109.99}
    assert leaving("2020-01-06") == round(9.99 * PV_24, 2)


def test_schedules_can_come_with_a_new_term_and_have_their_limits(march_10):
    prices(digiroute=150, digiroute_schedule_a_60=3000, digiroute_schedule_b_60=100)
    for more, fault in (
        ({"schedule_a": 0}, "need a term of 36"),
        ({"term": 36, "schedule_a": 37}, "than 36 months"),
    ):
        with pytest.raises(CommandError, match=fault):
            circuit("digiroute", **more)
    circuit("digiroute")
    assert "A rate is missing" in ask(plan="60")
    assert "$99.60" in complete(schedule_a=36)
    assert dollars("2017-04-05") == {"monthly": 199.6}
    with pytest.raises(CommandError, match="its payments cannot change"):
        dated("2017-06-06", schedule_a=12)


def test_schedules_and_a_charged_change_survive_assignment_a_void_bill_and_a_download(march_10):
    load(accounts=SECOND_ACCOUNT["accounts"])
    prices(digiroute_transfer=0, digiroute_schedule_b_36=110)
    schedules("2014-04-06", 60)
    dated("2017-04-06", term=36)
    assignment = ServiceAssignment(
        account=account(), to_account=account("B-1"), noticed=day("2017-02-01"), effective=day("2017-03-06")
    )
    acknowledge_assignment(record_assignment(assignment, today=day("2017-02-01")), today=day("2017-02-01"))
    assert amounts(bill_through("2017-03-05", "B-1"), "kind") == {"monthly": 166_60}
    run("void_bill", bill_through("2017-05-05", "B-1").number, "--reason", "To test")
    again = amounts(bill_through("2017-05-05", "B-1"), "kind")
    assert (again["one_time"], again["monthly"]) == (1770_87, 110_00)
    assert "one_time" not in dollars("2017-05-05")
    download = signed_in(staff_user()).get(reverse("setup-list", args=["circuits"]), {"export": "csv"})
    assert load(circuits=download.getvalue()).splitlines() == ["circuits: 4 unchanged."]


def test_quote_takes_the_schedules():
    command = [
        "quote",
        "termination",
        "--service",
        "digiroute",
        "--monthly",
        100,
        "--term",
        60,
        "--served",
        36,
    ]
    assert run(*command, "--schedule-a", 3000) == "1770.87\n"
    assert run(*command, "--schedule-a", 3000, "--schedule-a-months", 36) == "1062.95\n"
    assert run(*command, "--schedule-a", 3000, "--schedule-a-months", 0) == "0.00\n"
    with pytest.raises(CommandError, match="cannot be more than 60"):
        run(*command, "--schedule-a", 3000, "--schedule-a-months", 61)


def test_a_longer_term_is_shown_as_free_even_if_its_rate_is_missing(march_10):
    prices(fastdata_1544=500, fastdata_1544_36=450)
    circuit("fastdata_1544", miles=0, term=36)
    shown = ask(plan="60")
    assert "A rate is missing" in shown
    assert "$0.00" in shown
    assert "Add a rate" not in shown
    assert "Add a rate for fastdata_1544_60" in complete()
