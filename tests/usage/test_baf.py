import gzip

import pytest

from common.errors import Refusal
from tests.support import bill_through, counts, import_file, load, run
from tests.usage.baf import FILE_END, FILE_START, framed, record, routing, terminating
from tests.usage.reading import read

pytestmark = [pytest.mark.usefixtures("company"), pytest.mark.any_database]
TOLL_FREE = {"structure": "0360", "call_type": "141", "dialed": "8005550199"}
OTHER_MODULES = "306c001c104c" + "0" * 9 + "c"


def baf(*records, **settings):
    return read(b"".join(records), "baf", **settings)


def test_the_tests_records_have_the_layouts_lengths():
    assert [len(record(structure)) for structure in ("0625", "0653", "0360")] == [83, 75, 93]


@pytest.mark.each_database
def test_a_file_is_billed_on_carrier_time_when_originating_and_conversation_time_when_terminating(
    time_machine,
):
    time_machine.move_to("2017-02-06 12:00 +0000")
    load(switches="name,format,time_zone\nmain,baf,America/New_York")
    load(offices="clli,ocn,name,v,h,host\nRMTENHXARS0,0049,Remote,1030,1010,")
    content = (
        FILE_START
        + record(carrier_elapsed="000100000", answer="1")
        + terminating(elapsed="000050000")
        + FILE_END
    )
    assert import_file(content, "--switch", "main") == {**counts(accepted=2), "accepted_seconds": "9000.0"}
    assert import_file(gzip.compress(content), "--switch", "main")["duplicate"] == 2
    # 150 interstate minutes at a cent.
    assert bill_through("2017-02-05").total_cents == 150
    run("nightly")
    run("verify")


def test_each_structure_gives_its_fields():
    result = baf(
        record(),
        terminating(modules=OTHER_MODULES, carrier="00000", trunk="40007"),
        terminating("0653"),
        record(**TOLL_FREE),
        record(overseas="4", called="442079460111"),
        record(overseas="3", called="006035550111"),
        record(called="000005550111", calling="6037770100"),
        home_area_code="603",
    )
    assert result.column("start", "tenths", "direction", "cic", "trunk_group")[:2] == [
        ("2017-01-10 14:30:05.5", 1000, "originating", "0288", "101"),
        ("2017-01-10 14:30:15.5", 900, "terminating", "", "7"),
    ]
    assert result.column("calling", "called", "far_place", "toll_free", "end_office") == [
        (6038590100, 2125550123, "NY", False, "RMTENHXARS0"),
        (6175550142, 6038590100, "MA", False, "RMTENHXARS0"),
        (None, 6038590100, "", False, "RMTENHXARS0"),
        (6038590100, 8005550199, "", True, "RMTENHXARS0"),
        (6038590100, None, "foreign", False, "RMTENHXARS0"),
        (6038590100, None, "foreign", False, "RMTENHXARS0"),
        (6037770100, 6035550111, "NH", False, "HOSTNHXADS0"),
    ]


def test_routing_numbers_place_a_caller_and_find_a_ported_subscribers_office():
    maine, remote = "2075550000", "6038590000"
    lookalike = "999c" + routing("001", maine)
    result = baf(
        terminating("0653", modules=routing("001", maine)),
        terminating(calling="8005550100", modules=OTHER_MODULES + routing("001", maine, "719")),
        terminating(modules=routing("001", maine)),
        terminating("0653", modules=lookalike + "0000aa00"),
        terminating(called="006038750100", modules=routing("001", maine) + routing("002", remote)),
        record(calling="6038750100", modules=routing("001", remote) + routing("002", maine)),
        record(calling="6038750100", called="008005550100", modules=routing("002", remote)),
    )
    assert result.column("far_place") == ["ME", "ME", "MA", "", "MA", "NY", ""]
    assert result.column("end_office")[4:] == ["RMTENHXARS0", "RMTENHXARS0", "HOSTNHXADS0"]


def test_a_year_is_the_latest_that_is_not_over_two_days_ahead():
    days = ("70203", "70204", "81231", "60229", "20229", "40229")
    result = baf(*(record(carrier_date=day, carrier_time="0900000") for day in days))
    expected = ["2017-02-03", "2007-02-04", "2008-12-31", "2016-02-29", "2012-02-29", "2004-02-29"]
    assert [start[:10] for start in result.column("start")] == expected


def test_what_is_not_an_access_call_is_counted_and_skipped():
    others = [
        framed("00001c001c" + "0c" * 30),
        record(call_type="005"),
        record(study="0001000"),
        terminating(study="0003000"),
        terminating(answer="1", elapsed=None),
        record(carrier_date=None, carrier_time=None, carrier_elapsed=None),
        record(carrier_elapsed="000000000"),
    ]
    result = baf(FILE_START, *others, record(study="0002000"), FILE_END)
    assert (len(result.calls), result.skipped, result.reasons) == (1, len(others), {})
    assert baf(FILE_START, FILE_END).rows == 0


def test_each_reject_gives_its_byte_offset_and_costs_no_other_record():
    body = record()[5:].hex()
    ruined = {
        "marked the record as suspect": record(mark="ab"),
        "is not 0MMMMMSST": record(carrier_elapsed="000001600"),
        "is not a date and time": record(carrier_date="71301"),
        "called number": record(called="0021255501a3"),
        "neither 0 nor 1": terminating(answer="7"),
        "does not fit structure code 00625": framed(body[:-2]),
        "does not fit structure code 40625": framed("4" + body[1:]),
        "modules do not end": framed("4" + body[1:] + routing("001", "2075550000")[:-2]),
        "structure code “ffffff”": framed("ff" * 20),
    }
    result = baf(*(record() + bad for bad in ruined.values()))
    assert len(result.calls) == len(ruined)
    offset = 0
    for (cause, bad), reason in zip(ruined.items(), result.reasons.values(), strict=True):
        offset += 83
        assert reason.startswith(f"at byte offset {offset}, ")
        assert cause in reason
        offset += len(bad)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (record() + b"\n" + record(), "byte offset 83: no record begins here"),
        (record() + record()[:-1] + record(), "byte offset 166: no record begins here"),
        (record() + record()[:40], "byte offset 83: the file ends inside this record"),
        (record() + b"\0", "byte offset 83: no record begins here"),
        (b"\0\xa6" + record()[2:] + record(), "byte offset 0: the record gives its length as 166 bytes"),
        (record() + b"\0\0\0\0\xaa" * 3, "byte offset 83: no record begins here"),
        (b"start,seconds\n", "byte offset 0: it does not begin with a BAF record"),
        (b"", "byte offset 0: the file is empty"),
    ],
    ids=range(8),
)
def test_a_record_that_does_not_end_where_the_next_begins_refuses_the_file(content, cause):
    with pytest.raises(Refusal, match=cause):
        baf(content)


def test_records_keep_their_offsets_across_chunks_and_batches(monkeypatch):
    monkeypatch.setattr("common.tables.containers.CHUNK_BYTES", 61)
    monkeypatch.setattr("usage.intake.batches.BATCH_BYTES", 3000)
    result = baf(record() * 30, record(mark="ab"), terminating(modules="999c" + "00" * 3000))
    assert len(result.calls) == 31
    assert result.reasons == {31: "at byte offset 2490, the switch marked the record as suspect"}
