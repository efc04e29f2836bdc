import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from common.models import Activity
from customers.models import Role
from factors.models import Report
from tariffs.models import BillingPercentage, Company, Office, Rate
from tests.support import (
    EXAMPLE,
    SMALL_COMPANY,
    account,
    bill_through,
    load,
    review_and_confirm,
    run,
    signed_in,
    staff_user,
)

ACCOUNTS = "ban,ocn,carrier,acna,cics,bill_day,opened\n"


def test_loading_twice_changes_and_logs_nothing(db):
    run("load", EXAMPLE / "month-1")
    entries = Activity.objects.count()
    passed_over, *outcomes = run("load", EXAMPLE / "month-1").splitlines()
    assert "calls.csv: passed over" in passed_over
    assert {line.split()[-1] for line in outcomes} == {"unchanged."}
    assert Activity.objects.count() == entries


def test_files_load_in_the_order_that_they_depend_on_each_other(db):
    load(**dict(reversed(SMALL_COMPANY.items())))
    assert account().routes.count() == 1


def test_new_values_update_the_row_with_a_log_entry(company):
    load(rates="tariff,element,effective,rate\nSTATE,local_switching,1/1/2010,$0.25")
    entry = Activity.objects.latest("pk")
    assert (entry.action, entry.detail, entry.source) == (
        "Changed rate",
        "rate: 0.100000 → 0.250000",
        "command",
    )
    assert Rate.objects.count() == 2


def test_a_column_that_the_file_lacks_keeps_its_value(company):
    Company.objects.update(remit_to="PO Box 7")
    load(companies=SMALL_COMPANY["companies"].replace("Test Telephone", "Renamed"))
    assert Company.objects.values_list("name", "remit_to").get() == ("Renamed", "PO Box 7")


def test_reports_are_only_ever_added(company):
    for percent in (10, 20, 10):
        load(factors=f"ban,factor,direction,percent,received\nA-1,piu,originating,{percent},2017-01-06")
    assert sorted(Report.objects.values_list("percent", flat=True)) == [10, 20]


def test_a_billing_percentage_is_one_row_in_either_order(company):
    for pair, percent in (("HOSTNHXADS0,WIRENHXADS0", 10), ("WIRENHXADS0,HOSTNHXADS0", 20)):
        load(billing_percentages=f"ocn,from_clli,to_clli,percent\n0049,{pair},{percent}")
    assert BillingPercentage.objects.get().percent == 20


def test_a_host_may_be_listed_after_its_remote(company):
    load(offices="clli,ocn,name,v,h,host\nNEWRNHXARS0,49,R,1,1,NEWHNHXADS0\nNEWHNHXADS0,49,H,2,2,")
    assert Office.objects.get(name="R").host.name == "H"


def test_a_bad_file_changes_nothing_and_lists_every_bad_row(company):
    with pytest.raises(CommandError) as refusal:
        load(
            rates="tariff,element,effective,rate\nnew,local_switching,2020-01-01,1\nnew,magic,someday,-1",
            accounts=ACCOUNTS + "C-1,0049,Gamma,GAM,0333,29,2017-01-01\n\nD-1,7777,Delta,DEL,0444,5,",
        )
    places = re.findall(r"\w+\.csv, line \d+, column \w+", str(refusal.value))
    assert places == [
        "rates.csv, line 3, column element",
        "rates.csv, line 3, column effective",
        "rates.csv, line 3, column rate",
        "accounts.csv, line 2, column bill_day",
        "accounts.csv, line 4, column ocn",
        "accounts.csv, line 4, column opened",
    ]
    assert not Rate.objects.filter(tariff="new").exists()


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("accounts", ACCOUNTS + "C-1,0049,Gamma,GAM,288,5,2017-01-01", "CIC 0288 is also on A-1"),
        ("accounts", ACCOUNTS + "../x,0049,Gamma,GAM,1,5,2017-01-01", "is not a BAN"),
        ("accounts", "ban,ocn\nC-1,0049", "no column named carrier, acna"),
        (
            "rates",
            "tariff,element,effective,rate\nx,local_switching,2020-01-01,1\nx,local_switching,2020-01-01,2",
            "line 2 has the same",
        ),
        (
            "rates",
            "tariff,element,directon,effective,rate\nx,local_switching,O,2020-01-01,1",
            "Is it direction",
        ),
        (
            "rates",
            "tariff,element,effective,rate\nx,local_switching,2020-01-01,0,5",
            "has 5 cells but the header has 4",
        ),
        (
            "offices",
            "clli,ocn,name,v,h,host\nNEWRNHXARS0,49,R,1,1,RMTENHXARS0",
            "A remote cannot be the host",
        ),
        (
            "companies",
            SMALL_COMPANY["companies"].replace("America/New_York", "Eastern"),
            "is not a time zone's full name. You may mean America/New_York.",
        ),
        ("prices", "a,b", "neither its name nor its header is that of a setup file"),
    ],
)
def test_refusals_name_their_cause(company, name, text, cause):
    with pytest.raises(CommandError, match=cause):
        load(**{name: text})


def test_a_billed_account_cannot_be_handed_to_another_carrier(company):
    bill_through("2017-02-05")
    with pytest.raises(CommandError, match="cannot change once"):
        load(accounts=ACCOUNTS + "A-1,0049,Beta,BET,0288,5,2017-01-06")


def upload(user, name, text):
    return signed_in(user).post("/setup/upload/", {"uploads": SimpleUploadedFile(name, text.encode())})


def confirm_upload(user, review):
    confirmation = {"kept": review.context["form"]["kept"].value(), "confirm": review.context["seal"]}
    return signed_in(user).post("/setup/upload/", confirmation)


def test_staff_upload_the_same_files_and_edit_their_rows(company):
    clerk = staff_user(Role.BILLING)
    review = upload(clerk, "Rates (1).csv", "tariff,element,effective,rate\nnew,local_switching,2020-01-01,1")
    confirm_upload(clerk, review)
    rate = Rate.objects.get(tariff="new")
    form = {"tariff": "new", "element": "local_switching", "effective": "2020-01-01", "rate": "2"}
    review_and_confirm(signed_in(clerk), f"/setup/rates/{rate.pk}/", form)

    assert Rate.objects.get(tariff="new").rate == 2
    assert set(Activity.objects.filter(subject__startswith="new").values_list("actor", flat=True)) == {
        clerk.email
    }


def test_staff_of_another_company_cannot_change_our_rows(company):
    load(
        companies=SMALL_COMPANY["companies"]
        .replace("0049", "0047")
        .replace("state,federal", "theirs,federal")
    )
    outsider = staff_user(Role.BILLING, ocn="0047")
    for name, text in (
        ("accounts.csv", ACCOUNTS + "A-1,0047,Taken,ALP,0288,5,2017-01-06"),
        ("accounts.csv", ACCOUNTS + "C-1,0049,Gamma,GAM,0333,5,2017-01-06"),
        ("rates.csv", "tariff,element,effective,rate\nfederal,local_switching,2020-01-01,9"),
    ):
        assert "Your role does not let you" in upload(outsider, name, text).text
    review = upload(
        outsider, "rates.csv", "tariff,element,effective,rate\ntheirs,local_switching,2020-01-01,9"
    )
    assert confirm_upload(outsider, review).status_code == 302
    assert Rate.objects.get(tariff="theirs").rate == 9
