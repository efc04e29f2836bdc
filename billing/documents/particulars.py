"""The names, addresses and notices that a bill keeps its own copy of."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from billing.periods import Period
from common.stored_shapes import StoredFields, StoredShape
from customers.models import Account
from tariffs.holidays import BusinessCalendar

# Each bill is at most 31 days after the last, so this gives 30 days' notice of each closed day (Union 2.6).
CLOSED_DAYS_LISTED = 62


@dataclass(frozen=True)
class ListedClosedDay(StoredFields):
    day: date
    name: str


@dataclass(frozen=True)
class ServiceInPlace(StoredFields):
    circuit: str
    service: str
    quantity: int
    offices: str
    installed: date
    term_last_day: date | None


@dataclass(frozen=True)
class Particulars(StoredShape):
    company: str
    ocn: str
    remit_to: str
    contact: str
    carrier: str
    acna: str
    address: str
    ban: str
    cics: list[str]
    account_reference: str
    cross_reference: str
    intrastate_tariff: str
    interstate_tariff: str
    final: bool
    late_daily_percent: Decimal
    payment_section: str
    pvu_section: str
    closed_days: list[ListedClosedDay]
    services: list[ServiceInPlace]


def particulars_of(
    account: Account, period: Period, calendar: BusinessCalendar, services: Iterable[Mapping[str, Any]] = ()
) -> Particulars:
    company = account.company.on(period.bill_date)
    closed = calendar.closed_days(period.bill_date, period.bill_date + timedelta(days=CLOSED_DAYS_LISTED))
    return Particulars(
        company=company.name,
        ocn=company.ocn,
        remit_to=company.remit_to,
        contact=company.contact,
        carrier=account.carrier_name,
        acna=account.carrier.acna,
        address=account.address,
        ban=account.ban,
        cics=account.cics_between(period.first_day, period.bill_date),
        account_reference=account.account_reference or account.ban,
        cross_reference=account.cross_reference,
        intrastate_tariff=company.intrastate_tariff,
        interstate_tariff=company.interstate_tariff,
        final=period.bill_date == account.closed,
        late_daily_percent=Decimal(company.late_rate or 0) * 100,
        payment_section=company.rules.payment_section,
        pvu_section=company.rules.pvu_section,
        closed_days=[ListedClosedDay(day, name) for day, name in closed.items()],
        services=[ServiceInPlace(**service) for service in services],
    )
