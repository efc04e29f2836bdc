"""Rows in each switch's format, written for these tests."""

SWITCHES = {
    "switches": """
        name,format,time_zone,end_office
        fs,freeswitch,America/New_York,HOSTNHXADS0
        ast,asterisk,America/New_York,HOSTNHXADS0
        custom,asterisk_custom,America/New_York,HOSTNHXADS0
        emi,emi,America/New_York,HOSTNHXADS0""",
    "switch_trunks": "switch,match,direction,trunk_group\n"
    + "\n".join(
        f"{s},inside,none,\n{s},in*,terminating,101\n{s},out*,originating,101"
        for s in ("fs", "ast", "custom")
    ),
}


def quoted(cells):
    return ",".join(f'"{cell}"' for cell in cells) + "\n"


def freeswitch(
    uuid="u1", context="outbound", billsec=60, name="Desk", answer="2017-01-10 12:00:05", width=15
):
    start, end = "2017-01-09 23:59:58", "2017-01-10 12:01:05"
    cells = [
        name,
        "6038750100",
        "12125550100",
        context,
        start,
        answer,
        end,
        65,
        billsec,
        "NORMAL_CLEARING",
        uuid,
    ]
    return quoted([*cells, "", "", "PCMU", "PCMU"][:width])


def asterisk(*extra, context="outbound", disposition="ANSWERED", leg="SIP/b-1", name="Desk"):
    numbers = [
        "",
        "6038750100",
        "2125550100",
        context,
        f'""{name}"" <6038750100>',
        "SIP/a-1",
        leg,
        "Dial",
        "SIP/b,30",
    ]
    times = ["2017-01-10 12:00:00", "2017-01-10 12:00:05", "2017-01-10 12:01:05", 65, 60]
    return quoted([*numbers, *times, disposition, "DOCUMENTATION", *extra])


def asterisk_custom(sequence=1, disposition="ANSWERED"):
    numbers = ['""Desk"" <1>', "6038750100", "2125550100", "outbound", "SIP/a-1", "SIP/b-1", "Dial", "SIP/b"]
    times = ["2017-01-10 12:00:00", "2017-01-10 12:00:05", "2017-01-10 12:01:05", 65, 60]
    return quoted([*numbers, *times, disposition, "DOCUMENTATION", "", "1484067600.7", "", sequence])


def emi(
    time="0001300",
    direction="1",
    calling="6038590100",
    called="2125550100",
    record="110101",
    clock="120005",
    trunk_group="0101",
):
    placed = {
        1: record,
        7: "170110",
        15: calling,
        30: called,
        40: direction,
        41: trunk_group,
        46: "0288",
        55: clock,
        61: time,
    }
    line = ["0"] * 210
    for position, text in placed.items():
        line[position - 1 : position - 1 + len(text)] = text
    return "".join(line) + "\n"
