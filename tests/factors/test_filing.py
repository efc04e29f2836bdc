from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from common.dates import each_day
from common.models import Activity, OutgoingMail
from customers.models import CarrierRole
from factors.models import Paper, Report
from factors.reminders import remind_carriers
from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    account,
    bill_through,
    call,
    carrier_user,
    import_calls,
    load,
    signed_in,
    staff_user,
)


@pytest.fixture(autouse=True)
def _mid_quarter(company, time_machine):
    time_machine.move_to("2017-02-20 15:00 +0000")
    load(factors="ban,factor,direction,percent,received\nA-1,pvut,originating,10,2017-01-06")


def document(name="study.pdf", content=b"%PDF-1.7"):
    return SimpleUploadedFile(name, content)


def pvuc_form(**changes):
    return {
        f"pvuc_originating_{account().pk}": "40",
        "basis": "traffic_study",
        "papers": document(),
        "certified": "on",
        **changes,
    }


def filed():
    return list(Report.objects.exclude(filing=None).values_list("account__ban", "factor", "percent"))


def test_a_filer_files_a_pvuc_and_it_is_logged_under_their_name():
    user = carrier_user()
    page = signed_in(user).post("/factors/file/", pvuc_form(), follow=True)

    assert filed() == [("A-1", "pvuc", 40)]
    assert "40% + 10% × (1 − 40%) = 46%" in page.text
    assert Activity.objects.filter(action="Filed a factor", actor=user.email, source="page").exists()


def test_the_preview_shows_the_pvu_and_the_day_and_files_nothing():
    load(factors="ban,factor,direction,percent,received\nA-1,pvuc,originating,5,2017-01-06")
    preview = (
        signed_in(carrier_user()).post("/factors/preview/", {f"pvuc_originating_{account().pk}": "40"}).text
    )

    assert "46%" in preview
    assert "Apr 1, 2017" in preview
    assert filed() == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"basis": ""}, "Say what the PVUC is based on"),
        ({"papers": []}, "Attach the documents"),
        ({"certified": ""}, "Check this box to file"),
        ({"papers": document("page.html")}, "not an allowed file type"),
        ({"papers": document(content=b"<html>")}, "not really a .pdf"),
        ({"papers": document(content=b"%PDF" + bytes(20 << 20))}, "larger than 20 MB"),
    ],
)
def test_a_pvuc_needs_its_support_and_the_form_keeps_what_was_typed(changes, message):
    page = signed_in(carrier_user()).post("/factors/file/", pvuc_form(**changes)).text
    assert message in page
    assert 'value="40"' in page
    assert filed() == []


@pytest.mark.parametrize("percent", ["101", "-1", "40.5", "many", ""])
def test_a_factor_is_a_whole_number_to_100(percent):
    response = signed_in(carrier_user()).post(
        "/factors/file/", {f"piu_originating_{account().pk}": percent, "certified": "on"}
    )
    assert (response.status_code, filed()) == (200, [])


def test_a_viewer_cannot_file_and_an_outsider_files_nothing_for_us():
    load(**SECOND_ACCOUNT)
    assert (
        signed_in(carrier_user(role=CarrierRole.VIEWER)).post("/factors/file/", pvuc_form()).status_code
        == 403
    )
    signed_in(carrier_user("BET")).post("/factors/file/", pvuc_form())
    assert filed() == []


def test_a_document_downloads_under_our_name_not_the_users():
    client = signed_in(carrier_user())
    client.post("/factors/file/", pvuc_form(papers=document("my own name.pdf")))
    stored = Paper.objects.get()

    response = client.get(f"/factors/papers/{stored.pk}/")
    assert response["Content-Disposition"] == f'attachment; filename="attachment-{stored.pk}.pdf"'
    assert response.getvalue() == b"%PDF-1.7"
    assert "own" not in stored.file.path


def test_staff_set_a_pvut():
    form = {"direction": "originating", "percent": "12", "received": "2017-02-20"}
    signed_in(staff_user()).post(f"/billing-accounts/{account().pk}/pvut/", form)
    assert Report.objects.filter(factor="pvut").first().percent == 12


FACTORS = "ban,factor,direction,percent,received\n"


def test_a_filing_gives_a_receipt_and_flags_a_jump_to_staff():
    load(factors=FACTORS + "A-1,pvuc,originating,34,2017-01-06")
    clerk = staff_user()
    signed_in(carrier_user()).post("/factors/file/", pvuc_form())

    assert account().notices.get().content["facts"][0] == [
        "Originating PVUC",
        "40%, in effect from Apr 1, 2017. It is outside the filing window, so it waits.",
    ]
    assert "from 34% to 40%" in OutgoingMail.objects.get(recipient=clerk.email).body


def test_staff_accept_a_late_report_sooner():
    load(factors=FACTORS + "A-1,piu,originating,10,2017-01-06\nA-1,piu,originating,100,2017-01-17")
    signed_in(staff_user()).post(f"/factors/reports/{Report.objects.get(percent=100).pk}/accept/")
    assert bill_through("2017-03-05").terms["reports"]["piu originating"]["percent"] == 100
    assert account().bills.get(sequence=1).terms["reports"]["piu originating"]["percent"] == 10


def test_a_paper_report_counts_from_the_day_that_it_arrived():
    load(factors=FACTORS + "A-1,piu,originating,10,2017-01-06")
    form = {f"piu_originating_{account().pk}": 20, "received": "2017-01-16", "certified": "on"}
    page = signed_in(staff_user()).post(f"/billing-accounts/{account().pk}/paper-report/", form, follow=True)
    assert "It is on time" in page.text


def test_the_worksheet_rounds_to_a_whole_number_and_stands_in_for_documents():
    client = signed_in(carrier_user())
    worksheet = {"papers": [], "worksheet_unit": "subscribers", "worksheet_total": "2,000"}
    assert (
        "The worksheet gives 41%"
        in client.post("/factors/file/", pvuc_form(**worksheet, worksheet_ip=810)).text
    )
    client.post("/factors/file/", pvuc_form(**worksheet, worksheet_ip=790))
    assert account().filings.get().worksheet.startswith("790 IP subscribers ÷ 2,000 subscribers = 40%")


def test_the_preview_shows_what_the_last_bill_would_have_come_to():
    import_calls(call(1000))
    bill_through("2017-02-05")
    preview = (
        signed_in(carrier_user()).post("/factors/preview/", {f"pvuc_originating_{account().pk}": "40"}).text
    )
    assert "was $91.00" in preview
    assert "$58.60" in preview


def test_one_page_files_for_every_account_and_a_spreadsheet_fills_it_in():
    load(
        companies=SMALL_COMPANY["companies"].replace("0049", "0047"),
        accounts=SMALL_COMPANY["accounts"].replace("A-1,0049", "A-2,0047"),
    )
    load(**SECOND_ACCOUNT)
    client, header = signed_in(carrier_user()), "BAN;Factor;Direction;Percent\n"

    def upload(rows):
        return client.post(
            "/factors/file/spreadsheet/",
            {"spreadsheet": SimpleUploadedFile("q1.csv", (header + rows).encode())},
            follow=True,
        )

    assert "q1.csv, line 2, column ban: “B-1” is not one of your accounts" in upload("B-1;PIU;O;5").text
    figures = upload("a-1;PIU;Orig;61%\nA-2;PIU;T;62").context["form"].initial
    assert filed() == []
    client.post("/factors/file/", {**figures, "certified": "on"})
    assert sorted(filed()) == [("A-1", "piu", 61), ("A-2", "piu", 62)]


def test_reminders_come_once_when_the_window_opens_and_once_before_it_closes(time_machine):
    time_machine.move_to("2017-04-20 15:00 +0000")
    carrier_user()
    load(**SECOND_ACCOUNT)
    prompt = carrier_user("BET")
    for today in each_day(date(2017, 3, 30), date(2017, 4, 20)):
        if today.day == 5:
            load(factors=FACTORS + "B-1,piu,originating,10,2017-04-05")
        remind_carriers(today)
    assert OutgoingMail.objects.filter(recipient=prompt.email).count() == 1
    assert list(
        OutgoingMail.objects.exclude(recipient=prompt.email).order_by("pk").values_list("subject", flat=True)
    ) == [
        "The factor filing window is open through Apr 16, 2017",
        "The factor filing window closes on Apr 16, 2017",
    ]


@pytest.mark.parametrize(
    ("path", "title", "file_name", "heading"),
    [
        ("/factors/", "Factor filings", "factor-reports.csv", "Takes effect"),
        ("/factors/rulings/", "Factor overrides", "rulings.csv", "First day"),
        ("/review/", "Audit candidates", "whom-to-ask.csv", "Why"),
        ("/circuits/orders/", "Orders", "orders.csv", "Wanted on"),
    ],
)
def test_a_reworded_list_downloads_as_it_was_released(path, title, file_name, heading):
    client = signed_in(staff_user())
    assert title in client.get(path).text

    download = client.get(path, {"export": "csv"})
    assert f'"{file_name}"' in download["Content-Disposition"]
    assert heading in download.getvalue().decode().splitlines()[0].split(",")
