"""One bad file, folder or notice fails alone, and an outage still holds the bills."""

import gzip
import io
import os
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from django.core.management import CommandError

from billing.models import Bill
from common.errors import Refusal
from common.files import local_path
from common.models import OutgoingMail
from common.storage import DurableFileSystemStorage
from common.tables.containers import sources_in
from correspondence.models import Failure
from customers.models import Role
from tests.support import (
    SMALL_COMPANY,
    call,
    calls_text,
    counts,
    headings,
    import_calls,
    import_file,
    load,
    run,
    signed_in,
    staff_user,
    write,
)
from tests.usage.test_stuck_files import night, raising, receive
from usage import release
from usage.models import Import

pytestmark = pytest.mark.usefixtures("company", "quick_pdfs")
TEXT = calls_text(*(call() for _ in range(40)))


def zipped(method, name="calls.csv"):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        archive.writestr(name, TEXT)
    return content.getvalue()


def damaged_files():
    methods = {"deflate": zipfile.ZIP_DEFLATED, "bzip2": zipfile.ZIP_BZIP2, "lzma": zipfile.ZIP_LZMA}
    whole = {f"{name}.zip": zipped(method) for name, method in methods.items()} | {
        "a.gz": gzip.compress(TEXT.encode())
    }
    files = {name: content[:60] + b"\xff" * 20 + content[80:] for name, content in whole.items()}
    files["short.zip"] = whole["deflate.zip"][:60] + whole["deflate.zip"][80:]
    files["name.zip"] = zipped(zipfile.ZIP_STORED, "é.csv").replace("é".encode(), b"\xff\xfe")
    return files


@pytest.fixture
def inbox(settings, tmp_path):
    settings.INBOX_DIR = tmp_path
    load(
        switches="name,format,time_zone,end_office\nmain,standard,America/New_York,HOSTNHXADS0\nspare,standard,UTC,"
    )
    (tmp_path / "main").mkdir()
    return tmp_path / "main"


def drop(path, content):
    path.write_bytes(content)
    os.utime(path, (0, 0))


@pytest.mark.any_database
def test_bytes_lost_anywhere_give_a_refusal_or_the_whole_table(tmp_path):
    path = tmp_path / "calls.zip"
    for method in (zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        content = zipped(method)
        for at in range(4, len(content), 3):
            path.write_bytes(content[:at] + content[at + 20 :])
            with suppress(Refusal):
                tables = [b"".join(source.chunks()) for source in sources_in(path, "calls.zip")]
                assert tables in ([], [TEXT.encode()])


def test_bad_files_and_folders_are_named_once_to_their_own_staff_and_hold_no_bill(inbox, monkeypatch):
    load(companies=SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other"))
    clerk, boss = staff_user(Role.BILLING, "0049"), staff_user()
    staff_user(Role.BILLING, "0047")
    bad = {**damaged_files(), "locked.csv": b""}
    for name, content in {**bad, os.fsdecode(b"good\xff.csv"): calls_text(call(minutes=10)).encode()}.items():
        drop(inbox / name, content)
    (inbox.parent / "spare").write_text("Not a folder")
    real_open = Path.open

    def open_unless_locked(path, *args, **options):
        # The tests may run as root, whom no permission stops.
        if path.name == "locked.csv":
            raise PermissionError(13, "Permission denied")
        return real_open(path, *args, **options)

    monkeypatch.setattr(Path, "open", open_unless_locked)

    with pytest.raises(CommandError):
        night()
    night()

    assert Bill.objects.get().total_cents == 100
    told = {mail.recipient: mail for mail in OutgoingMail.objects.all()}
    assert (set(told), OutgoingMail.objects.count()) == ({clerk.email, boss.email}, 2)
    listed = signed_in(clerk).get("/failures/").text
    assert [name for name in bad if name not in listed] == []
    assert "spare" not in listed
    assert "the folder spare" in signed_in(boss).get("/failures/").text

    monkeypatch.undo()
    (inbox / "locked.csv").unlink()
    night()
    assert not Failure.objects.filter(subject="locked.csv").exists()


@pytest.mark.any_database
def test_the_commands_name_each_damaged_file():
    files = {name: write(name, content) for name, content in damaged_files().items()}
    with pytest.raises(CommandError) as refusal:
        run("import_usage", *files.values())
    assert [line.split()[0].rstrip(":") for line in str(refusal.value).splitlines()] == list(files)
    with pytest.raises(CommandError, match=r"rates\.xlsx.*damaged"):
        run("load", write("rates.xlsx", damaged_files()["short.zip"]))


def test_a_waiting_file_that_meets_any_error_is_refused_and_can_be_retried(
    monkeypatch, django_capture_on_commit_callbacks
):
    source, lost = receive(call()), receive(call())
    local_path(lost.original).unlink()
    with monkeypatch.context() as patch:
        patch.setattr("usage.importer.read_calls", raising(KeyError("odd")))
        with pytest.raises(CommandError, match=r"(?s)unexpected error.*missing from the file store"):
            night()
    assert Bill.objects.exists()

    with django_capture_on_commit_callbacks(execute=True):
        signed_in(staff_user()).post(
            f"/failures/{Failure.objects.get(key=source.pk).pk}/", {"action": "retry"}
        )

    assert Import.objects.get(pk=source.pk).counts.accepted == 1
    assert Failure.objects.get().key == str(lost.pk)


@pytest.mark.any_database
@pytest.mark.parametrize("method", ["exists", "_save"])
def test_a_stores_own_kind_of_error_is_an_outage(monkeypatch, method):
    receive(call())
    monkeypatch.setattr(DurableFileSystemStorage, method, raising(RuntimeError("Endpoint down")))
    with pytest.raises(CommandError, match="A-1 was not billed"):
        night()
    assert Import.objects.get().state == "waiting"


@pytest.mark.any_database
def test_a_store_that_is_not_mounted_refuses_nothing(monkeypatch):
    receive(call())
    monkeypatch.setattr(DurableFileSystemStorage, "exists", lambda *_: False)
    with pytest.raises(CommandError, match="A-1 was not billed"):
        night()
    assert Import.objects.get().state == "waiting"


@pytest.mark.parametrize("smallest_plain", [0, 1 << 30])
def test_a_row_with_any_overlong_field_is_rejected(monkeypatch, smallest_plain):
    monkeypatch.setattr("usage.intake.file_reader.SMALLEST_PLAIN_BYTES", smallest_plain)
    # Random, because PostgreSQL compresses what it indexes.
    too_long = os.urandom(2500).hex()
    rows = [call(**{name: too_long}) for name in call()]
    widest = "".join(chr(0x20000 + 37 * number) for number in range(500))

    result = import_calls(*(call() for _ in range(200)), *rows, call(end_office=widest), call(cic="X" * 501))

    assert headings(result) == counts(accepted=200, held=1, rejected=len(rows) + 1)


@pytest.mark.any_database
def test_a_row_with_an_overlong_trunk_field_is_rejected():
    load(switches="name,format,time_zone,end_office\npbx,asterisk,UTC,HOSTNHXADS0")
    row = '"","6038750100","6035550100","{}","","a","b","Dial","","{t}","{t}","{t}",60,60,"ANSWERED","DOCUMENTATION"\n'
    text = "".join(row.format(context, t="2017-01-10 12:00:00") for context in ("x" * 500, "x" * 501))
    assert headings(import_file(text, "--switch", "pbx")) == counts(held=1, rejected=1)


def test_one_files_release_fails_alone(monkeypatch):
    for minutes in (1, 10):
        import_calls(call(minutes=minutes, trunk_group="7"))
    broken, recheck = Import.objects.earliest("pk"), release.recheck_file
    with monkeypatch.context() as patch:
        patch.setattr(release, "recheck_file", lambda source: 1 / 0 if source == broken else recheck(source))
        load(routes="ban,trunk_group,transport\nA-1,7,direct")
        with pytest.raises(CommandError, match=r"calls\.csv could not be counted again"):
            night()
        night()
    assert Bill.objects.get().total_cents == 100

    night()

    assert (Import.objects.get(pk=broken.pk).counts.held, Failure.objects.count()) == (0, 0)


@pytest.mark.any_database
def test_one_companys_notices_fail_alone(monkeypatch):
    load(companies=SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other"))
    with monkeypatch.context() as patch:
        patch.setattr(
            "accessportal.overnight.notices.watch_for_stimulation",
            lambda company, through: 1 / 0 if company.ocn == "0047" else ["Watched the other."],
        )
        with pytest.raises(CommandError, match="Other Telephone failed: division by zero"):
            night()
        assert "Watched the other." in night()

    signed_in(staff_user(ocn="0047")).post(f"/failures/{Failure.objects.get().pk}/", {"action": "retry"})

    assert not Failure.objects.exists()
