"""The names, addresses and notices that a bill keeps its own copy of."""

from datetime import timedelta
from typing import Any

from billing.periods import Period
from customers.models import Account
from tariffs.holidays import BusinessCalendar

# Each bill is at most 31 days after the last, so this gives 30 days' notice of each closed day (Union 2.6).
CLOSED_DAYS_LISTED = 62


def particulars_of(account: Account, period: Period, calendar: BusinessCalendar) -> dict[str, Any]:
    company = account.company
    closed = calendar.closed_days(period.bill_date, period.bill_date + timedelta(days=CLOSED_DAYS_LISTED))
    return {
        "company": company.name,
        "ocn": company.ocn,
        "remit_to": company.remit_to,
        "contact": company.contact,
        "carrier": account.carrier_name,
        "acna": account.carrier.acna,
        "address": account.address,
        "ban": account.ban,
        "cics": account.cics_between(period.first_day, period.bill_date),
        "account_reference": account.account_reference or account.ban,
        "cross_reference": account.cross_reference,
        "intrastate_tariff": company.intrastate_tariff,
        "interstate_tariff": company.interstate_tariff,
        "final": period.bill_date == account.closed,
        "late_daily_percent": (company.late_rate or 0) * 100,
        "payment_section": company.rules.payment_section,
        "pvu_section": company.rules.pvu_section,
        "closed_days": [{"day": day, "name": name} for day, name in closed.items()],
    }
