"""A file that cannot be imported must not hold up billing forever."""

from contextlib import nullcontext

import duckdb
import pytest
from django.core.management import CommandError

from billing.models import Bill
from tests.support import call, calls_text, import_calls, run, signed_in, staff_user, write
from usage.importer import receive_file
from usage.models import DailyUsage, Import, Reading
from usage.withdrawal import withdraw_file

pytestmark = pytest.mark.usefixtures("company", "quick_pdfs")
STAGES = ["usage.intake.file_reader.convert_batch", "usage.tallies.find_duplicates"]


def receive(*calls):
    return receive_file(write("calls.csv", calls_text(*calls)), name="calls.csv")


def night():
    return run("nightly", "--through", "2017-02-05")


def raising(error):
    def fail(*args, **options):
        raise error

    return fail


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("error", [duckdb.InternalException("Odd"), duckdb.OutOfMemoryException("Odd")])
def test_an_unexpected_error_refuses_the_file_and_billing_goes_on(monkeypatch, stage, error):
    receive(call())
    monkeypatch.setattr(stage, raising(error))

    with pytest.raises(CommandError, match=r"calls\.csv: an unexpected error stopped its import\. Odd"):
        night()

    assert Import.objects.get().state == "refused"
    assert (Reading.objects.count(), Bill.objects.count()) == (0, 1)


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize(
    "error",
    [
        duckdb.IOException("No space left on device"),
        duckdb.OutOfMemoryException("This limit was set by the 'max_temp_directory_size' setting."),
    ],
)
def test_trouble_with_the_disk_leaves_the_file_waiting_and_no_bill_goes_without_it(monkeypatch, stage, error):
    receive(call(minutes=10))
    with monkeypatch.context() as patch:
        patch.setattr(stage, raising(error))
        with pytest.raises(CommandError, match="A-1 was not billed"):
            night()
    assert Import.objects.get().state == "waiting"

    night()

    assert Bill.objects.get().total_cents == 100


@pytest.mark.parametrize("stage", STAGES)
def test_trouble_with_the_disk_under_the_command_leaves_the_file_for_the_night(monkeypatch, stage):
    with monkeypatch.context() as patch:
        patch.setattr(stage, raising(duckdb.IOException("No space left on device")))
        with pytest.raises(CommandError, match="No space left on device"):
            import_calls(call(minutes=10))
    assert Import.objects.get().state == "waiting"

    night()

    assert Bill.objects.get().total_cents == 100


def test_a_waiting_file_is_withdrawn_from_its_page_and_a_copy_that_was_imported_stands():
    one = call(minutes=10)
    stuck = receive(one)
    import_calls(one)
    client, url = signed_in(staff_user()), f"/usage/files/{stuck.pk}/withdraw/"
    assert url in client.get(stuck.get_absolute_url()).text
    assert "has not been imported yet" in client.get(url).text

    client.post(url, {"reason": "Stuck"})
    night()

    assert list(Import.objects.values_list("state", flat=True)) == ["imported", "withdrawn"]
    assert Bill.objects.get().total_cents == 100
    assert url not in client.get(stuck.get_absolute_url()).text
    assert client.get(url).status_code == 404


def test_a_file_withdrawn_while_it_is_being_read_never_counts(monkeypatch):
    def withdraw(done):
        withdraw_file(Import.objects.get(), reason="Wrong month")

    monkeypatch.setattr(
        "usage.management.commands.import_usage._progress_bar", lambda name: nullcontext(withdraw)
    )

    with pytest.raises(CommandError, match="Wrong month"):
        import_calls(call())

    assert (Import.objects.get().state, DailyUsage.objects.count()) == ("withdrawn", 0)
