"""The access stimulation test for rate-of-return companies (47 CFR 61.3(bbb))."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import OuterRef, Subquery, Sum, TextField
from django.db.models.functions import Coalesce

from billing.models import StimulationWarning
from billing.rating.minutes import TENTHS_PER_MINUTE
from common.dates import ONE_DAY, add_months
from common.locks import lock_row
from common.mail import queue_mail
from customers.access import staff_addresses
from customers.models import Account
from factors.lookups import factors_on, history_of
from tariffs.models import Company, FormerClli
from tariffs.terms import Direction, Jurisdiction
from usage.models import DailyUsage
from usage.models.sums import DailyUsageQuerySet

RATIO = 10
MINUTES_A_MONTH = 500_000
MONTHS = 3
# An office is near once it reaches this share of both the minutes and the ratio.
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
    fewest_tenths = int(NEAR * MINUTES_A_MONTH * MONTHS * TENTHS_PER_MINUTE)
    corrected = FormerClli.objects.filter(clli=OuterRef("end_office")).values("office__clli")
    usage = usage.annotate(office=Coalesce(Subquery(corrected), "end_office", output_field=TextField()))
    by_office = usage.filter(direction=Direction.TERMINATING).values("office")
    busy = by_office.annotate(total=Sum("tenths")).filter(total__gte=fewest_tenths)
    warnings = []
    for office in sorted(row["office"] for row in busy):
        minutes = _interstate_minutes(usage.filter(office=office), last)
        terminating = minutes[Direction.TERMINATING]
        originating = minutes[Direction.ORIGINATING]
        if not _reaches(terminating, originating, NEAR):
            continue
        verdict = "meets" if _reaches(terminating, originating, 1) else "is near"
        text = (
            f"{office} {verdict} the access stimulation test. From {first:%B} through {last:%B %Y} "
            f"it terminated {terminating / MONTHS:,.0f} interstate minutes a month "
            f"and originated {originating / MONTHS:,.0f}. "
            f"The test is {MINUTES_A_MONTH:,} a month, at {RATIO} to 1 (47 CFR 61.3(bbb))."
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
    reaches_minutes = terminating >= share * MINUTES_A_MONTH * MONTHS
    reaches_ratio = terminating >= share * RATIO * originating
    return reaches_minutes and reaches_ratio


def _interstate_minutes(usage: DailyUsageQuerySet, day: date) -> dict[str, Decimal]:
    """By direction. Unknown minutes are split by each account's PIU on the day."""
    minutes: dict[str, Decimal] = defaultdict(Decimal)
    totals = usage.values_list("account", "direction", "jurisdiction").annotate(Sum("tenths"))
    for account_id, direction, jurisdiction, tenths in totals:
        share = Decimal(1)
        if jurisdiction == Jurisdiction.UNKNOWN:
            account = Account.objects.select_related("company__rules").get(pk=account_id)
            share = factors_on(account, history_of(account), direction, day).interstate_share
        minutes[direction] += share * int(tenths) / TENTHS_PER_MINUTE
    return minutes
