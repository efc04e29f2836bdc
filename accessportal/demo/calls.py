"""Made-up call records with the shape of real ones: busy weekdays, short calls, some with no number."""

import csv
import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from common.dates import each_day
from tariffs.holidays import SATURDAY

HEADER = (
    "start",
    "seconds",
    "direction",
    "calling",
    "called",
    "cic",
    "end_office",
    "trunk_group",
    "call_id",
    "ip",
)
OTHER_STATES = ("617", "978", "207", "802", "212", "415", "305", "514")


@dataclass(frozen=True)
class Traffic:
    cic: str
    trunk_group: str
    # Each end office, with its subscribers' prefix.
    offices: tuple[tuple[str, str], ...]
    calls_a_day: int
    interstate_share: float
    unnumbered_share: float = 0.03


ALTON = ("ALTNNHXADS0", "603875")
BARNSTEAD = ("BRNSNHXADS0", "603776")
NEW_DURHAM = ("NWDRNHXADS0", "603859")
TRAFFIC = {
    "union": (
        Traffic("9001", "101", (ALTON, BARNSTEAD, NEW_DURHAM), 900, 0.6),
        Traffic("9002", "102", (ALTON, BARNSTEAD), 520, 0.52, unnumbered_share=0.22),
        Traffic("9004", "103", (ALTON,), 160, 0.7),
    ),
    "merrimack": (Traffic("9001", "201", (("CNTCNHXADS0", "603746"), ("WRNRNHXARS2", "603456")), 480, 0.58),),
    "contoocook-valley": (Traffic("9002", "301", (("HLBONHXADS0", "603464"),), 300, 0.62),),
    "hollis": (Traffic("9001", "401", (("HLLSNHXADS1", "603465"),), 260, 0.6),),
}


def write_calls(path: Path, switch: str, first: date, last: date) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(HEADER)
        for day in each_day(first, last):
            for traffic in TRAFFIC[switch]:
                writer.writerows(_calls(traffic, day))


def _calls(traffic: Traffic, day: date) -> Iterator[tuple[str, ...]]:
    chance = random.Random(f"{traffic.trunk_group} {day}")
    busyness = chance.uniform(0.9, 1.1)
    if day.weekday() >= SATURDAY:
        busyness *= 0.62
    for _ in range(int(traffic.calls_a_day * busyness)):
        office, prefix = chance.choice(traffic.offices)
        second = int(chance.triangular(6, 23.9, 13) * 3600)
        subscriber = f"{prefix}01{chance.randrange(100):02d}"
        area = chance.choice(OTHER_STATES) if chance.random() < traffic.interstate_share else "603"
        far = f"{area}55501{chance.randrange(100):02d}"
        if chance.random() < traffic.unnumbered_share:
            far = f"500{far[3:]}"
        if chance.random() < 0.48:
            direction = "originating"
            calling = subscriber
            is_toll_free = chance.random() < 0.2
            called = f"800{far[3:]}" if is_toll_free else far
        else:
            direction = "terminating"
            is_unnumbered = chance.random() < traffic.unnumbered_share
            calling = "" if is_unnumbered else far
            called = subscriber
        yield (
            f"{day} {second // 3600:02d}:{second // 60 % 60:02d}:{second % 60:02d}",
            f"{chance.expovariate(1 / 330) + 1:.1f}",
            direction,
            calling,
            called,
            traffic.cic,
            office,
            traffic.trunk_group,
            f"{chance.getrandbits(48):012x}",
            "yes" if chance.random() < 0.11 else "no",
        )
