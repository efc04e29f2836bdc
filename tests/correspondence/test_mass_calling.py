"""The peak is at 20:00 on Friday, March 10, 2017, so notice is due by 20:00 on March 8."""

from datetime import UTC, datetime

import pytest
from django.urls import reverse

from common.local_times import instant_of, local_time_text, parse_local_time
from common.models import OutgoingMail
from correspondence.mass_calling.actions import notice_due_at
from correspondence.models import MassCallingNotice, Notice
from tariffs.models import RuleSet
from tests.accessportal.page_forms import filled
from tests.api.client import Caller
from tests.correspondence.test_review import filled_in
from tests.support import carrier_user, review_and_confirm, signed_in, staff_user

pytestmark = [pytest.mark.any_database, pytest.mark.usefixtures("company", "quick_pdfs")]
DETAILS = {"nature": "A vote", "frequency": "Weekly", "expected_calls": 9000, "numbers": "900-555-0100"}
FRIDAY = {"start": "2017-03-10T20:00", "minutes": 30}


def send(*peaks, key="", **details):
    return Caller("ALP").post("mass-calling", {"ban": "A-1", **DETAILS, **details, "peaks": peaks}, key)


def todos(client):
    return [todo.title for todo in client.get("/").context["todos"] if "mass calling" in todo.title]


@pytest.mark.parametrize(
    ("sent", "hours", "late"), [("20:00:30", 48, False), ("20:01:00", 48, True), ("20:01:00", 24, False)]
)
def test_a_notice_is_late_after_48_hours_before_its_peak(time_machine, sent, hours, late):
    RuleSet.objects.update(mass_calling_hours=hours)
    time_machine.move_to(f"2017-03-08 {sent} -0500", tick=False)
    answer = send(FRIDAY, {"start": "2017-03-17T20:00", "minutes": 30}).json()
    assert (answer["late"], [peak["late"] for peak in answer["peaks"]]) == (late, [late, False])


def test_the_hours_are_elapsed_ones_when_the_clocks_change():
    zone = "America/New_York"
    due = notice_due_at(instant_of(parse_local_time("2017-03-12 20:00"), zone), 48)
    assert local_time_text(due, zone) == "2017-03-10 19:00"


@pytest.mark.each_database
def test_a_carrier_sends_amends_and_withdraws_and_staff_answer(time_machine):
    time_machine.move_to(datetime(2017, 3, 8, 12, tzinfo=UTC))
    carrier, staff = signed_in(carrier_user()), signed_in(staff_user())
    typed = {"account": "A-1", **DETAILS, "peak_1": FRIDAY["start"], "minutes_1": 30}
    consequence, _ = review_and_confirm(carrier, reverse("send-mass-calling"), typed)
    notice = MassCallingNotice.objects.get()
    assert "In time" in consequence
    assert todos(staff) == [f"Review mass calling notice {notice.number}"]
    assert (
        OutgoingMail.objects.filter(recipient=staff_user().email, body__contains="900-555-0100").count() == 1
    )

    answer_url = reverse("answer-mass-calling", args=[notice.pk])
    answer = {"control": "call_gapping", "answer": "One a second", "amendments_seen": 0}
    staff.post(answer_url, filled_in(staff.post(answer_url, answer | {"letter-step": "review"})))
    letter = Notice.objects.first().words
    assert "call gapping" in letter.paragraphs[0]
    assert letter.section == "Merrimack 6.3.4"
    assert todos(staff) == []

    time_machine.move_to(datetime(2017, 3, 10, 12, tzinfo=UTC))
    carrier, staff = signed_in(carrier_user()), signed_in(staff_user())
    url = reverse("amend-mass-calling", args=[notice.pk])
    changes = {"minutes_1": "45", "peak_2": "2017-03-11T20:00", "minutes_2": "30"}
    review_and_confirm(carrier, url, filled(carrier.get(url), changes))
    assert [(peak.minutes, peak.is_late) for peak in notice.peaks.all()] == [(45, False), (30, True)]
    assert todos(staff) == [f"Review late mass calling notice {notice.number}"]
    assert "amended this notice since" in staff.post(answer_url, answer).text

    carrier.post(reverse("withdraw-mass-calling", args=[notice.pk]))
    assert todos(staff) == []
    assert "Withdrawn" in carrier.get(reverse("mass-calling")).text
    assert Notice.objects.count() == 4


def test_staff_record_one_that_came_earlier_and_a_past_event_leaves_home(time_machine):
    time_machine.move_to("2017-03-11 12:00 +0000")
    staff = signed_in(staff_user())
    typed = {
        "account": "A-1",
        **DETAILS,
        "peak_1": FRIDAY["start"],
        "minutes_1": 30,
        "received": "2017-03-08T09:00",
    }
    review_and_confirm(staff, reverse("send-mass-calling"), typed)
    assert not MassCallingNotice.objects.get().is_late
    assert todos(staff) == []


def test_the_api_acts_once_refuses_bad_peaks_and_filters():
    caller = Caller("ALP")
    body = {"ban": "A-1", **DETAILS, "peaks": [FRIDAY]}
    first = caller.post("mass-calling", body, "k").json()
    assert caller.post("mass-calling", body, "k").json() == first
    assert first["peaks"][0]["notice_due"] == "2017-03-08T20:00:00-05:00"
    for peaks, cause in (
        ([FRIDAY], "has these numbers and peaks already"),
        ([FRIDAY, FRIDAY], "given twice"),
        ([{"start": "0001-01-01T00:00", "minutes": 1}], "not a date and time"),
        ([{"start": "2007-03-10T20:00", "minutes": 1}], "is not open"),
        ([], "at least 1"),
    ):
        refused = send(*peaks)
        assert refused.status_code == 422
        assert cause in refused.json()["errors"][0]

    path = f"mass-calling/{first['id']}"
    assert caller.post(f"{path}/amend", body).json() == first
    assert caller.post(f"{path}/amend", body | {"expected_calls": 5}).json()["expected_calls"] == 5
    assert caller.post(f"{path}/withdraw", {}).json()["status"] == "withdrawn"
    assert caller.post(f"{path}/amend", body).status_code == 422
    assert [
        caller.get(f"mass-calling?status={one}").json()["count"] for one in ("received", "withdrawn")
    ] == [0, 1]
    assert Notice.objects.count() == 3
