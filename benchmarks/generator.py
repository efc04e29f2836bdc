"""Seeded call files, and the setup that accepts them. The same seed gives the same bytes."""

from pathlib import Path

import duckdb

OFFICES = ["ALTNNHXADS0", "BRNSNHXADS0", "CNBNNHXADS0", "GLTNNHXADS0", "NWDRNHXADS0"]
CARRIERS = 4
# One row in this many repeats one some way before it, so that comparing neighbors cannot find it.
DUPLICATE_EVERY = 1000
DUPLICATE_DISTANCE = 500
STANDARD = (
    "call_id, {start} AS start, seconds, direction, {calling} AS calling, called, charge_number, cic, "
    "end_office, trunk_group, ip"
)
_BAF_DATE = "strftime(start, '%y%m%d')[2:] || 'c'"
_BAF_TIMES = """strftime(start, '%H%M%S0c')
    || printf('%06d%03dc', (seconds * 10)::INTEGER // 600, (seconds * 10)::INTEGER % 600)"""
LAYOUTS = {
    "standard": STANDARD.format(start="start", calling="calling"),
    "us_dates": STANDARD.format(start="strftime(start, '%-m/%-d/%Y %-I:%M:%S %p')", calling="calling"),
    "odd_callers": STANDARD.format(
        start="start",
        calling="CASE n % 100 WHEN 0 THEN 'anonymous' WHEN 1 THEN '+4420' || called[3:] ELSE calling END",
    ),
    "asterisk": """'', calling, called, left(direction, 4) || '-' || trunk_group, '"Caller" <' || calling || '>',
        'SIP/a-' || left(call_id, 8), 'SIP/b-' || left(call_id, 8), 'Dial', 'SIP/trunk,60', start, start,
        start + to_seconds(seconds::INTEGER), seconds::INTEGER + 1, seconds::INTEGER + 1, 'ANSWERED', 'DOCUMENTATION',
        epoch(start)::BIGINT || '.' || n, ''""",
    # A vendor's headerless log of 40 columns, with a trunk column for each direction.
    "mapped": f"""'STOP', 'GW1', call_id, strftime(start, '%m/%d/%Y'), strftime(start, '%H:%M:%S.0'),
        (seconds * 100)::INTEGER, calling, called, end_office, cic,
        CASE WHEN direction = 'originating' THEN trunk_group END,
        CASE WHEN direction = 'terminating' THEN trunk_group END, 'VoIP', 'IP-TO-IP', 16, {"NULL, " * 24} 0""",
    "baf": f"""CASE WHEN n % 5 = 0 THEN '00700000aa40625c' ELSE '00530000aa00625c' END
        || CASE direction WHEN 'originating' THEN '110c' ELSE '119c' END || '036c0000001c036c0000001c'
        || {_BAF_DATE} || '00000c0000000c0c0c0c000c'
        || coalesce(calling[:3] || 'c' || calling[4:] || 'c', repeat('f', 12))
        || '0c00' || called[:3] || 'c' || called[4:] || 'c' || {_BAF_TIMES} || cic || '1c'
        || {_BAF_DATE} || {_BAF_TIMES}
        || '010c30' || trunk_group || 'c0c1c3c'
        || CASE WHEN n % 5 = 0 THEN '720c001c06175550000c' || repeat('f', 34) || '000c' ELSE '' END""",
}
MAPPED_COLUMNS = [
    "keep,1,STOP,", "call_id,3,,", "start,4,,", "time,5,,", "seconds,6,hundredths,", "calling,7,,", "called,8,,",
    "end_office,9,,", "cic,10,,", "trunk_group,11,,originating", "trunk_group,12,,terminating",
]  # fmt: skip
_CSV_OPTIONS = {"asterisk": "HEADER false, FORCE_QUOTE *", "mapped": "HEADER false", "baf": "HEADER false"}


def write_calls(
    path: Path,
    rows: int,
    *,
    first_day: str,
    days: int,
    layout: str = "standard",
    seed: int = 1,
    accounts: int = CARRIERS,
    offices: int = len(OFFICES),
) -> Path:
    def pick(salt: int, count: int) -> str:
        return f"(hash(n * 64 + {salt} + {seed} * 1000000000000) % {count})::BIGINT"

    areas = "['603', '603', '603', '603', '617', '212', '207', '802', '415', '800']"
    calls = f"""
        SELECT n, printf('%010x', n * 7919 + {seed}) AS call_id,
            TIMESTAMP '{first_day}' + to_seconds(n * {days * 86400} // {rows}) AS start,
            (({pick(1, 6000)} + 1) * 0.1)::DECIMAL(9, 1) AS seconds,
            ['originating', 'terminating'][{pick(2, 2)} + 1] AS direction,
            '603875' || lpad({pick(3, 10000)}::VARCHAR, 4, '0') AS own,
            {areas}[{pick(4, 10)} + 1] || (2000000 + {pick(5, 8000000)}) AS far,
            CASE WHEN direction = 'originating' THEN own WHEN {pick(6, 20)} > 0 THEN far END AS calling,
            CASE WHEN direction = 'originating' THEN far ELSE own END AS called,
            NULL AS charge_number, 9001 + {pick(7, accounts)} AS cic, {OFFICES}[{pick(8, offices)} +
                1] AS end_office,
            cic - 8900 AS trunk_group, CASE WHEN {pick(9, 10)} = 0 THEN 'yes' ELSE 'no' END AS ip
        FROM (SELECT CASE WHEN i % {DUPLICATE_EVERY} = {DUPLICATE_EVERY - 1} THEN i - {DUPLICATE_DISTANCE}
            ELSE i END AS n FROM range({rows}) AS t(i))"""
    options = _CSV_OPTIONS.get(layout, "HEADER true")
    duckdb.execute(
        f"COPY (SELECT {LAYOUTS[layout]} FROM ({calls})) TO ? (FORMAT csv, {options})", [str(path)]
    )
    if layout == "baf":
        _pack(path)
    return path


def _pack(path: Path) -> None:
    """Turns lines of hex into their bytes."""
    digits = path.rename(path.with_suffix(".hex"))
    with digits.open() as text, path.open("wb") as out:
        while lines := text.readlines(1 << 24):
            out.write(bytes.fromhex("".join(lines)))
    digits.unlink()


def as_utf16(source: Path, target: Path) -> Path:
    with source.open() as text, target.open("w", encoding="utf-16", newline="\r\n") as out:
        while chunk := text.read(1 << 24):
            out.write(chunk)
    return target


def write_setup(folder: Path, *, accounts: int = CARRIERS, opened: str = "2015-01-01") -> Path:
    tables = {
        "companies": [
            "ocn,name,state,time_zone,rules,intrastate_tariff,interstate_tariff,bill_approval",
            "0049,Benchmark Telephone,NH,America/New_York,union,union-nhpuc-10,merrimack-nhpuc-8,automatic",
        ],
        "offices": ["clli,ocn,name,v,h"],
        "accounts": ["ban,ocn,carrier,acna,cics,bill_day,opened"],
        "routes": ["ban,trunk_group,transport,first_switch"],
        "switches": ["name,format,time_zone,end_office", f"asterisk,asterisk,America/New_York,{OFFICES[0]}"],
        "switch_trunks": ["switch,match,direction,trunk_group"],
    }
    for name in ("mapped", "baf"):
        tables["switches"].append(f"{name},{name},America/New_York,{OFFICES[0]}")
    tables["switch_columns"] = ["switch,field,column,value,direction"]
    tables["switch_columns"] += [f"mapped,{row}" for row in MAPPED_COLUMNS]
    for index, clli in enumerate(OFFICES):
        tables["offices"].append(f"{clli},0049,{clli[:4]},{4200 + 20 * index},1400")
    for number in range(1, accounts + 1):
        ban = f"B-{number:04d}"
        trunk_group = 100 + number
        tables["accounts"].append(f"{ban},0049,Carrier {number},C{number},{9000 + number},5,{opened}")
        tables["routes"].append(f"{ban},{trunk_group},direct_to_tandem,{OFFICES[0]}")
        if number <= CARRIERS:
            for direction in ("originating", "terminating"):
                match = f"{direction[:4]}-{trunk_group}"
                tables["switch_trunks"].append(f"asterisk,{match},{direction},{trunk_group}")
    folder.mkdir()
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    return folder
