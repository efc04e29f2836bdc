"""The command reads a file while its original is being stored. The two must still be the same bytes."""

import errno
import hashlib
from pathlib import Path

import pytest
from django.core.management import CommandError

from common.files import read_file
from tests.support import call, calls_text, run, write
from usage import importer
from usage.models import DailyUsage, Import

pytestmark = pytest.mark.usefixtures("company")


def raising(number):
    def fail(*args, **kwargs):
        raise OSError(number, "As the disk reports it")

    return fail


def assert_kept(content, *, accepted):
    source = Import.objects.get()
    assert read_file(source.original) == content
    assert (source.original.sha256, source.original.size) == (
        hashlib.sha256(content).hexdigest(),
        len(content),
    )
    assert (source.counts.read, source.counts.accepted) == (accepted, accepted)


def test_a_log_that_grows_meanwhile_is_read_exactly_as_it_is_kept(monkeypatch):
    first, second = call(minutes=1), call(minutes=2)
    path = write("calls.csv", calls_text(first))
    content, read_calls = path.read_bytes(), importer.read_calls

    def read_once_it_has_grown(*args):
        path.write_text(calls_text(first, second))
        return read_calls(*args)

    monkeypatch.setattr(importer, "read_calls", read_once_it_has_grown)

    run("import_usage", path)

    assert_kept(content, accepted=1)


def test_a_disk_with_no_hard_links_keeps_the_original_too(monkeypatch):
    path = write("calls.csv", calls_text(call()))
    monkeypatch.setattr(Path, "hardlink_to", raising(errno.EPERM))

    run("import_usage", path)

    assert_kept(path.read_bytes(), accepted=1)


@pytest.mark.parametrize("step", ["shutil.copyfile", "common.files.move_file"])
def test_no_call_counts_unless_its_original_was_kept(monkeypatch, step):
    path = write("calls.csv", calls_text(call()))
    monkeypatch.setattr(step, raising(errno.ENOSPC))

    with pytest.raises(CommandError, match="As the disk reports it"):
        run("import_usage", path)

    assert (Import.objects.count(), DailyUsage.objects.count()) == (0, 0)
    assert path.exists()
