import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from common.models import Activity
from customers.models import CarrierRole
from factors.models import Paper, Report
from tests.support import SECOND_ACCOUNT, account, carrier_user, load, signed_in, staff_user


@pytest.fixture(autouse=True)
def _mid_quarter(company, time_machine):
    time_machine.move_to("2017-02-20 15:00 +0000")
    load(factors="ban,factor,direction,percent,received\nA-1,pvut,originating,10,2017-01-06")


def paper(name="study.pdf", content=b"%PDF-1.7"):
    return SimpleUploadedFile(name, content)


def pvuc_form(**changes):
    return {
        f"pvuc_originating_{account().pk}": "40",
        "basis": "traffic_study",
        "papers": paper(),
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
        ({"papers": []}, "Attach the papers"),
        ({"certified": ""}, "Tick this to file"),
        ({"papers": paper("page.html")}, "not of a type that we take"),
        ({"papers": paper(content=b"<html>")}, "not really a .pdf"),
        ({"papers": paper(content=b"%PDF" + bytes(20 << 20))}, "larger than 20 MB"),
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


def test_a_paper_downloads_under_our_name_not_the_users():
    client = signed_in(carrier_user())
    client.post("/factors/file/", pvuc_form(papers=paper("my own name.pdf")))
    stored = Paper.objects.get()

    response = client.get(f"/factors/papers/{stored.pk}/")
    assert response["Content-Disposition"] == f'attachment; filename="attachment-{stored.pk}.pdf"'
    assert response.getvalue() == b"%PDF-1.7"
    assert "own" not in stored.file.path


def test_staff_set_a_pvut():
    form = {"direction": "originating", "percent": "12", "received": "2017-02-20"}
    signed_in(staff_user()).post(f"/billing-accounts/{account().pk}/pvut/", form)
    assert Report.objects.filter(factor="pvut").first().percent == 12
