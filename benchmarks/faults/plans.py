"""What goes wrong on each night. A seed and a night's number decide it, so any night can be played again."""

import random
from dataclasses import dataclass

DISRUPTIONS = ("kill child", "kill worker", "restart worker", "restart Redis", "restart PostgreSQL")
DAMAGED_ZIPS = ("zip short of 20 bytes", "zip with bad bzip2", "zip with bad LZMA", "zip name not UTF-8")
LONG_OFFICE = "5,000-character end_office"
INVISIBLE = "invisible character in address"
REFUSED_MAIL = "550 from mail server"
STEP_KILLS_CHILD = "step kills its child process"
STEP_KILLS_WORKER = "step kills its whole worker"
FILE_KILLS_CHILD = "file kills its child process"
BAD_DATA = "database refuses one account"
BAD_INPUTS = (*DAMAGED_ZIPS, LONG_OFFICE, INVISIBLE, REFUSED_MAIL)
BAD_ACCOUNTS = (STEP_KILLS_CHILD, STEP_KILLS_WORKER, BAD_DATA)
KINDS = (*DISRUPTIONS, *BAD_INPUTS, *BAD_ACCOUNTS, FILE_KILLS_CHILD)
BANS = ("A-1", "B-1", "C-1")


@dataclass(frozen=True)
class Plan:
    number: int
    # Each with how far through an undisturbed night's SQL statements it comes, from 0 to 1.
    disruptions: list[tuple[float, str]]
    inputs: list[str]
    # The account that is at fault, if one of `inputs` needs one.
    culprit: str = BANS[0]


def plan_night(seed, number):
    chance = random.Random(f"{seed} {number}")
    inputs = chance.sample(BAD_INPUTS, chance.randint(1, 3))
    if chance.random() < 0.4:
        inputs.append(chance.choice([*BAD_ACCOUNTS, FILE_KILLS_CHILD]))
    # A step that is killed four times is rightly failed, so no sound one may be. A step that kills the whole
    # worker can take a sound one with it twice.
    most = 1 if STEP_KILLS_WORKER in inputs else 3
    disruptions = [(chance.random(), chance.choice(DISRUPTIONS)) for _ in range(chance.randint(1, most))]
    return Plan(number, sorted(disruptions), inputs, chance.choice(BANS))
