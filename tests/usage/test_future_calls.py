import pytest

from tests.support import call, counts, headings, import_calls, import_file, load
from tests.usage.logs import SWITCHES, freeswitch
from usage.intake import file_reader
from usage.models import Import
from usage.rejects import first_rejects

pytestmark = [pytest.mark.usefixtures("company"), pytest.mark.any_database]


@pytest.mark.parametrize("smallest_plain_bytes", [0, file_reader.SMALLEST_PLAIN_BYTES])
def test_a_call_more_than_two_days_ahead_is_rejected(smallest_plain_bytes, monkeypatch, time_machine):
    monkeypatch.setattr(file_reader, "SMALLEST_PLAIN_BYTES", smallest_plain_bytes)
    # Noon in New York.
    time_machine.move_to("2017-01-20 17:00 +0000", tick=False)
    ahead = ["2017-01-22 12:00:01", "2017-01-22 17:00:01Z", "2062-01-10 12:00:00"]
    in_time = ["2017-01-22 12:00:00", "2017-01-22 16:59:00Z"]
    calls = [call(start=start) for start in ahead + in_time] + [call() for _ in range(60)]
    assert headings(import_calls(*calls)) == counts(accepted=62, rejected=3)
    rejects = first_rejects(Import.objects.get().tally.reading)
    assert [reject["line"] for reject in rejects] == ["2", "3", "4"]
    assert rejects[2]["reason"] == "start “2062-01-10 12:00:00” is more than two days in the future"


def test_reading_a_file_again_later_rejects_the_same_rows(time_machine):
    load(**SWITCHES)
    time_machine.move_to("2017-01-20")
    log = freeswitch("a", "pstn") + freeswitch("b").replace("2017-01-10", "2017-01-25")
    assert headings(import_file(log, "--switch", "fs")) == counts(held=1, rejected=1)
    time_machine.move_to("2017-02-01")
    load(switch_trunks="switch,match,direction,trunk_group\nfs,pstn,originating,101")
    after = Import.objects.get().counts
    assert (after.accepted, after.rejected) == (1, 1)
