"""Other ways to do an import's work, each run as its own process: `rivals.py NAME FILE [URL]`.

Each prints how many calls it kept. None checks spellings, keeps the original or reports bad rows.
"""

import csv
import sys
from collections import Counter
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

IDENTITY = "start, seconds, direction, calling, called, end_office, trunk_group, cic, call_id"
JURISDICTION_BY_AREA_CODE = {"603": "intrastate", "800": "unknown", "": "unknown"}


def bare_scan(path: str) -> int:
    """The floor: one pass that sums seconds by day and route. It finds no duplicates and stores nothing."""
    import duckdb

    sums = duckdb.execute(
        "SELECT count(*), sum(seconds), start::DATE, cic, end_office, trunk_group, "
        "direction FROM read_csv(?) GROUP BY ALL",
        [path],
    )
    return sum(row[0] for row in sums.fetchall())


def postgresql(path: str, url: str) -> int:
    import psycopg

    with psycopg.connect(url) as database, Path(path).open("rb") as file:
        database.execute(
            """CREATE UNLOGGED TABLE staged (call_id text, start timestamp, seconds numeric,
            direction text, calling text,
            called text, charge_number text, cic text, end_office text, trunk_group text, ip boolean)"""
        )
        with database.cursor().copy("COPY staged FROM STDIN (FORMAT csv, HEADER)") as copy:
            while chunk := file.read(1 << 20):
                copy.write(chunk)
        database.execute(
            f"""CREATE TABLE calls AS SELECT DISTINCT ON ({IDENTITY}) *, start AT TIME ZONE
                'America/New_York' AS instant,
                CASE left(CASE direction WHEN 'originating' THEN called ELSE coalesce(calling,
                    charge_number, '') END, 3)
                    WHEN '603' THEN 'intrastate' WHEN '800' THEN 'unknown' WHEN '' THEN 'unknown' ELSE 'interstate'
                END AS jurisdiction, left(called, 3) = '800' AS toll_free
            FROM staged;
            CREATE TABLE sums AS SELECT start::date, cic, end_office, trunk_group, direction, toll_free,
                jurisdiction, ip,
                count(*) AS calls, sum(seconds) AS seconds FROM calls GROUP BY 1, 2, 3, 4, 5, 6, 7, 8"""
        )
        return int(database.execute("SELECT sum(calls) FROM sums").fetchall()[0][0])


def python_loop(path: str) -> int:
    zone = ZoneInfo("America/New_York")
    seen = set()
    tenths: Counter[tuple[object, ...]] = Counter()
    with Path(path).open() as file, Path(f"{path}.kept").open("w") as kept:
        writer = csv.writer(kept)
        for row in csv.DictReader(file):
            start = datetime.fromisoformat(row["start"]).replace(tzinfo=zone)
            identity = "|".join([str(start.timestamp()), *(row[name] for name in IDENTITY.split(", ")[1:])])
            if identity in seen:
                continue
            seen.add(identity)
            writer.writerow(row.values())
            caller = row["calling"] or row["charge_number"]
            far = row["called"] if row["direction"] == "originating" else caller
            jurisdiction = JURISDICTION_BY_AREA_CODE.get(far[:3], "interstate")
            route = (row[name] for name in ("cic", "end_office", "trunk_group", "direction", "ip"))
            key = (start.date(), jurisdiction, row["called"][:3] == "800", *route)
            tenths[key] += round(float(row["seconds"]) * 10)
    return len(seen)


if __name__ == "__main__":
    rivals = {"bare_scan": bare_scan, "postgresql": postgresql, "python_loop": python_loop}
    name, *arguments = sys.argv[1:]
    print(rivals[name](*arguments))
