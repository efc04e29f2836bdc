import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from audits.models import Case
from common.files import read_file
from common.models import OutgoingMail
from correspondence.models import Enclosure, Notice, NoticePdf
from correspondence.pdfs import pdf_of
from customers.models import User
from tests.audits.moves import AUDITOR, Player
from tests.support import (
    INTERSTATE,
    SECOND_ACCOUNT,
    UNKNOWN,
    account,
    bill_through,
    call,
    carrier_user,
    import_calls,
    load,
    pdf_pages,
    run,
    signed_in,
    staff_user,
)


@pytest.fixture
def play(company, time_machine):
    time_machine.move_to("2017-02-10 15:00 +0000")
    play = Player("piu")
    play.report(70, "2017-01-06")
    return play


def test_a_private_note_and_its_attachment_are_for_staff_alone(play):
    play("request_data", "2017-01-07")
    case = play("start_audit", "2017-02-07", **AUDITOR)
    staff, carrier = signed_in(staff_user()), signed_in(carrier_user())
    auditor = signed_in(User.objects.get(email=AUDITOR["email"]))
    OutgoingMail.objects.all().delete()
    staff.post(
        f"/threads/{case.thread_id}/message/",
        {"text": "Hush", "private": "on", "papers": SimpleUploadedFile("x.txt", b"x")},
    )
    carrier.post(f"/threads/{case.thread_id}/message/", {"text": "<b>Hello</b>", "private": "on"})

    for client, sees in ((staff, True), (carrier, False), (auditor, False)):
        page = client.get(case.get_absolute_url()).text
        assert ("Hush" in page, "&lt;b&gt;Hello" in page) == (sees, True)
        assert client.get(f"/attachments/{Enclosure.objects.get().pk}/").status_code == (200 if sees else 404)
    assert not OutgoingMail.objects.filter(subject__contains="Private").exists()


def test_an_auditor_sees_that_one_case_and_makes_only_the_auditors_move(play):
    other = Player("piu", "terminating")
    other.report(50, "2017-01-06")
    other("request_data", "2017-01-07")
    play("request_data", "2017-01-07")
    play("give_data", "2017-01-08")
    play("start_audit", "2017-01-09", **AUDITOR)
    url = play("give_audit_records", "2017-01-10").get_absolute_url()
    auditor = signed_in(User.objects.get(email=AUDITOR["email"]))

    for closed in (
        other.case.get_absolute_url(),
        account().get_absolute_url(),
        other.case.thread.entries.get().notices.get().get_absolute_url(),
    ):
        assert auditor.get(closed).status_code == 404
    assert "for the company to do" in auditor.post(f"{url}close/").text
    auditor.post(
        f"{url}auditors_finding/",
        {"percent": 62, "ended": "2017-02-10", "cost_cents": "1,200", "text": "Sampled"},
    )
    assert Case.objects.values_list("stage", "found_percent", "cost_cents").get(pk=play.case.pk) == (
        "found",
        62,
        120_000,
    )


def test_staff_cannot_name_one_of_their_own_as_the_auditor(play):
    play("request_data", "2017-01-07")
    page = signed_in(staff_user()).post(
        f"{play.case.get_absolute_url()}start_audit/", {"name": "Me", "email": staff_user().email}
    )
    assert "not independent" in page.text


def test_the_page_offers_only_what_is_allowed_and_says_when_the_rest_will_be(play):
    url = play("request_data", "2017-02-01").get_absolute_url()
    staff_page, carrier_page = (signed_in(user).get(url).text for user in (staff_user(), carrier_user()))
    assert f"{url}develop_for_silence/" not in staff_page
    assert "allowed from Mar 4, 2017" in staff_page
    assert (f"{url}give_data/" in carrier_page, f"{url}close/" in carrier_page) == (True, False)


def test_the_preview_of_a_developed_piu_shows_its_calculation_and_imposes_nothing(play):
    import_calls(call(25, called=INTERSTATE), call(75))
    url = play("request_data", "2017-01-07").get_absolute_url()
    form = {"method": "measured", "first_day": "2017-02-10"}

    page = signed_in(staff_user()).post(f"{url}develop_for_silence/", form).text
    assert "25 ÷ (25 + 75) = 25%" in page
    assert not account().rulings.exists()


def test_the_overnight_job_marks_a_missed_deadline_once_and_imposes_nothing(
    play, quick_pdfs, time_machine, mailoutbox
):
    clerk, analyst = staff_user(), carrier_user()
    play("request_data", "2017-02-01")
    time_machine.move_to("2017-03-20 15:00 +0000")
    run("nightly", "--through", "2017-03-02")
    assert not Case.objects.get().deadline_missed
    for _ in range(2):
        run("nightly", "--through", "2017-03-03")

    assert Case.objects.values_list("deadline_missed", "turn").get() == (True, "staff")
    assert not account().rulings.exists()
    (told,) = [mail for mail in mailoutbox if mail.to == [clerk.email]]
    assert "Impose a developed PIU" in told.body
    assert (
        len([mail for mail in mailoutbox if mail.to == [analyst.email] and "Data request" in mail.subject])
        == 1
    )
    assert NoticePdf.objects.count() == Notice.objects.count() == 1


def test_a_notice_is_a_letter_with_its_section_and_deadline(play):
    play("request_data", "2017-02-01", text="<i>Include October.</i>")
    (page,) = pdf_pages(read_file(pdf_of(Notice.objects.get())))
    for words in (
        "Test Telephone",
        "Alpha Long Distance",
        "Data request",
        "Union 2.3.10(B)",
        "Respond by Mar 3, 2017",
        "<i>Include",
    ):
        assert words in page


def test_the_queue_ranks_accounts_by_the_dollars_at_stake(play, time_machine):
    load(**SECOND_ACCOUNT)
    beta = {"cic": "0222", "trunk_group": "202"}
    import_calls(
        call(25, called=INTERSTATE),
        call(75),
        call(100, called=UNKNOWN),
        call(10, **beta),
        call(1000, called=UNKNOWN, **beta),
    )
    bill_through("2017-02-05")
    bill_through("2017-02-05", "B-1")

    rows = signed_in(staff_user()).get("/review/?export=csv").getvalue().decode().splitlines()
    # 50 points of 1,000 minutes, and 45 points of 100, each at the 9¢ between the two rates.
    assert rows[1].startswith("B-1,Beta Voice,No PIU,Originating")
    assert rows[2].startswith("A-1,Alpha Long Distance,PIU far from measured,Originating")
    assert [row.rpartition(",")[2] for row in rows[1:3]] == ["45.00", "4.05"]
