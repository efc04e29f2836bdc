"""Backups of SQLite, restored into new processes. tests/faults moves one to PostgreSQL."""

import json
import shutil
import zipfile

import pytest

from tests.faults.installation import Installation
from tests.support import SMALL_COMPANY, call, calls_text, write

# One process runs them all, so that the backup is made once.
pytestmark = pytest.mark.xdist_group("backups")


@pytest.fixture(scope="module")
def backed_up(migrated_sqlite, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("old"), "") as old:
        shutil.copy(migrated_sqlite, old.sqlite_file)
        old.run("migrate")
        old.run("load", *(write(f"{name}.csv", text) for name, text in SMALL_COMPANY.items()))
        old.run("import_usage", write("calls.csv", calls_text(call(minutes=10))))
        old.run("nightly", "--through", "2017-02-05")
        old.run("backup", old.folder / "portal.zip")
        yield old, old.folder / "portal.zip"


def exported(site):
    bills = site.run("export", "bills", "--pdf", site.folder / "pdfs")
    return json.loads(bills), [path.read_bytes() for path in (site.folder / "pdfs").iterdir()]


def printed_on_stderr(site, command):
    """By the latest run of that command that succeeded."""
    runs = [process for process in site.processes if process.args[1] == command]
    succeeded = [process for process in runs if process.status() == 0]
    return succeeded[-1].err.read_text().splitlines()


def database_note(site):
    data = (site.folder / "data").resolve()
    return f"Using the SQLite database {data / 'accessportal.sqlite3'} and the data folder {data}"


@pytest.mark.parametrize("command", ["migrate", "backup"])
def test_a_command_says_which_database_it_used(backed_up, command):
    old, _ = backed_up

    assert printed_on_stderr(old, command) == [database_note(old)]


def test_a_backup_is_private_and_never_overwrites(backed_up):
    old, backup = backed_up

    assert backup.stat().st_mode & 0o777 == 0o600
    assert "exists already" in old.run("backup", backup, status=1)


def test_a_damaged_backup_is_refused_and_a_sound_one_then_brings_everything_back(backed_up, tmp_path):
    old, backup = backed_up
    with zipfile.ZipFile(backup) as sound, zipfile.ZipFile(tmp_path / "damaged.zip", "w") as damaged:
        for name in sound.namelist():
            damaged.writestr(name, b"%PDF" if name.startswith("files/bills/") else sound.read(name))

    with Installation(tmp_path, "") as new:
        assert "does not match its hash" in new.run("restore", tmp_path / "damaged.zip", status=1)

        assert new.run("restore", backup).count(": agree.") == 4
        assert printed_on_stderr(new, "restore") == [database_note(new)]
        bills, pdfs = exported(new)
        assert [bill["total"] for bill in bills] == ["1.00"]
        assert (bills, pdfs) == exported(old)
        change = "from billing.models import Bill; Bill.objects.update(total_cents=0)"
        assert "permanent and cannot be changed" in new.run("shell", "--command", change, status=1)
