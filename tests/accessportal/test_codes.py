"""A mistyped code is corrected, and a row that should not be there is removed."""

import pytest
from django.core.management import CommandError
from django.urls import reverse

from billing.account_changes.bill_day import change_bill_day
from common.models import Activity
from customers.models import Account, Carrier, Role, Route
from tariffs.models import BillingPercentage, Company, Office
from tests.accessportal.setup_pages import correct, remove
from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    account,
    bill_through,
    call,
    carrier_user,
    counts,
    day,
    headings,
    import_calls,
    import_file,
    load,
    signed_in,
    staff_user,
)
from tests.usage.logs import SWITCHES, freeswitch
from usage.access import usage_for
from usage.models import DailyUsage, Import, Switch, Tally
from usage.recount import recount_faults

pytestmark = [pytest.mark.usefixtures("company"), pytest.mark.any_database]
ACCOUNTS = SMALL_COMPANY["accounts"]
OTHER_COMPANY = SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other")
HOST = "HOSTNHXADS0"
RIGHT = "RGHTNHXADS0"


def office(clli=HOST):
    return Office.objects.get(clli=clli)


def accepted_calls():
    for source in Import.objects.all():
        assert list(recount_faults(source.tally)) == []
    return sum(DailyUsage.objects.accepted().values_list("calls", flat=True))


def activity_page(ocn):
    return signed_in(staff_user(Role.VIEWER, ocn)).get(reverse("activity")).text


@pytest.mark.each_database
def test_offices_follow_a_corrected_ocn_and_no_bill_moves():
    import_calls(call(1000))
    bill_through("2017-02-05")
    office("WIRENHXADS0").versions.create(effective=day("2018-01-01"), given=["ocn"], ocn="0049")
    assert correct("companies", account().company, ocn="94", user=staff_user(Role.BILLING, "0049")) == ""

    assert Office.objects.filter(ocn="0094").count() == 3
    assert office("WIRENHXADS0").on(day("2018-01-01")).ocn == "0094"
    assert Tally.objects.count() == 1
    import_calls(call(10, start="2017-02-10 12:00:00"))
    assert [(line.kind, line.amount_cents) for line in bill_through("2017-03-05").lines.all()] == [
        ("usage", 100)
    ]


def test_old_log_entries_stay_with_the_company_and_not_with_its_old_ocn():
    correct("companies", account().company, ocn="0094")
    load(companies=SMALL_COMPANY["companies"].replace("Test Telephone", "Newcomer"))
    assert "Alpha Long Distance" in activity_page("0094")
    assert "Newcomer" not in activity_page("0094")
    assert "Alpha Long Distance" not in activity_page("0049")
    assert "Newcomer" in activity_page("0049")


def test_an_ocn_cannot_be_corrected_to_take_anothers_offices():
    load(companies=OTHER_COMPANY)
    other = Company.objects.get(ocn="0047")
    clerk = staff_user(Role.BILLING, "0047")
    assert "already has OCN 5113" in correct("companies", other, ocn="5113", user=clerk)
    assert "already has OCN 0049" in correct("companies", other, ocn="0049", user=clerk)


def test_a_new_company_is_corrected_to_the_ocn_that_its_offices_have():
    load(companies=OTHER_COMPANY)
    assert correct("companies", Company.objects.get(ocn="0047"), ocn="5113") == ""
    assert Company.objects.filter(ocn="5113").exists()


@pytest.mark.each_database
def test_a_ban_is_corrected_after_a_bill_and_no_other_account_repeats_its_numbers():
    import_calls(call(1000))
    bill_through("2017-02-05")
    assert correct("accounts", account(), ban="A-9") == ""
    bill_through("2017-03-05", "A-9")
    bills = account("A-9").bills.order_by("bill_date")
    assert [(bill.number, bill.total_cents) for bill in bills] == [("A-1-0001", 100_00), ("A-9-0002", 0)]
    with pytest.raises(CommandError, match="numbered with this BAN"):
        load(accounts=SECOND_ACCOUNT["accounts"].replace("B-1", "a-1"))
    assert correct("accounts", account("A-9"), ban="A-1") == ""


@pytest.mark.each_database
def test_a_carriers_accounts_and_people_follow_its_acna():
    person = carrier_user()
    assert correct("carriers", person.carrier, acna="alf", name="Alpha Group") == ""
    assert "1 unchanged" in load(accounts=ACCOUNTS.replace("ALP", "ALF"))
    assert str(account().carrier) == "Alpha Group (ALF)"
    assert "A-1" in signed_in(person).get(reverse("accounts")).text


def test_one_companys_staff_cannot_edit_a_carrier_that_another_also_bills():
    url = reverse("setup-edit", args=["carriers", account().carrier_id])
    clerk = signed_in(staff_user(Role.BILLING, "0049"))
    assert clerk.get(url).status_code == 200
    load(companies=OTHER_COMPANY, accounts=ACCOUNTS.replace("A-1,0049", "O-1,0047"))
    assert clerk.get(url).status_code == 404


@pytest.mark.each_database
def test_a_switchs_inbox_and_files_follow_its_name(django_capture_on_commit_callbacks, tmp_path, settings):
    settings.INBOX_DIR = tmp_path
    load(**SWITCHES)
    import_file(freeswitch(), "--switch", "fs")
    (tmp_path / "fs").mkdir()
    (tmp_path / "fs" / "waiting.csv").write_text("calls")
    with django_capture_on_commit_callbacks(execute=True):
        assert correct("switches", Switch.objects.get(name="fs"), name="main") == ""
    assert [str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*")] == ["main", "main/waiting.csv"]
    assert headings(import_file(freeswitch(), "--switch", "main")) == counts(duplicate=1)


def test_calls_count_once_under_either_code_of_a_corrected_office():
    stored = call()
    import_calls(stored)
    import_calls(call(end_office=RIGHT))
    assert correct("offices", office(), clli=RIGHT) == ""
    assert accepted_calls() == 2

    assert headings(import_calls(call())) == counts(accepted=1)
    assert headings(import_calls(stored, {**stored, "end_office": RIGHT})) == counts(duplicate=2)
    assert usage_for(staff_user(Role.VIEWER, "0049")).count() == 3


@pytest.mark.parametrize("codes", [(HOST, RIGHT), (RIGHT, HOST)])
def test_a_call_that_was_sent_under_both_codes_is_billed_once(codes):
    same = call()
    for clli in codes:
        import_calls({**same, "end_office": clli})
    correct("offices", office(), clli=RIGHT)
    assert accepted_calls() == 1
    assert not DailyUsage.objects.held().exists()


@pytest.mark.each_database
def test_a_former_clli_is_free_only_while_nothing_stored_uses_it():
    import_calls(call())
    correct("offices", office(), clli=RIGHT)
    correct("offices", office("OURSNHXA01T"), clli="TNDMNHXA01T")
    with pytest.raises(CommandError, match=f"was corrected to {RIGHT}"):
        load(offices=f"clli,ocn,name,v,h\n{HOST},0049,New,1,1")
    load(offices="clli,ocn,name,v,h\nOURSNHXA01T,0049,New,1,1")
    assert office("TNDMNHXA01T").all_cllis == {"TNDMNHXA01T"}

    assert correct("offices", office(RIGHT), clli=HOST) == ""
    assert office().former_cllis.first().clli == HOST


@pytest.mark.each_database
def test_a_company_set_up_by_mistake_is_removed_piece_by_piece():
    load(
        factors="ban,factor,direction,percent,received\nA-1,piu,terminating,60,2017-01-06",
        circuits="ban,circuit,service,installed\nA-1,T1,webpath,2017-01-06",
        billing_percentages=f"ocn,from_clli,to_clli,percent\n0049,{HOST},WIRENHXADS0,50",
    )
    company = Company.objects.get()
    assert "named by accounts (A-1)" in remove("companies", company)
    assert "named by accounts (A-1)" in remove("carriers", Carrier.objects.get())
    assert remove("accounts", account()) == ""
    assert not Route.objects.exists()
    assert Activity.objects.filter(action="Removed route").exists()
    assert remove("carriers", Carrier.objects.get()) == ""
    assert remove("companies", company) == ""
    assert not Company.objects.exists()
    assert not BillingPercentage.objects.exists()

    assert "RMTENHXARS0" in remove("offices", office())
    assert remove("offices", office("RMTENHXARS0")) == ""
    assert remove("offices", office()) == ""


@pytest.mark.each_database
def test_what_permanent_records_name_is_not_removed():
    load(**SWITCHES)
    import_file(freeswitch(), "--switch", "fs")
    bill_through("2017-02-05")
    assert "ledger entries, bills, stored calls" in remove("accounts", account())
    assert "stored calls" in remove("offices", office())
    assert "call files (1)" in remove("switches", Switch.objects.get(name="fs"))
    assert Account.objects.get().routes.exists()


def test_a_switch_is_removed_with_its_patterns_once_its_inbox_is_empty(tmp_path, settings):
    settings.INBOX_DIR = tmp_path
    load(**SWITCHES)
    switch = Switch.objects.get(name="fs")
    (tmp_path / "fs").mkdir()
    (tmp_path / "fs" / "waiting.csv").write_text("calls")
    assert "inbox holds 1 file" in remove("switches", switch)
    (tmp_path / "fs" / "waiting.csv").unlink()
    assert remove("switches", switch) == ""
    assert not Switch.objects.filter(name="fs").exists()


def test_the_accounts_file_changes_the_bill_day_only_before_the_first_bill():
    on_the_20th = ACCOUNTS.replace(",5,", ",20,")
    load(accounts=on_the_20th)
    load(accounts=ACCOUNTS)
    bill_through("2017-02-05")
    with pytest.raises(CommandError, match="60 days' notice"):
        load(accounts=on_the_20th)

    change_bill_day(account(), 20, effective=day("2017-05-01"), by_company=True, today=day("2017-02-06"))
    assert "1 unchanged" in load(accounts=ACCOUNTS)
    assert "1 unchanged" in load(accounts=on_the_20th)
    assert account().bill_day == 5
