"""The carrier's monthly record of its usage on meet-point routes."""

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accessportal.overnight.notices import NoticeResults, notice_jobs
from accessportal.verify import calls_against_sums, sums_against_bills
from billing.bills.checks import warnings_about
from billing.bills.drafts import draft_bill
from billing.bills.issue import issue_due_bills
from billing.schedule import next_period
from common.errors import Refusal
from common.models import OutgoingMail
from tariffs.holidays import BusinessCalendar
from tests.snapshots import built_once
from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    account,
    amounts,
    bill_through,
    call,
    carrier_user,
    day,
    import_calls,
    load,
    review_and_confirm,
    signed_in,
    staff_user,
    write,
)
from usage.importer import import_file
from usage.meet_point.actions import (
    accept_record,
    decline_record,
    receive_record,
    reopen_record,
    withdraw_record,
)
from usage.meet_point.due import due_date_for
from usage.models import Import, MeetPointRecord

pytestmark = [pytest.mark.django_db, pytest.mark.any_database]

HEADER = "day,minutes,direction,end_office,trunk_group,jurisdiction,ocn,cic"
JUNE = "2017-06-30,9400,terminating,HOSTNHXADS0,101,intrastate,5113,"


@built_once
def company():
    load(**SMALL_COMPANY | {"accounts": SMALL_COMPANY["accounts"].replace("2017-01-06", "2017-06-06")})
    load(**SECOND_ACCOUNT)


def require(billed):
    load(required_records=f"ban,trunk_group,first_day,billed\nA-1,101,2017-06-01,{billed}")


def send(*rows):
    path = write("june.csv", "\n".join([HEADER, *rows]))
    return receive_record(account(), path, name="june.csv", today=day("2017-07-03"))


def accept(record):
    accept_record(record)
    if record.source:
        import_file(record.source)


def switch_records_ten_thousand_minutes():
    import_calls(*(call(500, direction="T", start="2017-06-20 12:00:00") for _ in range(20)))


def warnings():
    found = warnings_about(draft_bill(account(), next_period(account())))
    return [warning for warning in found if "meet-point record" in warning.lower()]


def reminders_after(through):
    for job in notice_jobs(day(through), NoticeResults([]), last_day=lambda through, zone: through):
        if job.key.startswith("records:"):
            job.do()
    return OutgoingMail.objects.filter(key__startswith="meet-point-reminder").count()


@pytest.mark.parametrize(
    ("month", "business_day", "due"),
    [("2017-06-01", 1, "2017-07-03"), ("2017-06-01", 2, "2017-07-05"), ("2016-12-01", 1, "2017-01-03")],
)
def test_it_is_due_on_a_business_day(month, business_day, due):
    assert due_date_for(day(month), BusinessCalendar(("new_year", "independence")), business_day) == day(due)


@pytest.mark.each_database
def test_the_bill_uses_the_switch_and_staff_see_the_gap():
    company()
    require("no")
    switch_records_ten_thousand_minutes()
    with time_machine.travel("2017-07-03 16:00Z"):
        carrier, staff = signed_in(carrier_user()), signed_in(staff_user())
        assert "Send the meet-point record" in carrier.get(reverse("home")).text
        content = b"day,minutes,direction,end_office,trunk_group\n6/30/2017,9400,T,hostnhxads0,0101\n"
        for _ in range(2):
            upload = {"file": SimpleUploadedFile("june.csv", content), "ocn": "5113"}
            carrier.post(reverse("upload-meet-point-record", args=[account().pk]), upload)
        record = MeetPointRecord.objects.get()
        assert "Accept or decline meet-point record" in staff.get(reverse("home")).text
        review_and_confirm(staff, reverse("accept-meet-point-record", args=[record.pk]), {"confirm": ""})
        page = staff.get(record.get_absolute_url()).text
    for words in ("Accepted", "due on Jul 3, 2017", "9,400", "10,000", "6% fewer"):
        assert words in page
    assert warnings() == []
    assert bill_through("2017-07-05").total_cents == 1000_00


def test_an_unrecorded_route_is_billed_once_accepted_and_credited_if_reopened():
    company()
    require("yes")
    record = send(JUNE)
    assert "is not billed until it is accepted" in warnings()[0]
    assert bill_through("2017-07-05").total_cents == 0
    accept(record)
    assert amounts(bill_through("2017-08-05"), "cause") == {"calls": 940_00}

    better = send(JUNE.replace("9400", "9000"))
    with pytest.raises(Refusal, match="is accepted for the same month"):
        accept(better)
    reopen_record(record, reason="Replaced")
    decline_record(record, reason="Replaced")
    accept(better)
    assert amounts(bill_through("2017-09-05"), "cause") == {"calls": -40_00}
    assert [*calls_against_sums(), *sums_against_bills()] == []


def test_the_companys_own_calls_beat_the_record_whichever_came_first():
    company()
    require("yes")
    record = send(JUNE)
    accept(record)
    switch_records_ten_thousand_minutes()
    held = issue_due_bills(account(), through=day("2017-07-05"))
    assert held.bills == []
    assert "so that no minute is billed twice" in held.holdup.gaps[0]
    reopen_record(record, reason="We record it")
    accept(record)
    assert warnings() == []
    assert bill_through("2017-07-05").total_cents == 1000_00


def test_only_a_required_record_is_ever_late():
    company()
    carrier_user()
    assert (warnings(), reminders_after("2017-07-04")) == ([], 0)
    assert "Meet-point" not in signed_in(staff_user()).get(account().get_absolute_url()).text
    require("no")
    assert [reminders_after(f"2017-07-0{number}") for number in (2, 3, 4)] == [0, 1, 1]
    assert "June 2017 on trunk group 101 was due on Jul 3, 2017" in warnings()[0]
    record = send(JUNE)
    assert warnings() == []
    withdraw_record(record)
    assert len(warnings()) == 1
    with pytest.raises(Refusal, match="is withdrawn"):
        accept(record)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (JUNE + "0222", "line 3, column cic: 0222 is not a CIC of A-1"),
        (JUNE.replace(",101,", ",202,"), "column trunk_group: A-1 has no route"),
        (JUNE.replace("HOST", "WIRE"), "column end_office"),
        (JUNE.replace("5113", "0049"), "column ocn: Give the OCN of the other company"),
        (JUNE.replace("06-30", "07-01"), "a record covers one month"),
        (JUNE.replace("06-30", "06-01"), "did not have trunk group 101 on that day"),
        (JUNE.replace("9400", "-1"), "column minutes"),
        (JUNE, "line 3: it repeats line 2"),
    ],
)
def test_one_wrong_row_refuses_the_file(row, message):
    company()
    with pytest.raises(Refusal, match=message):
        send(JUNE, row)
    assert not MeetPointRecord.objects.exists()
    assert not Import.objects.exists()


def test_required_days_cannot_overlap():
    company()
    require("yes")
    with pytest.raises(Exception, match="Give the earlier one a last day"):
        load(required_records="ban,trunk_group,first_day\nA-1,101,2017-09-01")
