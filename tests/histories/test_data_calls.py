"""Random histories of an ISDN line, against a model that prices one call at a time.

Whatever the order in which calls, plans and rates are learned, the bills must add up to what the final facts come to.
"""

import os
from collections import Counter
from datetime import date, datetime, timedelta
from fractions import Fraction
from itertools import groupby, pairwise
from math import ceil
from random import Random

import pytest

from billing.bills.reconciliation import bill_faults
from billing.bills.void import void_bill
from billing.models import Bill
from tariffs.models import Company
from tests.histories.periods import ONE_DAY, month_shares, nearest, value_on
from tests.support import bill_through, import_file, load
from usage.models import Import
from usage.withdrawal import withdraw_file

pytestmark = [pytest.mark.django_db, pytest.mark.any_database]
# Three periods from Wednesday the 6th, with no holiday.
OPENED = date(2019, 2, 6)
BILL_DATES = [date(2019, month, 5) for month in (3, 4, 5)]
ELEMENTS = [
    *(f"switched_56_{name}" for name in ("local_setup", "local_minute", "message", "day_credit")),
    *(f"switched_56_{name}_minute" for name in ("day", "evening", "night")),
    "isdn_centrex_minute",
    "isdn_package_20_overtime",
    "webpath_transaction",
]
PLANS = ["measured", "centrex", "package_20"]
PACKAGE_CENTS = 15_00
PACKAGE_MINUTES = 20 * 60
PREFIXES = ["603875", "603224"]


def charges(start, seconds, prefix, packets, plan, local):
    """Each element of one call, with its units and the share of the rate that they bear."""
    if packets:
        return [("webpath_transaction", ceil(packets / 10), 1)]
    weekday, hour = start.weekday(), start.hour
    if prefix == local and plan == "centrex":
        return [("isdn_centrex_minute", ceil(seconds / 60), 1)]
    if prefix == local and plan == "package_20":
        return [("isdn_package_20_overtime", ceil(seconds / 60), 1)]
    if prefix == local:
        share = 1 if weekday < 5 and 9 <= hour < 21 else Fraction(1, 2)
        return [
            ("switched_56_local_setup", 1, share),
            ("switched_56_local_minute", ceil(seconds / 60), share),
        ]
    period = "night"
    if weekday < 5 and 8 <= hour < 17:
        period = "day"
    elif weekday != 5 and 17 <= hour < 23:
        period = "evening"
    return [("switched_56_message", 1, 1), (f"switched_56_{period}_minute", Fraction(seconds, 60), 1)]


def package_shares(plans):
    """Each run of days on the package within a period, with its share of a month. One period is billed ahead."""
    ends = [OPENED - ONE_DAY, *BILL_DATES, date(2019, 6, 5)]
    for before, last in pairwise(ends):
        period = [before + timedelta(offset + 1) for offset in range((last - before).days)]
        shares = month_shares(period, period)
        for plan, run in groupby(period, lambda day: value_on(plans, day)[0]):
            if plan == "package_20":
                days = tuple(run)
                yield days, sum(shares[day] for day in days)


def expected_cents(calls, plans, rates):
    lines, day_minutes = Counter(), Counter()
    packages = dict(package_shares(plans))
    allowances = {days: share * PACKAGE_MINUTES for days, share in packages.items()}
    for call in sorted(calls):
        day = call[0].date()
        bill_date = min(one for one in BILL_DATES if one >= day)
        found = charges(*call, *value_on(plans, day))
        element, minutes, _ = found[-1]
        if element == "switched_56_day_minute":
            day_minutes[bill_date] += minutes
            found.append(("switched_56_day_credit", min(minutes, max(day_minutes[bill_date] - 240, 0)), -1))
        if element == "isdn_package_20_overtime":
            days = next(days for days in allowances if day in days)
            covered = min(minutes, allowances[days])
            allowances[days] -= covered
            found = [(element, minutes - covered, 1)]
        for element, units, share in found:
            lines[bill_date, element, share, value_on(rates[element], day)] += units
    total = sum(packages.values()) * PACKAGE_CENTS
    for (_, _, share, mills), units in lines.items():
        cents = nearest(abs(share) * Fraction(units) * mills / 10)
        total += cents if share > 0 else -cents
    return total


@pytest.mark.parametrize("seed", range(int(os.environ.get("HISTORIES", "1"))))
def test_the_bills_come_to_what_the_final_facts_do(company, quick_pdfs, seed):
    random = Random(seed)
    # No two rates are equal, so each is a line of its own.
    mills = random.sample(range(1, 499), 40)
    plans, rates, files = {}, {element: {} for element in ELEMENTS}, {}

    def set_plan(day, plan):
        local = random.choice(PREFIXES)
        plans[day] = plan, local
        row = f"A-1,B1,{plan},transaction,{local},{day if day > date.min else ''}"
        load(usage_plans=f"ban,circuit,circuit_plan,packet_plan,local_prefixes,effective\n{row}")

    def set_rates(day, elements):
        rows = ["tariff,element,effective,rate"]
        for element in elements:
            rates[element][day] = mills.pop()
            rows.append(f"state,{element},{day},0.{rates[element][day]:03}")
        load(rates="\n".join(rows))

    def send_calls():
        calls = []
        for _ in range(60):
            start = datetime.fromisoformat(str(OPENED)) + timedelta(seconds=random.randrange(89 * 86_400))
            calls.append(
                (start, random.randint(1, 9000), random.choice(PREFIXES), random.choice([0, 0, 0, 23]))
            )
        rows = [f"B1,{start},{seconds},{prefix}0100,{packets}" for start, seconds, prefix, packets in calls]
        header = "circuit,start,seconds,called,packets"
        import_file("\n".join([header, *rows]))
        files[Import.objects.latest("pk")] = calls
        return "\n".join([header, *rows[::2]])

    Company.objects.update(late_daily_rate=0)
    load(
        accounts=f"ban,ocn,carrier,acna,cics,bill_day,opened\nA-1,0049,Alpha Long Distance,ALP,0288,5,{OPENED}",
        circuits=f"ban,circuit,service,installed\nA-1,B1,isdn_basic,{OPENED}",
        rates=f"""
            tariff,element,effective,rate
            state,isdn_basic,2010-01-01,0
            state,isdn_package_20,2010-01-01,{PACKAGE_CENTS // 100}""",
    )
    set_plan(date.min, random.choice(PLANS))
    set_rates(OPENED, ELEMENTS)
    voided = random.choice(BILL_DATES[:-1])
    for bill_date, plan in zip(BILL_DATES, random.sample(PLANS, 3), strict=True):
        half_again = send_calls()
        set_plan(date.min if random.random() < 0.3 else OPENED + timedelta(random.randrange(1, 89)), plan)
        set_rates(OPENED + timedelta(random.choice([0, random.randrange(89)])), random.sample(ELEMENTS, 3))
        if bill_date == BILL_DATES[1]:
            wrong = random.choice(list(files))
            withdraw_file(wrong, reason="Wrong")
            del files[wrong]
        if bill_date == BILL_DATES[2]:
            # These are all duplicates, so they change nothing.
            import_file(half_again)
        bill = bill_through(str(bill_date))
        if bill_date == voided:
            void_bill(bill, reason="Wrong", today=bill_date + ONE_DAY)

    bills = Bill.objects.all()
    final_calls = [call for calls in files.values() for call in calls]
    assert sum(bill.total_cents for bill in bills) == expected_cents(final_calls, plans, rates)
    assert not [fault for bill in bills for fault in bill_faults(bill, bill.lines.all(), bill.ratings.all())]
