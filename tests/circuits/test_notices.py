import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from circuits.models import Circuit, Discontinuance, LayoutReport, ServiceNotice
from circuits.notices.layout_reports import owed_reports
from circuits.notices.service_notices import give_service_notice, withdraw_service_notice
from common.errors import Refusal
from correspondence.models import Notice
from tariffs.models import Company, RuleSet
from tests.accessportal.page_forms import filled
from tests.circuits.inventory import change, circuit
from tests.correspondence.test_review import filled_in
from tests.support import (
    SECOND_ACCOUNT,
    account,
    carrier_user,
    day,
    load,
    review_and_confirm,
    signed_in,
    staff_user,
)

pytestmark = [pytest.mark.any_database, pytest.mark.usefixtures("company", "quick_pdfs")]
PREFIX = {"effective": "2017-10-01", "change": "603-875 becomes 603-876", "reasons": "A new switch"}


def give(kind, today, effective="2017-10-01", to=("A-1",), **fields):
    fields = {"change": "The change", "reasons": "Why", **fields}
    notice = ServiceNotice(company=Company.objects.get(), kind=kind, effective=day(effective), **fields)
    return give_service_notice(notice, {account(ban): [] for ban in to}, today=day(today))


def letters(ban):
    return [notice.words for notice in account(ban).notices.order_by("pk")]


@pytest.mark.parametrize(
    ("rules", "kind", "today", "emergency", "outcome"),
    [
        ("union", "numbers", "2017-04-01", "", "Union 2.1.12"),
        ("union", "numbers", "2017-04-02", "", "due by Apr 1, 2017. Choose a later day, or describe"),
        ("union", "numbers", "2017-09-30", "A fire", "Union 2.1.12"),
        ("hollis", "numbers", "2017-04-01", "", "Hollis 2.1.12"),
        ("hollis", "numbers", "2017-09-30", "A fire", "no exception"),
        ("hollis", "facilities", "2017-09-30", "", "Hollis 2.1.7"),
        ("union", "facilities", "2017-10-01", "", "at least 1 day ahead"),
        ("hollis", "work", "2017-10-01", "", "Hollis 2.1.10"),
        ("hollis", "work", "2017-10-02", "", "due by Oct 1, 2017"),
        ("union", "work", "2017-10-02", "A cut cable", "Union 2.1.10"),
    ],
)
def test_a_notice_cites_its_section_or_is_refused_as_too_late(rules, kind, today, emergency, outcome):
    Company.objects.update(rules=RuleSet.objects.get(code=rules))
    if outcome.startswith(rules.title()):
        give(kind, today, emergency=emergency)
        [letter] = letters("A-1")
        assert (letter.section, letter.certified) == (outcome, kind == "numbers")
        assert emergency in letter.paragraphs[-1]
    else:
        with pytest.raises(Refusal, match=outcome):
            give(kind, today, emergency=emergency)


@pytest.mark.each_database
def test_one_notice_goes_to_every_carrier_and_is_replaced_and_withdrawn(time_machine):
    load(**SECOND_ACCOUNT)
    time_machine.move_to("2017-04-01 15:00 +0000")
    staff = signed_in(staff_user())
    url = staff.post(reverse("choose-service-notice"), {"company": "0049", "kind": "numbers"}).url
    consequence, _ = review_and_confirm(staff, url, PREFIX)
    assert "2 accounts" in consequence
    assert "has had this already" in staff.post(url, PREFIX).text
    first = ServiceNotice.objects.get()

    time_machine.move_to("2017-04-08 15:00 +0000")
    staff = signed_in(staff_user())
    url = reverse("replace-service-notice", args=[first.pk])
    assert "due by Mar 30, 2017" in staff.post(url, PREFIX | {"effective": "2017-09-30"}).text
    review_and_confirm(staff, url, PREFIX | {"effective": "2017-10-02", "accounts": [account().pk]})
    assert f"replaces our letter {first.letters.first().letter.number}" in letters("A-1")[1].paragraphs[0]
    assert letters("B-1")[1].title.endswith("withdrawn")
    assert "replaced already" in staff.post(url, PREFIX | {"effective": "2017-11-01"}).text

    second = ServiceNotice.objects.first()
    review_and_confirm(staff, reverse("withdraw-service-notice", args=[second.pk]), {"reason": "Not needed"})
    assert [len(letters(ban)) for ban in ("A-1", "B-1")] == [3, 2]
    assert all(letter.certified for letter in letters("A-1"))
    assert "Not needed" in staff.get(second.get_absolute_url()).text
    with pytest.raises(Refusal, match="replaced already"):
        withdraw_service_notice(first, reason="Again", today=day("2017-04-09"))


def test_a_replacement_that_reaches_another_account_counts_from_its_own_day():
    load(**SECOND_ACCOUNT)
    first = give("numbers", "2017-04-01")
    with pytest.raises(Refusal, match="due by Apr 1"):
        give("numbers", "2017-04-08", to=("A-1", "B-1"), replaces=first)


def test_each_carrier_is_told_only_of_its_own_circuits(time_machine):
    load(**SECOND_ACCOUNT)
    circuit()
    circuit(code="B9", ban="B-1")
    time_machine.move_to("2017-04-01 15:00 +0000")
    staff = signed_in(staff_user())
    url = reverse("give-service-notice", args=[account().company_id, "facilities"])
    typed = {"effective": "2017-05-01", "change": "Copper becomes fiber"}
    assert "has a circuit “C7”" in staff.post(url, typed | {"circuits": "C7"}).text
    review_and_confirm(staff, url, typed | {"circuits": "c1\r\nB9"})
    assert [dict(letters(ban)[0].facts)["Circuits"] for ban in ("A-1", "B-1")] == ["C1", "B9"]


def send_letter(client, url, data):
    return client.post(url, filled_in(client.post(url, {**data, "letter-step": "review"})))


def test_a_discontinuance_is_announced_ended_and_withdrawn_by_letter(time_machine):
    circuit()
    time_machine.move_to("2017-04-01 15:00 +0000")
    staff = signed_in(staff_user())
    typed = {"account": "A-1", "circuit_code": "C1", "began": "2017-04-03T09:00", "fault": "Noise"}
    send_letter(staff, reverse("new-discontinuance"), typed)
    assert "overlaps" in staff.post(reverse("new-discontinuance"), typed).text
    stopped = Discontinuance.objects.get()

    time_machine.move_to("2017-04-05 15:00 +0000")
    staff = signed_in(staff_user())
    url = reverse("amend-discontinuance", args=[stopped.pk])
    send_letter(staff, url, filled(staff.get(url), {"ended": "2017-04-04T10:00"}))
    assert "Apr 4, 2017, 10:00 AM" in staff.get(reverse("discontinuances")).text
    send_letter(staff, reverse("withdraw-discontinuance", args=[stopped.pk]), {"reason": "Our own fault"})

    notice, resumed, withdrawn = letters("A-1")
    assert notice.section == "Union 2.2.2(B)"
    assert notice.paragraphs[0].startswith("We will stop circuit C1 on Apr 3, 2017, 9:00 AM")
    assert (resumed.title, withdrawn.paragraphs[1]) == ("Service has resumed", "Reason: Our own fault")
    assert Discontinuance.objects.get().withdrawn == day("2017-04-05")


def owed(today):
    return [one.reason for one in owed_reports(LayoutReport.objects.all(), today=day(today))]


@pytest.mark.each_database
def test_a_layout_report_is_requested_attached_and_owed_again_after_a_material_change(time_machine):
    circuit()
    time_machine.move_to("2017-04-01 15:00 +0000")
    carrier, staff, pk = signed_in(carrier_user()), signed_in(staff_user()), Circuit.objects.get().pk
    for note in ("Please", "Again"):
        carrier.post(reverse("request-layout-report", args=[pk]), {"note": note})
    report = LayoutReport.objects.get()
    assert "Attach a design layout report to C1" in staff.get("/").text

    upload = SimpleUploadedFile("layout.txt", b"Two pairs")
    send_letter(staff, reverse("attach-layout-report", args=[pk]), {"report": upload})
    download = reverse("layout-report", args=[report.pk])
    assert carrier.get(download).getvalue() == b"Two pairs"
    assert Notice.objects.get().words.section == "Union 6.1.3"

    notice = give("facilities", "2017-04-02", effective="2017-05-01")
    assert (owed("2017-04-30"), len(owed("2017-05-01"))) == ([], 1)
    withdraw_service_notice(notice, reason="Not needed", today=day("2017-04-03"))
    change("2017-05-15", billing_percent=40)
    change("2017-06-01", quantity=2)
    assert owed("2017-05-31") == []
    assert owed("2017-06-01") == ["The circuit's quantity changed after the last report."]

    withdrawal = reverse("withdraw-layout-report", args=[report.pk])
    assert "attached the report already" in carrier.post(withdrawal).text
    send_letter(staff, withdrawal, {})
    assert carrier.get(download).status_code == 404
    assert owed("2017-04-02") == ["It was requested on Apr 1, 2017."]
    circuit(disconnected="2017-07-01")
    assert owed("2017-07-01") == []
