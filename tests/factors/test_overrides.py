"""When an override ends, and which of two wins."""

from dataclasses import replace

import pytest
from django.core.management import CommandError

from factors.lookups import factors_on, history_of
from tests.audits.moves import Player
from tests.support import (
    UNKNOWN,
    account,
    amounts,
    bill_through,
    call,
    day,
    import_calls,
    load,
    review_and_confirm,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database
HEADER = "ban,factor,direction,percent,first_day,last_day,reason,recorded\n"


@pytest.fixture
def piu(company):
    piu = Player("piu")
    piu.report(10, "2017-01-06")
    return piu


def override(percent, first_day, last_day="", recorded=""):
    return load(rulings=f"{HEADER}A-1,piu,originating,{percent},{first_day},{last_day},Agreed,{recorded}")


def test_one_dated_back_over_a_billed_report_is_not_ended_by_it(piu):
    piu.report(20, "2017-04-03")
    import_calls(call(100, start="2017-04-04 12:00:00", called=UNKNOWN))
    bill_through("2017-04-05")
    override(60, "2017-03-01")
    # 40 more of the 100 minutes are interstate, at 9 cents less.
    assert amounts(bill_through("2017-05-05"), "kind")["adjustment"] == -360

    assert "1 unchanged" in override(60, "2017-03-01")
    assert account().rulings.get().recorded == day("2017-04-05")
    piu.report(30, "2017-07-03")
    assert piu.in_force("2017-07-02", "2017-07-03") == [60, 30]


@pytest.mark.parametrize(("recorded", "in_april"), [("", 20), ("2017-02-19", 20), ("2017-02-20", 60)])
def test_only_a_report_received_after_it_was_recorded_ends_it(piu, recorded, in_april):
    piu.report(20, "2017-02-20")
    override(60, "2017-02-01", recorded=recorded)
    assert piu.in_force("2017-03-31", "2017-04-01") == [60, in_april]


def test_the_one_recorded_later_wins_in_whichever_order_they_are_loaded(piu):
    override(60, "2017-02-01", "2017-02-28", recorded="2017-03-10")
    override(70, "2017-02-01", "2017-03-31", recorded="2017-03-09")
    assert piu.in_force("2017-02-28", "2017-03-01") == [60, 70]


def test_one_made_on_a_page_is_recorded_that_day(piu, time_machine):
    time_machine.move_to("2017-04-20 15:00 +0000")
    piu.report(20, "2017-04-03")
    form = {"factor": "piu", "direction": "originating", "percent": 60, "first_day": "2017-03-01"}
    review_and_confirm(
        signed_in(staff_user()), "/setup/rulings/add/", {**form, "account": "A-1", "reason": "Agreed"}
    )
    assert account().rulings.get().recorded == day("2017-04-20")
    assert piu.in_force("2017-04-20") == [60]


def test_it_cannot_be_recorded_in_the_future(piu):
    with pytest.raises(CommandError, match="cannot be in the future"):
        override(60, "2017-02-01", recorded="2062-01-01")


@pytest.mark.each_database
def test_a_report_does_not_end_it_on_days_that_were_billed_on_it(piu):
    override(60, "2017-02-01")
    piu.report(20, "2017-04-10")
    history = history_of(account())
    [ruling] = history.rulings
    assert history.last_day_of(ruling) == day("2017-04-09")
    assert history.last_day_of(replace(ruling, billed_through=day("2017-05-05"))) == day("2017-05-05")


def test_factors_follow_dated_settings(company):
    alpha = account()
    alpha.company.versions.create(effective=day("2017-03-01"), given=["default_piu"], default_piu=20)
    alpha.versions.create(effective=day("2017-03-01"), given=["voip_agreement"], voip_agreement=True)
    alpha = account()
    before = factors_on(alpha, history_of(alpha), "originating", day("2017-02-28"))
    after = factors_on(alpha, history_of(alpha), "originating", day("2017-03-01"))
    assert (before.piu.percent, before.method) == (50, "factor")
    assert (after.piu.percent, after.method) == (20, "")


def test_windows_and_deadlines_follow_the_rule_set_of_their_day(piu):
    rules = account().company.rules
    rules.pk, rules.code, rules.report_window_days, rules.data_request_days = None, "longer", 20, 45
    rules.save()
    account().company.versions.create(effective=day("2017-07-01"), given=["rules"], rules=rules)
    piu.report(20, "2017-04-20")
    piu.report(30, "2017-07-20")
    assert piu.in_force("2017-04-20", "2017-07-20") == [10, 30]
    assert piu("request_data", "2017-08-01").deadline == day("2017-09-15")
