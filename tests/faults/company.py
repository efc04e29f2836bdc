"""Two accounts with two months to bill. The dates follow the clock, as scheduled runs go through yesterday."""

import random
from datetime import timedelta

from common.clock import today
from tests.support import INTERSTATE, SECOND_ACCOUNT, SMALL_COMPANY, call, calls_text

NUMBERS = ["A-1-0001", "A-1-0002", "B-1-0001", "B-1-0002"]
BILLS, CALLS = len(NUMBERS), 400
# Days clear of the last bill and the next, so that midnight may pass while the tests run.
_recent = today() - timedelta(days=3)
_last_bill = _recent.replace(day=min(_recent.day, 27))
_opened = (_last_bill.replace(day=15) - timedelta(days=61)).replace(day=_last_bill.day + 1)

SETUP = {
    **SMALL_COMPANY,
    "accounts": f"""
        ban,ocn,carrier,acna,cics,bill_day,opened
        A-1,0049,Alpha Long Distance,ALP,0288,{_last_bill.day},{_opened}
        B-1,0049,Beta Voice,BET,0222,{_last_bill.day},{_opened}""",
    "routes": SECOND_ACCOUNT["routes"] + "\nA-1,101,direct",
    "switches": "name,format,time_zone\nmain,standard,America/New_York",
}


def call_file():
    chance = random.Random(1)
    return calls_text(
        *(
            call(
                start=f"{_opened + timedelta(days=chance.randrange(59))} 12:00:00",
                seconds=chance.randint(1, 3000),
                **chance.choice([{}, {"cic": "0222", "trunk_group": "202"}]),
                **chance.choice([{}, {"called": INTERSTATE}]),
            )
            for _ in range(CALLS)
        )
    )
