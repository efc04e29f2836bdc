"""Dates and rates that are probably typing mistakes. Today is February 20, 2017."""

import csv

import pytest
from django.core.management import CommandError
from django.urls import reverse

from billing.models import Payment
from customers.setup_files import AccountForm
from tariffs.models import Company, Rate
from tariffs.setup_forms import RateForm
from tariffs.shipped import FILED_RATES
from tests.support import account, day, load, signed_in, staff_user

pytestmark = pytest.mark.any_database


@pytest.fixture(autouse=True)
def _mid_february(company, time_machine):
    time_machine.move_to("2017-02-20 15:00 +0000")


def rate_typos(instance=None, **cells):
    row = {"tariff": "state", "element": "local_switching", "effective": "2017-03-01", **cells}
    form = RateForm(row, instance=instance)
    assert form.is_valid(), form.errors
    return " ".join(form.likely_typos())


def test_a_payment_may_be_up_to_seven_days_ahead():
    with pytest.raises(CommandError, match="more than 7 days in the future"):
        load(payments="ban,received,amount,reference\nA-1,2017-02-28,5,late")
    load(payments="ban,received,amount,reference\nA-1,2017-02-27,5,soon")
    assert Payment.objects.get().day == day("2017-02-27")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("factors", "ban,factor,direction,percent,received\nA-1,piu,terminating,60,{}"),
        ("one_time_charges", "ban,charge,day,quantity,reference\nA-1,trunk_activation,{},1,X"),
    ],
)
def test_what_has_happened_cannot_be_dated_tomorrow(name, text):
    with pytest.raises(CommandError, match="cannot be in the future"):
        load(**{name: text.format("2017-02-21")})
    assert "1 added" in load(**{name: text.format("2017-02-20")})


def test_a_page_asks_again_about_a_date_over_a_year_away():
    clerk = signed_in(staff_user())
    url = reverse("setup-add", args=["cics"])
    row = {"account": "A-1", "cic": "0777", "first_day": "2062-03-01"}
    asked = clerk.post(url, row)
    assert "Mar 1, 2062 is more than a year away" in asked.text
    seal = asked.context["seal"]
    assert clerk.post(url, {**row, "first_day": "2063-03-01", "confirm": seal}).status_code == 200
    assert not account().cic_assignments.filter(cic="0777").exists()

    clerk.post(url, {**row, "confirm": seal})
    assert account().cic_assignments.get(cic="0777").first_day == day("2062-03-01")


def test_a_planned_date_is_named_once_it_is_over_a_year_away():
    assert rate_typos(rate="0.10", effective="2018-02-20") == ""
    assert "Feb 21, 2018 is more than a year away" in rate_typos(rate="0.10", effective="2018-02-21")
    row = {"ban": "N", "company": "0049", "carrier_name": "N", "acna": "N", "cics": "1", "bill_day": "5"}
    form = AccountForm({**row, "opened": "2062-01-06"})
    assert form.is_valid()
    assert form.likely_typos() == ["Opened: Jan 6, 2062 is more than a year away. Check the year."]


@pytest.mark.each_database
def test_a_rate_is_compared_with_the_one_in_force_before_it():
    assert "$0.50 a minute" not in rate_typos(rate="0.499999")
    assert "$0.50 a minute or more" in rate_typos(rate="0.50")
    assert "five times the rate that it replaces, $0.01" in rate_typos(tariff="federal", rate="0.05")
    assert rate_typos(tariff="federal", rate="0.049") == ""
    assert "a fifth of the rate that it replaces, $0.10" in rate_typos(rate="0.02", direction="terminating")
    assert rate_typos(rate="0.021") == ""
    assert "zeroes the rate" in rate_typos(rate="0")
    assert rate_typos(element="tandem_switching", rate="0") == ""
    assert rate_typos(element="webpath", rate="50") == ""


def test_a_corrected_rate_is_compared_with_its_old_value_and_an_unchanged_one_is_not_named():
    assert "a fifth of" in rate_typos(Rate.objects.get(tariff="state"), effective="2010-01-01", rate="0.01")
    load(rates="tariff,element,effective,rate\nstate,local_switching,2062-01-01,2")
    assert rate_typos(Rate.objects.get(effective="2062-01-01"), effective="2062-01-01", rate="2") == ""


def test_a_tariff_name_that_no_company_uses_is_named():
    assert "no company uses" in rate_typos(tariff="stat", rate="0.10")
    assert rate_typos(tariff="STATE", rate="0.10") == ""
    Company.objects.get().versions.create(
        effective=day("2017-03-01"), given=["intrastate_tariff"], intrastate_tariff="Stat"
    )
    assert rate_typos(tariff="stat", rate="0.10") == ""


def test_the_filed_rates_are_not_named():
    for row in csv.DictReader(FILED_RATES.read_text().splitlines()):
        assert rate_typos(**row) == ""
