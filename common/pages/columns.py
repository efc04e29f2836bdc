"""Table columns that show a figure one way and export it as a plain number or date."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.utils.html import format_html

from common import template_filters
from common.money import from_cents

RIGHT = {"th": {"class": "num"}, "td": {"class": "num"}}
UNBROKEN = {"td": {"class": "text-nowrap"}}


class Number(tables.Column):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, attrs=RIGHT, **kwargs)

    def render(self, value: Any) -> str:
        return template_filters.figure(value)

    def value(self, value: Any) -> Decimal | int:
        return value


class Money(Number):
    def render(self, value: Any) -> str:
        return template_filters.dollars(value)

    def value(self, value: Any) -> Decimal:
        return from_cents(value)


class Total(Money):
    """Money with its sum, over all pages, in the footer."""

    def render_footer(self, bound_column: Any, table: tables.Table) -> str:
        return self.render(sum(bound_column.accessor.resolve(row) or 0 for row in table.data))


class Percent(Number):
    def render(self, value: Any) -> str:
        return f"{template_filters.figure(value)}%"


class Code(tables.Column):
    """A BAN or the like, which must not break across lines."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, attrs=UNBROKEN, **kwargs)


class Day(Code):
    def render(self, value: date) -> str:
        return template_filters.day(value)

    def value(self, value: date) -> date:
        return value


class Moment(Code):
    def render(self, value: datetime) -> str:
        return template_filters.moment(value)

    def value(self, value: datetime) -> datetime:
        return value


def tag(text: str, tone: str) -> str:
    return format_html('<span class="tag tag-{}">{}</span>', tone, text)


class Status(tables.Column):
    """A badge, colored by the record's `tone`: good, warn, bad or plain."""

    def render(self, value: str, record: Any) -> str:
        return tag(value, record.tone)

    def value(self, value: str) -> str:
        return value
