"""What a case's page, letters, mail and record say, and to whom.

The carrier filed a PIU of 70, its calls show 25, and 100 of its minutes show no jurisdiction.
"""

import io
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from audits.flags import review_account
from audits.limits import allowances
from audits.models import Case, Finding
from audits.stakes import stake_of
from common.attachments import store_upload
from common.models import OutgoingMail
from correspondence.mailings import record_certified_mail
from correspondence.threads import send_message
from customers.models import User
from factors.filing import Support, file_reports
from factors.models import Paper
from factors.outcomes import FiledFigure
from tests.audits.moves import AUDITOR, Player
from tests.support import (
    INTERSTATE,
    UNKNOWN,
    account,
    amounts,
    bill_through,
    call,
    carrier_user,
    day,
    import_calls,
    pdf_pages,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database


def documents(*names):
    return [store_upload(SimpleUploadedFile(name, name.encode())) for name in names]


def words_of(title):
    return str(account().notices.get(title=title).content)


@pytest.fixture
def play(company, time_machine):
    time_machine.move_to("2017-02-20 15:00 +0000")
    file_reports(
        account=account(),
        entries=[FiledFigure("piu", "originating", 70)],
        received=day("2017-01-06"),
        support=Support("other", papers=documents("study.txt")),
    )
    import_calls(call(25, called=INTERSTATE), call(75), call(100, called=UNKNOWN))
    bill_through("2017-02-05")
    return Player("piu")


@pytest.fixture
def audit(play):
    play("request_data", "2017-02-06")
    play("give_data", "2017-02-07")
    play("start_audit", "2017-02-08", **AUDITOR)
    play("give_audit_records", "2017-02-09")
    return play


def auditor():
    return signed_in(User.objects.get(email=AUDITOR["email"]))


@pytest.mark.parametrize("flagged", [True, False])
def test_a_case_keeps_its_dollars_at_stake_with_or_without_a_flag(play, flagged):
    if flagged:
        review_account(account(), today=day("2017-02-06"))
    case = play("request_data", "2017-02-06")
    import_calls(call(900, called=UNKNOWN))
    # 45 points of 100 minutes, at the 9¢ between the two rates.
    assert stake_of(case, day("2017-02-20")).cents == 405
    for words in (
        "70%",
        "25%",
        "$4.05",
        "within 30 days, by Mar 8, 2017",
        "Oct 1, 2016 through Dec 31, 2016",
    ):
        assert words in words_of("Data request")
    assert "in violation" in account().notices.get(title="Data request").content["if_silent"]


def test_a_case_opened_before_any_bill_gets_its_stake_later_and_counts_what_is_left(company):
    play = Player("pvuc")
    play.report(30, "2017-01-06")
    play("request_verification", "2017-01-10")
    play("dispute", "2017-01-11", grounds=["market"])
    case = play("start_audit", "2017-01-12")
    assert stake_of(case, day("2017-01-12")).cents is None
    import_calls(call(100))
    bill_through("2017-02-05")
    # 30 of the 100 minutes, at 9¢, against no PVUC at all.
    assert stake_of(case, day("2017-02-06")).cents == 270
    for on, left in (("2018-01-09", [3, 1]), ("2018-01-10", [4, 1]), ("2018-01-12", [4, 2])):
        assert [allowance.left for allowance in allowances(case, day(on))] == left


def test_both_sides_see_the_accounts_figures_and_an_auditor_only_the_cases(audit):
    url = audit.case.get_absolute_url()
    document = f"{url}documents/{Paper.objects.get().pk}/"
    for client, sees in (
        (signed_in(staff_user()), True),
        (signed_in(carrier_user()), True),
        (auditor(), False),
    ):
        page = client.get(url).text
        for words in ("$4.05", "In force now", "Measured from call detail", "0 of 1, until Feb 6, 2018"):
            assert (words in page) == sees
        assert "Answered Feb 7, 2017" in page
        assert document in page
        assert client.get(document).getvalue() == b"study.txt"

    unrelated = file_reports(
        account=account(),
        entries=[FiledFigure("piu", "terminating", 10)],
        received=day("2017-01-07"),
        support=Support("other", papers=documents("other.txt")),
    )
    assert auditor().get(f"{url}documents/{unrelated.papers.get().pk}/").status_code == 404


def test_a_finding_is_reviewed_with_its_documents_and_every_version_is_kept(audit):
    url = audit.case.get_absolute_url()
    client, staff = auditor(), staff_user()
    form = {"review": "yes", "percent": 7, "ended": "2017-02-10", "cost_cents": "900", "text": "Sampled"}
    review = client.post(f"{url}auditors_finding/", {**form, "papers": SimpleUploadedFile("count.txt", b"7")})
    assert "63 points below the 70%" in review.text
    assert "large difference" in review.text
    assert not Finding.objects.exists()

    form.update(confirm=review.context["seal"], kept_documents=review.context["kept_documents"])
    for _ in range(2):
        client.post(f"{url}auditors_finding/", form)
    assert Finding.objects.get().entry.enclosures.get().given_name == "count.txt"
    mail = OutgoingMail.objects.get(recipient=staff.email, subject__contains="Finding recorded")
    for words in (audit.case.number, "$4.05", "found 7%", "Apply the finding"):
        assert words in mail.body

    audit("send_back", "2017-02-20")
    audit("auditors_finding", "2017-02-20", percent=76, ended="2017-02-10")
    audit("amend_auditors_finding", "2017-02-20", percent=77, ended="2017-02-10")
    audit("apply_result", "2017-02-20")
    versions = signed_in(carrier_user()).get(url).context["evidence"].findings
    assert [(version.finding.percent, version.status) for version in versions] == [
        (7, "Sent back"),
        (76, "Amended"),
        (77, "Applied"),
    ]
    # 7 more of the 100 minutes are interstate, at 9¢ less.
    assert "will credit you $0.63" in words_of("Audit result")
    assert Case.objects.get().rebilled_cents == -63
    assert amounts(bill_through("2017-03-05"), "kind")["adjustment"] == -63


def download(client, case, query=""):
    archive = ZipFile(io.BytesIO(client.get(f"{case.get_absolute_url()}record/{query}").getvalue()))
    index, *exhibits = archive.namelist()
    return archive.read(index), {name: archive.read(name) for name in exhibits}


def test_the_record_holds_what_its_reader_may_see_under_safe_and_distinct_names(audit, quick_pdfs):
    case = audit.case
    awkward = documents("data.csv", "data.csv", "..\\..\\CON: <b>.txt", "数据.txt")
    send_message(case.thread, side="carrier", text="<b>Ours</b>", day=day("2017-02-10"), papers=awkward)
    secret = documents("secret.txt")
    send_message(case.thread, side="staff", text="Hush", day=day("2017-02-10"), papers=secret, private=True)

    record_certified_mail(case.account.notices.filter(entry__thread=case.thread).first(), "7019 1120 0000")

    index, files = download(signed_in(carrier_user()), case, "?private=yes")
    assert index.count(b"Certified mail") == index.count(b"Certified mail 7019 1120 0000") == 1
    assert [name for name in files if not name.startswith("notices/")] == [
        "attachments/001-study.txt",
        "attachments/005-data.csv",
        "attachments/006-data.csv",
        "attachments/007-con-b.txt",
        "attachments/008-document.txt",
    ]
    assert len(files) == 8
    assert all(name.encode() in index for name in files)
    assert b"&lt;b&gt;Ours" in index
    assert b"Hush" not in index
    assert b"private" not in index.lower()

    staff = signed_in(staff_user())
    index, staffs_files = download(staff, case)
    assert staffs_files == files
    assert b"are not included" in index
    assert b"Hush" not in index
    index, staffs_files = download(staff, case, "?private=yes")
    assert staffs_files["private/009-secret.txt"] == b"secret.txt"
    assert b"includes the company's private notes" in index
    assert b"Hush" in index

    index, auditors_files = download(auditor(), case, "?private=yes")
    assert len(auditors_files) == 7
    for hidden in (b"Hush", b"$4.05", b"History of the factor"):
        assert hidden not in index


def test_the_records_contents_give_the_page_of_each_part(company):
    play = Player("pvuc")
    play.report(30, "2017-01-06")
    case = play("dispute", "2017-02-01", grounds=["market"], text="A long story.\n" * 50)
    index, _ = download(signed_in(carrier_user()), case)
    pages = pdf_pages(index)
    assert len(pages) > 1
    assert "Notice of dispute (N-" in pages[-1]
    contents = pages[0].replace(".", "").replace(" ", "")
    assert f"Indexofexhibits{len(pages)}" in contents
