"""Reading by a column map. The vendors' rows are made up, on their published layouts."""

import pytest

from common.errors import Refusal
from tests.usage.reading import column_map, read

pytestmark = [pytest.mark.usefixtures("company"), pytest.mark.any_database]
NUMBERED = ("start,1", "seconds,2", "calling,3", "called,4", "direction,,O", "trunk_group,,101")
FIXED = ("keep,1-4,CALL", "start,5-18", "seconds,19-24,tenths", "direction,25,1 2", "trunk_group,26-29")


def mapped(text, *rows, **settings):
    return read(text, "mapped", column_map=column_map(*rows), **settings)


def wide(width, **cells):
    """Each keyword is a column's number, such as c14."""
    return ",".join(str(cells.get(f"c{number}", "")) for number in range(1, width + 1)) + "\n"


def row(seconds=60, *more):
    return ",".join(map(str, ["2017-01-10 10:00:00", seconds, "6038750101", "2125550142", *more])) + "\n"


def test_no_row_vanishes_for_its_width_or_place():
    calls, failed = row(60, "x", "y") * 2, row(0) * 4
    shifted, cut = row(7, "Sales", " East", ""), "2017-01-10 10:00:00,6\n"
    for text in (calls + failed + shifted + cut, cut + shifted + failed + calls):
        result = mapped(f"Calls for January\n\n{text}", *NUMBERED)
        assert (result.column("tenths"), result.skipped) == ([600, 600], 4)
        assert sorted(result.reasons.values()) == [f"the row has {width} columns, not 6" for width in (2, 7)]


def test_calls_that_often_leave_off_their_last_cells_are_read():
    assert len(mapped(row(60, "x", "y") * 3 + row(60) * 2, *NUMBERED).calls) == 5


def test_rows_too_short_to_have_seconds_are_skipped():
    failed = "404,1484060400,6038750101\n" * 3
    result = mapped(
        f"{failed}200,1484060400,6038750101,60123\n", "start,2", "seconds,4,milliseconds", *NUMBERED[4:]
    )
    assert (result.column("start", "zone", "tenths"), result.skipped) == (
        [("2017-01-10 15:00:00", "UTC", 601)],
        3,
    )


def test_an_escaped_separator_shifts_nothing_if_the_map_knows_it_and_is_rejected_if_not():
    text = (
        "when,name,ring,secs,spare\n2017-01-10 10:00:00,A\\\\,7,600,\n2017-01-10 10:00:00,B\\, East,7,600,\n"
    )
    rows = ("start,when", "seconds,secs", "call_id,name", *NUMBERED[4:])
    assert mapped(text, *rows, "escape,,\\").column("call_id", "tenths") == [("A\\", 6000), ("B, East", 6000)]
    unescaped = mapped(text, *rows)
    assert (unescaped.column("tenths"), unescaped.reasons) == ([6000], {3: "the row has 6 columns, not 5"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (row(60, "x", "y"), "wider than the map was made for. Its rows have 6 columns, not 5"),
        (row(60), "narrower than the map was made for. Its rows have 4 columns, not 5"),
        (row("", "60", "y"), "wider than the map was made for"),
        ("Dear carrier,\nThank you\n", "none of its lines has figures"),
    ],
    ids=["wider", "narrower", "seconds moved", "a letter"],
)
def test_a_file_of_another_width_is_refused(text, cause):
    with pytest.raises(Refusal, match=cause):
        mapped(text, *NUMBERED, "width,,5")


def test_two_stray_quotes_do_not_make_one_row_of_two():
    text = 'when,name,secs\n1484060400,"A,5\n1484060460,B, C",6\n1484060520,"two\nlines",7\n'
    result = mapped(text, "start,when", "seconds,secs", *NUMBERED[4:])
    assert (result.column("tenths"), result.rows) == ([70], 3)


def test_only_rows_with_the_words_of_keep_are_calls():
    text = "type,when,secs\nStart,2017-01-10 10:00:00,0\nInterim,never,600,x,y\nSTOP,2017-01-10 10:00:00,700\nBusy\n"
    result = mapped(text, "keep,type,Stop End", "start,when", "seconds,secs", *NUMBERED[4:])
    assert (result.column("tenths"), result.skipped, result.reasons) == ([7000], 3, {})


def test_a_file_whose_kind_of_record_has_moved_is_refused_and_one_with_no_call_is_not():
    rows = (*NUMBERED, "keep,5,Stop")
    with pytest.raises(Refusal, match="line 1: “STOP” is in column 6"):
        mapped(row(60, "new", "STOP"), *rows)
    assert mapped(row(60, "START"), *rows).skipped == 1


@pytest.mark.parametrize(
    ("unit", "tenths"),
    [("seconds", 12560), ("minutes", 753600), ("tenths", 1256), ("hundredths", 126), ("milliseconds", 13)],
)
def test_each_unit(unit, tenths):
    assert mapped(row(1256), f"seconds,2,{unit}", NUMBERED[0], *NUMBERED[2:]).column("tenths") == [tenths]


def test_an_end_time_gives_the_length_across_midnight_and_clock_changes():
    lengths = {
        "2016-09-20 10:00:00.2,2016-09-20 10:01:00.26": 601,
        "2016-03-13 01:50:00,2016-03-13 03:10:00": 12000,
        "2016-11-06 01:50:00,2016-11-06 01:10:00": 12000,
        "2016-11-06 00:50:00,2016-11-06 01:10:00": 12000,
        "2016-09-20 23:59:30,00:00:00": 300,
        "2016-09-20 10:00:00,2016-09-20T14:01:00Z": 600,
    }
    unanswered = ["0,1474380110", ",2016-09-20 10:00:00", "2016-09-20 10:00:00,"]
    bad = ["2016-09-20 10:00:00,2016-09-20 09:00:00", "2016-09-20 10:00:00,soon", "soon,2016-09-20 10:00:00"]
    result = mapped("\n".join(["a,b", *lengths, *unanswered, *bad]), "start,a", "end,b", *NUMBERED[4:])
    assert (result.column("tenths"), result.skipped) == (list(lengths.values()), 3)
    assert [reason.split("” ")[1][:19] for reason in result.reasons.values()] == [
        "is before the start", "is not a date and t", "is not a date and t",
    ]  # fmt: skip


def test_fixed_width_records_with_or_without_line_ends():
    records = [
        "CALL2017011010000000060510101",
        "TEST2017011010000000060510101",
        "CALL2017011011000000012320007",
    ]
    expected = [(605, "originating", "101"), (123, "terminating", "7")]
    for text in ("\r\n".join(["Switch one", *records]), "".join(records)):
        result = mapped(text, *FIXED)
        assert (result.column("tenths", "direction", "trunk_group"), result.skipped) == (expected, 1)
    result = mapped("\n".join([*records, "CALL02017011010000000060510101"]), *FIXED)
    assert result.reasons == {4: "the row has 30 characters, not 29"}
    with pytest.raises(Refusal, match="Its rows have 29 characters, not 30"):
        mapped("\n".join(records), *FIXED, "width,,30")


def test_routing_number_columns_are_used_as_bafs_are():
    text = "2017-01-10 10:00:00,60,,6037770100,2075550000,6038590000\n"
    text += "2017-01-10 10:00:00,60,6175550100,6037770100,2075550000,\n"
    rows = (*NUMBERED[:4], "calling_routing_number,5", "called_routing_number,6", "direction,,T", NUMBERED[5])
    assert mapped(text, *rows).column("far_place", "end_office") == [
        ("ME", "RMTENHXARS0"),
        ("MA", "HOSTNHXADS0"),
    ]


def test_broadworks():
    def normal(direction, route, **cells):
        times = {"c13": "20170110140011.470", "c14": "20170110140111.470"}
        return wide(150, c1="01", c3="Normal", c6=direction, c9="2125550142", c24=route, **(times | cells))

    text = "version=14.2 encoding=ISO-8859-1\n00aa,,Start\n" + normal(
        "Originating", "192.0.2.1:5060", c17=288
    )
    text += normal("Terminating", "192.0.2.1:5060", c5="Sales\\, East") + normal("Originating", "Group")
    text += normal("Originating", "192.0.2.1:5060", c13="") + normal("Originating", "Other") + "04aa,,End\n"
    result = mapped(
        text, "preset,,broadworks", trunks=[["192.0.2.*", "originating", "101"], ["group", "none", ""]]
    )
    assert result.column("tenths", "direction", "trunk_group", "cic") == [
        (600, "originating", "101", "0288"), (600, "terminating", "101", ""), (600, "", "other", ""),
    ]  # fmt: skip
    assert (result.skipped, result.reasons) == (4, {})


def test_cucm():
    text = """callingPartyNumber,finalCalledPartyNumber,dateTimeConnect,pkid,duration,origDeviceName,destDeviceName
        VARCHAR(50),VARCHAR(50),INTEGER,UNIQUEIDENTIFIER,INTEGER,VARCHAR(129),VARCHAR(129)
        "6038750101","+12125550142",1484060400,"p1",60,"SEP01","GW"
        "6038750101","+12125550142",0,"p2",0,"SEP01","GW"
        "+12075550142","6038750101",1484060500,"p3",60,"GW","SEP01"
        "101","102",1484060500,"p4",60,"SEP02","SEP01"
    """.replace("\n        ", "\n")
    trunks = [["gw", "originating", "101"], ["gw*", "terminating", "102"], ["*", "none", ""]]
    result = mapped(text, "preset,,cucm", trunks=trunks)
    assert result.column("direction", "trunk_group", "far_place") == [
        ("originating", "101", "NY"), ("terminating", "102", "ME"),
    ]  # fmt: skip
    assert (result.skipped, result.reasons) == (2, {})


def test_ribbon():
    stop = {
        "c1": "STOP",
        "c6": "01/10/2017",
        "c7": "17:02:11.5",
        "c14": 6006,
        "c20": 2125550142,
        "c31": "GW1:CORE",
    }
    text = (
        "Sonus Networks, Inc.00000000FF6000005V05.00\n"
        + wide(216, c1="START", c14=5)
        + wide(240, c1="ATTEMPT")
    )
    text += wide(250, **stop, c34="IXC_A", c12='"SIP,x@h,""a"",,"', c3='"a,b"') + wide(250, **stop, c34="NEW")
    result = mapped(text, "preset,,ribbon", trunks=[["ixc_a", "terminating", "101"]])
    assert result.column("start", "tenths", "direction", "trunk_group", "call_id") == [
        ("2017-01-10 17:02:11.5", 601, "terminating", "101", "a,b"),
        ("2017-01-10 17:02:11.5", 601, "", "new to gw1:core", ""),
    ]
    assert (result.skipped, result.reasons) == (2, {})
    result = mapped(text, "preset,,ribbon", trunks=[["New to GW1:*", "originating", "7"]])
    assert result.column("direction", "trunk_group")[1] == ("originating", "7")


def test_taqua():
    header = "Disposition,DispositionTime,CallCompletionTime,CallingPartyNumber,CalledPartyNumber,"
    header += "TermTrunkGroup,OutboundCarrierId,OrigTrunkGroup,IncomingCarrierID\n"
    call = "100,2017-01-10 14:00:00.113000000,2017-01-10 14:01:00.113000000,6038750101,2125550142,"
    text = header + "".join(
        f"{call}{route}\n" for route in ("101,288,,", ",,102,222", ",,,", "101,288,102,222")
    )
    result = mapped(text, "preset,,taqua")
    assert result.column("tenths", "direction", "trunk_group", "cic")[:2] == [
        (600, "originating", "101", "0288"), (600, "terminating", "102", "0222"),
    ]  # fmt: skip
    assert (result.column("direction")[2:], result.skipped) == ([""], 1)


def test_joined_files_are_refused_if_a_later_header_has_moved_its_columns():
    rows = ("start,when", "seconds,secs", "keep,kind,Stop", "direction,,O", "trunk_group,,101")
    first = "when,secs,ring,kind\n2017-01-10 10:00:00,60,7,Stop\n"
    assert mapped(first * 2, *rows).column("tenths") == [600, 600]
    with pytest.raises(Refusal, match=r"line 3: this header has its columns in other places .* line 1"):
        mapped(first + "when,ring,secs,kind\n2017-01-10 10:01:00,7,60,Stop\n", *rows)
    standard = "start,seconds,direction,calling,called,end_office,trunk_group,cic\n"
    with pytest.raises(Refusal, match="line 2: this header"):
        read(standard + standard.replace("calling,called", "called,calling"))


def test_a_trailer_does_not_make_a_file_of_one_call_too_narrow():
    result = mapped(row() + "TOTAL,1\n", *NUMBERED)
    assert (result.column("tenths"), list(result.reasons)) == ([600], [2])


def test_times_of_day_around_midnight_a_clock_set_back_and_no_answer():
    text = (
        "1/20/2017,23:59:00,00:01:00\n11/6/2016,01:59:00,01:01:00\n"
        "1/20/2017,10:00:05,10:00:04\n1/20/2017,,13:00:00\n"
    )
    result = mapped(text, "start,1", "time,2", "end,3", "direction,,O", "trunk_group,,101")
    assert (result.column("tenths"), result.skipped) == ([1200, 1200], 1)
    assert result.reasons == {3: "end “10:00:04” is before the start"}


def test_times_as_databases_and_web_logs_write_them():
    times = ("20-JAN-17 02.05.09.000000 PM", "2017-01-20-14.05.09", "20/Jan/2017:14:05:09")
    result = mapped("".join(f"{time},60,,2125550142\n" for time in times), *NUMBERED)
    assert result.column("start") == ["2017-01-20 14:05:09"] * 3
