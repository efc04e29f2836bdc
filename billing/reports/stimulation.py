"""The access stimulation test for rate-of-return companies (47 CFR 61.3(bbb))."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Sum

from billing.models import StimulationWarning
from billing.rating.minutes import TENTHS_PER_MINUTE
from common.dates import ONE_DAY, add_months
from common.locks import lock_row
from common.mail import queue_mail
from customers.access import staff_addresses
from customers.models import Account
from factors.lookups import factors_on, history_of
from tariffs.models import Company
from tariffs.terms import Direction, Jurisdiction
from usage.models import DailyUsage
from usage.models.sums import DailyUsageQuerySet

RATIO, MINUTES_A_MONTH, MONTHS = 10, 500_000, 3
# An office is near once it reaches this share of both limbs.
NEAR = Decimal("0.8")


@transaction.atomic
def watch_for_stimulation(company: Company, *, through: date) -> list[str]:
    """Tests the last three whole calendar months, and tells staff once a month."""
    lock_row(company)
    last = (through + ONE_DAY).replace(day=1) - ONE_DAY
    first = add_months(last + ONE_DAY, -MONTHS)
    usage = DailyUsage.objects.accepted().filter(account__company=company, day__range=(first, last))
    usage = usage.exclude(jurisdiction=Jurisdiction.INTRASTATE)
    # Most offices fall short even if every unknown minute were interstate, and need no PIU looked up.
    terminating = (
        usage.filter(direction=Direction.TERMINATING).values("end_office").annotate(total=Sum("tenths"))
    )
    busy = terminating.filter(total__gte=int(NEAR * MINUTES_A_MONTH * MONTHS * TENTHS_PER_MINUTE))
    warnings = []
    for office in sorted(row["end_office"] for row in busy):
        minutes = _interstate_minutes(usage.filter(end_office=office), last)
        inward, outward = minutes[Direction.TERMINATING], minutes[Direction.ORIGINATING]
        if _reaches(inward, outward, NEAR):
            text = (
                f"{office} {'meets' if _reaches(inward, outward, 1) else 'is near'} the access stimulation test. "
                f"From {first:%B} through {last:%B %Y} it terminated {inward / MONTHS:,.0f} interstate minutes a month "
                f"and originated {outward / MONTHS:,.0f}. The test is {MINUTES_A_MONTH:,} a month, at {RATIO} to 1 "
                "(47 CFR 61.3(bbb))."
            )
            warnings.append(StimulationWarning(company=company, end_office=office, text=text))
            subject = f"{office} and the access stimulation test"
            queue_mail(
                key=f"stimulation:{office}:{last}", to=staff_addresses(company), subject=subject, body=text
            )
    StimulationWarning.objects.filter(company=company).delete()
    StimulationWarning.objects.bulk_create(warnings, ignore_conflicts=True)
    return [warning.text for warning in warnings]


def _reaches(terminating: Decimal, originating: Decimal, share: Decimal | int) -> bool:
    return terminating >= share * MINUTES_A_MONTH * MONTHS and terminating >= share * RATIO * originating


def _interstate_minutes(usage: DailyUsageQuerySet, day: date) -> dict[str, Decimal]:
    """By direction. Unknown minutes are split by each account's PIU on the day."""
    minutes: dict[str, Decimal] = defaultdict(Decimal)
    for pk, direction, jurisdiction, tenths in usage.values_list(
        "account", "direction", "jurisdiction"
    ).annotate(Sum("tenths")):
        share = Decimal(1)
        if jurisdiction == Jurisdiction.UNKNOWN:
            account = Account.objects.select_related("company__rules").get(pk=pk)
            share = factors_on(account, history_of(account), direction, day).interstate_share
        minutes[direction] += share * int(tenths) / TENTHS_PER_MINUTE
    return minutes
