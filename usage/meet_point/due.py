"""Which records a carrier owes, and the reminder when one is late."""

from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet
from django.urls import reverse

from common.dates import ONE_DAY, add_months, format_date, month_end
from common.mail import queue_mail
from correspondence.mail_text import mail_body
from customers.access import billing_addresses
from customers.models import Account
from tariffs.holidays import BusinessCalendar
from usage.models import RecordRow
from usage.models.meet_point import STANDING


@dataclass(frozen=True)
class OwedRecord:
    month: date
    trunk_group: str
    due_date: date
    billed: bool

    def __str__(self) -> str:
        return f"{self.month:%B %Y} on trunk group {self.trunk_group}"


def due_date_for(month: date, calendar: BusinessCalendar, business_day: int = 1) -> date:
    day = month_end(month)
    for _ in range(business_day):
        day += ONE_DAY
        while not calendar.is_open(day):
            day += ONE_DAY
    return day


def owed_records(account: Account, today: date) -> list[OwedRecord]:
    """For the months that are over and can still be billed here, oldest first. Some may not be due yet."""
    requirements = list(account.record_requirements.select_related("route"))
    if not requirements:
        return []
    standing = RecordRow.objects.filter(record__account=account, record__state__in=STANDING)
    given = set(standing.order_by().values_list("route", "record__month").distinct())
    company = account.company
    calendar = company.on(today).calendar()
    earliest = max(account.first_billed_day, add_months(today, -company.back_billing_months))
    owed: dict[tuple[date, str], OwedRecord] = {}
    # Where a route has two rows in one month, the one that is billed has the last word.
    for requirement in sorted(requirements, key=lambda one: one.billed):
        day, last_day = requirement.span
        day = max(day, earliest)
        while day <= last_day and month_end(day) < today:
            month = day.replace(day=1)
            if (requirement.route_id, month) not in given:
                trunk_group = requirement.route.trunk_group
                due_date = due_date_for(month, calendar, requirement.business_day)
                owed[month, trunk_group] = OwedRecord(month, trunk_group, due_date, requirement.billed)
            day = add_months(month, 1)
    return [owed[key] for key in sorted(owed)]


def accounts_that_give_records() -> QuerySet[Account]:
    return Account.objects.filter(record_requirements__isnull=False).distinct().select_related("company")


def remind_of_late_records(account: Account, today: date) -> None:
    """One email each time that another record becomes late. It names all that are."""
    late = [owed for owed in owed_records(account, today) if owed.due_date < today]
    if not late:
        return
    latest = max(owed.due_date for owed in late)
    queue_mail(
        key=f"meet-point-reminder:{account.pk}:{latest}",
        to=billing_addresses(account),
        subject=f"Your meet-point record is late, account {account}",
        body=mail_body(
            f"{account.company.name} has not received these monthly records of your meet-point usage.",
            [(str(owed), f"due {format_date(owed.due_date)}") for owed in late],
            ["Please upload them in the portal. For a month with no usage, give one row of 0 minutes."],
        ),
        link=reverse("meet-point-records", args=[account.pk]),
    )
