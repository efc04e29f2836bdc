"""Filters that every template has, so that a figure looks the same on every page and PDF."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import template
from django.utils import timezone

from common import envelope, money, numbers
from common.dates import format_date

register = template.Library()
register.simple_tag(envelope.window_address)
NOTHING = "—"


@register.filter
def dollars(cents: int | None) -> str:
    return NOTHING if cents is None else money.dollars(cents)


@register.filter
def figure(number: Decimal | int | str | None, least_places: int = 0) -> str:
    if number is None or number == "":
        return NOTHING
    return numbers.format_decimal(Decimal(number), least_places=least_places, grouped=True).replace("-", "−")


@register.filter
def day(value: date | str | None) -> str:
    if not value:
        return NOTHING
    if isinstance(value, datetime):
        return format_date(timezone.localdate(value))
    if isinstance(value, str):
        return format_date(date.fromisoformat(value))
    return format_date(value)


@register.filter
def moment(value: datetime | None) -> str:
    if not value:
        return NOTHING
    local = timezone.localtime(value)
    hour = local.hour % 12 or 12
    return f"{format_date(local)}, {hour}:{local:%M %p}"


@register.filter
def cells(row: Any) -> str:
    # Every command loads these filters, and only pages should pay to import django-tables2.
    from common.pages.cells import row_html

    return row_html(row)
