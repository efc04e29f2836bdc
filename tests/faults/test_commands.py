"""Faults under the commands, on PostgreSQL with no worker."""

import json
import os
import socket
from signal import SIGKILL

import pytest

from tests.faults.company import BILLS, CALLS, NUMBERS
from tests.faults.moments import inserting, seeded_bill, writing_file

STAFF = "administrator@%"
HEALTH = "from django.test import Client; print(Client().get('/health/', HTTP_HOST='127.0.0.1').text)"


def test_an_undisturbed_night_numbers_prints_and_announces_every_bill(undisturbed):
    assert [bill["number"] for bill in undisturbed["bills"]] == NUMBERS
    assert undisturbed["announced"] == [f"Bill {number} from Test Telephone" for number in NUMBERS]
    for bill, pages in zip(undisturbed["bills"], undisturbed["pdfs"], strict=True):
        assert float(bill["total"]) > 0
        assert bill["number"] in pages[0]
        assert bill["total"] in pages[0]


@pytest.mark.parametrize(
    ("moment", "place", "turn"), [(writing_file, "calls", 1), (inserting, "usage_dailyusage", 7)]
)
def test_a_killed_import_counts_nothing_and_may_be_sent_again(site, undisturbed, moment, place, turn):
    path = (site.inbox / "calls.csv").rename(site.folder / "calls.csv")
    with moment(site, place, turn) as reached:
        job = site.start("import_usage", path)
        reached()
        assert job.kill() == -SIGKILL
    assert site.column("SELECT state FROM usage_import") == ["waiting"]
    assert site.column("SELECT count(*) FROM usage_dailyusage") == [0]

    assert json.loads(site.run("import_usage", path, "--json"))["accepted"] == CALLS
    site.run("nightly")

    assert site.column("SELECT duplicate FROM usage_tally ORDER BY id") == [0, CALLS]
    assert site.books() == undisturbed


@pytest.mark.parametrize(
    ("moment", "place", "seed"),
    [(inserting, "billing_ledgerentry", 7), (writing_file, "bills", 1), (inserting, "billing_billpdf", 0)],
)
def test_a_killed_overnight_job_is_finished_by_the_next(site, undisturbed, moment, place, seed):
    with moment(site, place, seeded_bill(seed)) as reached:
        job = site.start("nightly")
        reached()
        assert job.kill() == -SIGKILL
    assert site.column("SELECT count(*) FROM billing_billpdf")[0] < BILLS

    site.run("nightly")

    assert site.books() == undisturbed


def test_the_job_outlives_a_step_that_is_killed(site, undisturbed):
    with writing_file(site, "bills") as reached:
        job = site.start("nightly")
        os.kill(reached(), SIGKILL)

    assert "Done through" in job.finish()
    assert site.books() == undisturbed


@pytest.mark.parametrize("table", ["usage_dailyusage", "billing_billline"])
def test_two_overnight_jobs_at_once_bill_once(site, undisturbed, table):
    with inserting(site, table) as reached:
        jobs = [site.start("nightly"), site.start("nightly")]
        reached(waiters=2)

    reports = "".join(job.finish() for job in jobs)

    assert [reports.count(f"Issued {number}") for number in NUMBERS] == [1] * BILLS
    assert site.column("SELECT state FROM usage_import") == ["imported"]
    assert site.books() == undisturbed


def test_the_job_says_that_postgresql_stopped_and_a_rerun_finishes(site, postgresql, undisturbed):
    with inserting(site, "billing_billline", seeded_bill(5)) as reached:
        job = site.start("nightly")
        reached()
        postgresql.stop()
    complaint = job.finish(status=1)
    assert "The database failed" in complaint
    assert "Traceback" not in complaint
    assert json.loads(site.python(HEALTH))["database"] == "failing"

    postgresql.start()
    site.run("nightly")

    assert site.books() == undisturbed


def test_a_full_store_fails_each_run_aloud_until_there_is_room(site, undisturbed):
    # With calls missing no bill may be issued. A bill that lacks only its PDF stands.
    for folder, bills in (("originals", 0), ("calls", 0), ("bills", BILLS)):
        (order := site.orders / f"full-{folder}").touch()
        assert "No space left on device" in site.run("nightly", status=1)
        assert site.column("SELECT count(*) FROM billing_bill") == [bills]
        order.unlink()
    assert [subject.split()[-1] for subject in site.mail_sent(STAFF)] == ["failed"] * 3

    site.run("nightly")

    assert site.runs() == ["failed", "failed", "failed", "done"]
    assert site.books() == undisturbed


def test_mail_that_fails_holds_up_no_bill_and_is_sent_once_later(site, undisturbed):
    # A port that is ours but does not listen refuses every connection.
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        complaint = site.run("nightly", status=1, EMAIL_URL=f"smtp://127.0.0.1:{server.getsockname()[1]}")
    assert "Mail to filer@alp.example was not sent" in complaint
    assert site.books() == {**undisturbed, "announced": []}

    site.run("nightly")

    delivered = "".join(path.read_text() for path in (site.folder / "data" / "mail").iterdir())
    assert [delivered.count(f"Subject: Bill {number}") for number in NUMBERS] == [1] * BILLS
    assert [subject.split()[-1] for subject in site.mail_sent(STAFF)] == ["failed"]
    assert site.books() == undisturbed
