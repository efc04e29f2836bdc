"""The data migrations, run on overrides as release 1.0 stored them."""

from importlib import import_module

import pytest
from django.apps import apps

from tests.audits.moves import Player
from tests.circuits.inventory import circuit, prices
from tests.support import UNKNOWN, account, amounts, bill_through, call, day, import_calls, load

pytestmark = pytest.mark.usefixtures("company")
piu = Player("piu")


def upgrade():
    import_module("factors.migrations.0004_keep_billed_days").upgrade(apps, None)
    import_module("audits.migrations.0003_interim_factor_until_result").upgrade(apps, None)


def old_override(percent, **dates):
    dates = {name: day(value) for name, value in dates.items()}
    return account().rulings.create(
        factor="piu", direction="originating", percent=percent, reason="Old", **dates
    )


def old_audit_result():
    piu.report(70, "2017-01-06")
    old_override(62, first_day="2016-07-01", last_day="2017-03-31", holds_reports_from="2016-09-10")
    account().reports.update(received=day("2016-07-01"))


@pytest.mark.parametrize(("billed", "in_april"), [("2017-04-05", 20), ("2017-02-05", 60)])
def test_an_override_that_a_waiting_report_ended_stays_ended_where_that_was_billed(billed, in_april):
    piu.report(10, "2017-01-06")
    piu.report(20, "2017-01-20")
    bill_through(billed)
    old_override(60, first_day="2017-02-01", yields_after="2017-02-01")
    upgrade()
    assert piu.in_force("2017-03-31", "2017-04-01") == [60, in_april]


def test_the_one_entered_later_still_wins_and_a_new_one_beats_both():
    old_override(60, first_day="2017-05-01", last_day="2017-05-31")
    old_override(70, first_day="2017-02-01", last_day="2017-05-10")
    bill_through("2017-02-05")
    upgrade()
    assert piu.in_force("2017-05-10", "2017-05-11") == [70, 60]
    load(rulings="ban,factor,direction,percent,first_day,reason\nA-1,piu,originating,80,2017-01-06,New")
    assert piu.in_force("2017-05-10", "2017-05-11") == [80, 80]


def test_an_audited_figure_outlasts_a_lock_that_no_bill_has_passed():
    old_audit_result()
    bill_through("2017-02-05")
    upgrade()
    assert piu.in_force("2017-04-01") == [62]
    assert account().rulings.get().from_audit


@pytest.mark.parametrize(
    ("billed", "next_bill"), [("2017-03-05", "2017-04-05"), ("2017-05-05", "2017-06-05")]
)
def test_an_audited_figure_resumes_only_on_days_not_yet_billed(billed, next_bill):
    old_audit_result()
    prices(entrance_facility_ds1=300)
    prices(tariff="federal", entrance_facility_ds1=100)
    circuit()
    import_calls(call(100, start="2017-03-01 12:00:00", called=UNKNOWN))
    bill_through(billed)
    upgrade()
    import_calls(call(100, start=f"{next_bill} 12:00:00", called=UNKNOWN))

    bill = bill_through(next_bill)
    # 62% of the minutes are at 1 cent and the rest at 10. So is the circuit split, between $100 and $300.
    cents = amounts(bill, "kind")
    assert (cents["usage"], cents["monthly"], cents.get("adjustment")) == (442, 176_00, None)
    assert bill.ratings.count() == 1


def test_a_later_override_still_beats_a_resumed_figure():
    old_audit_result()
    old_override(40, first_day="2017-04-01", last_day="2017-05-31")
    bill_through("2017-05-05")
    upgrade()
    assert piu.in_force("2017-05-31", "2017-06-01") == [40, 62]


@pytest.mark.parametrize(("billed", "in_the_gap"), [("2017-05-05", 30), ("2017-06-05", 88)])
def test_an_interim_figure_runs_until_the_result_unless_the_gap_was_billed(billed, in_the_gap):
    play = Player("pvuc")
    play.report(30, "2017-01-06")
    play.report(88, "2017-04-03")
    play("dispute", "2017-04-10", grounds=["change"])
    play("start_audit", "2017-04-11")
    play("find_inadequate", "2017-05-01")
    play("own_finding", "2017-05-20", percent=54, ended="2017-05-20")
    case = play("apply_result", "2017-05-20")
    account().rulings.filter(pk=case.standing_id).update(ended_date=case.audit_ended)
    bill_through(billed)
    upgrade()
    assert play.in_force("2017-05-21") == [in_the_gap]
