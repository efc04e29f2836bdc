import os
import threading
from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.db import connection
from django.utils import timezone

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
from usage import importer
from usage.coverage import judge_days
from usage.inbox import inbox_of
from usage.models import DailyUsage, Import, Switch

SWITCH = "name,format,time_zone,end_office\nmain,standard,America/New_York,HOSTNHXADS0"


def billable_calls():
    return sum(DailyUsage.objects.accepted().values_list("calls", flat=True))


def test_two_overlapping_files_imported_at_once_bill_each_call_once(committing_db, monkeypatch):
    load(**SMALL_COMPANY)
    calls = [call() for _ in range(30)]
    sources = [
        importer.receive_file(write("c.csv", calls_text(*part)), name="c.csv")
        for part in (calls[:20], calls[10:])
    ]
    both_read = threading.Barrier(2, timeout=60)
    read_calls = importer.read_calls

    def read_and_wait_for_the_other(*args):
        read = read_calls(*args)
        both_read.wait()
        return read

    def import_and_disconnect(source):
        importer.import_file(source)
        connection.close()

    monkeypatch.setattr(importer, "read_calls", read_and_wait_for_the_other)

    threads = [threading.Thread(target=import_and_disconnect, args=[source]) for source in sources]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()

    assert sorted(source.counts.duplicate for source in sources) == [0, 10]
    assert billable_calls() == 30


def test_staff_upload_a_file_and_get_its_original_back(company, django_capture_on_commit_callbacks):
    client, text = signed_in(staff_user(Role.BILLING)), calls_text(call(), call(trunk_group="7")).encode()
    with django_capture_on_commit_callbacks() as queued:
        url = client.post("/usage/files/upload/", {"uploads": SimpleUploadedFile("jan.csv", text)}).url
    assert "<progress" in client.get(url).text

    queued[0]()
    assert client.get(url, headers={"HX-Request": "true"})["HX-Refresh"] == "true"
    assert "/setup/routes/add/?account=A-1&amp;trunk_group=7" in client.get(url).text
    assert client.get(f"{url}original/").getvalue() == text


def test_fixing_the_cause_in_the_portal_releases_held_calls(company, django_capture_on_commit_callbacks):
    import_calls(call(trunk_group="7"))
    with django_capture_on_commit_callbacks(execute=True):
        signed_in(staff_user()).post(
            "/setup/routes/add/", {"account": "A-1", "trunk_group": "7", "transport": "direct"}
        )
    assert billable_calls() == 1


def test_one_companys_staff_cannot_put_calls_on_anothers_bills(company, django_capture_on_commit_callbacks):
    load(companies=SMALL_COMPANY["companies"].replace("0049", "0047"))
    outsider = staff_user(Role.BILLING, "0047")
    form = {
        "uploads": SimpleUploadedFile("c.csv", calls_text(call()).encode()),
        "company": next(iter(outsider.roles)),
    }
    with django_capture_on_commit_callbacks(execute=True):
        signed_in(outsider).post("/usage/files/upload/", form)
    assert (Import.objects.get().counts.held, billable_calls()) == (1, 0)


def test_withdrawing_a_file_takes_its_copies_too_and_revives_calls_that_another_file_holds(company):
    only_wrong, shared, only_right = call(), call(), call()
    for calls in ((only_wrong, shared), (only_wrong, shared), (shared, only_right)):
        import_calls(*calls)
    wrong = Import.objects.earliest("pk")

    signed_in(staff_user()).post(f"/usage/files/{wrong.pk}/withdraw/", {"reason": "Test data"})

    assert list(Import.objects.values_list("state", flat=True)) == ["imported", "withdrawn", "withdrawn"]
    assert billable_calls() == 2
    assert headings(import_calls(only_wrong, shared)) == counts(accepted=1, duplicate=1)


@pytest.fixture
def drop(company, settings, tmp_path):
    settings.INBOX_DIR = tmp_path
    load(switches=SWITCH)

    def drop(name, text, minutes_ago=10):
        path = inbox_of(Switch.objects.get()) / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
        os.utime(path, (0, (timezone.now() - timedelta(minutes=minutes_ago)).timestamp()))
        return path

    return drop


def night():
    return run("nightly", "--through", "2017-01-31")


def test_the_overnight_job_takes_finished_inbox_files_once_and_clears_them_a_day_later(drop, time_machine):
    finished = drop("a.csv", calls_text(call()))
    unfinished = [drop("b.csv", calls_text(call()), minutes_ago=1), drop("c.csv.part", calls_text(call()))]
    night()
    night()
    assert list(Import.objects.values_list("name", flat=True)) == ["a.csv"]

    time_machine.move_to(timezone.now() + timedelta(days=1))
    night()
    assert not finished.exists()
    assert all(path.exists() for path in unfinished)
    assert billable_calls() == 2


def test_an_inbox_file_whose_writer_only_paused_is_taken_again(drop):
    first = call()
    drop("a.csv", calls_text(first))
    night()
    drop("a.csv", calls_text(first, call()))
    night()
    assert billable_calls() == 2


def test_a_refused_inbox_file_is_reported_and_the_rest_are_taken(drop):
    drop("a.csv", "nonsense")
    drop("b.csv", calls_text(call()))
    with pytest.raises(CommandError, match=r"a\.csv: no header"):
        night()
    assert billable_calls() == 1


def test_days_are_judged_against_the_same_weekday():
    days = [date(2017, 1, 1) + timedelta(days=n) for n in range(28)]
    calls = {day: 40 if day.weekday() == 6 else 100 for day in days}
    calls[days[9]] = 49
    calls[days[10]] = 50
    calls[days[11]] = 0

    judged = judge_days(calls, days[0], days[-1])

    unusual = {one.day.day: one.verdict for one in judged if one.verdict != "usual"}
    assert unusual == {10: "thin", 12: "missing"}


def test_the_calendar_and_the_report_of_calls_with_no_calling_number(company):
    load(switches=SWITCH)
    terminating = [call(direction="T", calling=number) for number in ("", "anonymous", "1001", "2125550100")]
    import_file(calls_text(*terminating, call(calling="", start="2017-01-30 10:00:00")), "--switch", "main")
    client = signed_in(staff_user())

    assert "20 days to check" in client.get("/usage/switches/?month=2017-01").text
    assert (
        b"Alpha Long Distance,A-1,4,2,50.0"
        in client.get("/usage/unnumbered/?month=2017-01&export=csv").getvalue()
    )


def test_staff_map_an_export_with_a_preview_and_later_files_are_read_by_the_map(company):
    load(switches=SWITCH)
    export = (
        "Acme export\nDay;Clock;Dur;Way;To;TG\n1/10/2017;2:05 PM;1,5;OUT;(212) "
        "555-0100;101\n1/10/2017;2:06 PM;2;IN;;101\n"
    )
    client, base = signed_in(staff_user()), f"/usage/switches/{Switch.objects.get().pk}"
    client.post(
        f"{base}/sample/", {"sample": SimpleUploadedFile("x.txt", export.encode()), "has_header": "on"}
    )
    columns = {
        "start": "Day",
        "time": "Clock",
        "seconds": "Dur",
        "direction": "Way",
        "called": "To",
        "trunk_group": "TG",
    }
    form = {**columns, "unit": "minutes", "originating": "out", "terminating": "in"}

    preview = client.post(f"{base}/columns/", form, headers={"HX-Request": "true"}).text
    assert all(text in preview for text in ("2017-01-10 14:05:00", "90.0", "2125550100", "Terminating"))
    assert Switch.objects.get().format == "standard"

    client.post(f"{base}/columns/", form)
    assert import_file(export, "--switch", "main") == {**counts(accepted=2), "accepted_seconds": "210.0"}
