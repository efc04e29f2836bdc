from datetime import date
from typing import Any

import django_tables2 as tables

from common.clock import today
from common.pages import columns
from common.template_filters import day
from customers.tables import account_column
from factors.history import FactorHistory, key_of
from factors.lookups import history_of
from factors.models import Report


class AccountTable(tables.Table):
    """Rows that belong to an account, whose factor history is worked out once for all its rows."""

    account = account_column()
    factor = tables.Column()
    direction = tables.Column()
    percent = columns.Percent()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._histories: dict[int, FactorHistory] = {}

    def history(self, record: Any) -> FactorHistory:
        if record.account_id not in self._histories:
            self._histories[record.account_id] = history_of(record.account)
        return self._histories[record.account_id]


class ReportTable(AccountTable):
    received = columns.Day()
    effective = columns.Day(verbose_name="Takes effect", empty_values=(), orderable=False)
    status = tables.Column(empty_values=(), orderable=False)
    filing = columns.Code(
        accessor="filing__number",
        verbose_name="Filing",
        order_by="filing",
        linkify=lambda record: record.filing and record.filing.get_absolute_url(),
    )

    def value_effective(self, record: Report) -> date:
        return self.history(record).effective_date(record.facts)

    def render_effective(self, record: Report) -> str:
        return day(self.value_effective(record))

    def value_status(self, record: Report) -> str:
        history, now = self.history(record), today(record.account.company.time_zone)
        series = history.reports_of(record.factor, record.direction)
        later = series[series.index(record.facts) + 1 :]
        if any(history.effective_date(report) <= now for report in later):
            return "Replaced"
        if self.value_effective(record) > now:
            return "Waiting"
        return (
            "Under a ruling"
            if key_of(record.factor, record.direction) in history.ruled_on(now)
            else "In force"
        )

    def render_status(self, record: Report) -> str:
        status = self.value_status(record)
        return columns.tag(status, {"In force": "good", "Replaced": "plain"}.get(status, "warn"))
