from datetime import date
from typing import Any

import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from common.clock import today
from common.pages import columns
from common.template_filters import day
from customers.tables import account_column
from factors.filing import waits_for_window
from factors.history import FactorHistory
from factors.lookups import histories_of
from factors.models import Report, Ruling
from factors.outcomes import jumped
from factors.statuses import FactorStatus, factor_status
from factors.withdrawal import void_refusal, withdrawal_refusal

# Programs read the download, so it keeps the released words.
_OVERRIDDEN_IN_DOWNLOADS = "Under a ruling"
_TONES = {FactorStatus.IN_FORCE: "good", FactorStatus.WAITING: "warn", FactorStatus.OVERRIDDEN: "warn"}


def _action(label: str, url_name: str, report: Report) -> str:
    url = reverse(url_name, args=[report.pk])
    return format_html('<a href="{}" aria-label="{}: {}">{}</a>', url, label, report, label)


def _status_label(report: Report, status: FactorStatus) -> str:
    return report.excluded_as or status.replace("_", " ").capitalize()


class AccountFactorsTable(tables.Table):
    """Rows that belong to an account, whose factor history is loaded once for all its rows."""

    account = account_column()
    factor = tables.Column()
    direction = tables.Column()
    percent = columns.Percent()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._histories: dict[int, FactorHistory] = {}

    def history(self, record: Any) -> FactorHistory:
        if not self._histories:
            self._histories = histories_of(row.record.account for row in self.paginated_rows)
        return self._histories[record.account_id]


class ReportTable(AccountFactorsTable):
    change = tables.Column(
        accessor="pk", verbose_name="Large change", orderable=False, exclude_from_export=True
    )
    received = columns.Day()
    effective = columns.Day(verbose_name="Takes effect", empty_values=(), orderable=False)
    status = tables.Column(empty_values=(), orderable=False)
    filing = columns.Code(
        accessor="filing__number",
        verbose_name="Filing",
        order_by="filing",
        linkify=lambda record: record.filing and record.filing.get_absolute_url(),
    )

    attention = tables.Column(
        accessor="pk", verbose_name="Actions", orderable=False, exclude_from_export=True
    )
    withdraw = tables.Column(accessor="pk", verbose_name="Actions", orderable=False, exclude_from_export=True)

    def render_direction(self, record: Report, value: str) -> str:
        if record.trunk_group:
            return f"{value}, trunk group {record.trunk_group}"
        return value

    def render_change(self, record: Report) -> str:
        history = self.history(record)
        if record.excluded_as or not jumped(record.account, history, record.facts):
            return ""
        previous = history.previous(record.facts)
        assert previous
        way = "Up" if record.percent > previous.percent else "Down"
        return columns.tag(f"{way} {abs(record.percent - previous.percent)} points", "bad")

    def render_attention(self, record: Report) -> str:
        history = self.history(record)
        parts = []
        if waits_for_window(history, record, today(record.account.company.time_zone)):
            parts.append(_action("Accept now", "accept-report", record))
        if not void_refusal(record):
            parts.append(_action("Void", "void-report", record))
        return format_html_join(" · ", "{}", ([part] for part in parts))

    def render_withdraw(self, record: Report) -> str:
        if withdrawal_refusal(self.history(record), record):
            return ""
        return _action("Withdraw", "withdraw-report", record)

    def value_effective(self, record: Report) -> date | None:
        if record.excluded_as:
            return None
        return self.history(record).effective_date(record.facts)

    def render_effective(self, record: Report) -> str:
        return day(self.value_effective(record))

    def _status(self, record: Report) -> FactorStatus:
        return factor_status(record, self.history(record), today(record.account.company.time_zone))

    def value_status(self, record: Report) -> str:
        status = self._status(record)
        if status == FactorStatus.OVERRIDDEN:
            return _OVERRIDDEN_IN_DOWNLOADS
        return _status_label(record, status)

    def render_status(self, record: Report) -> str:
        status = self._status(record)
        return columns.tag(_status_label(record, status), _TONES.get(status, "plain"))


class RulingTable(AccountFactorsTable):
    first_day = columns.Day()
    last_day = columns.Day(empty_values=(), orderable=False)
    reason = tables.Column()
    recorded = columns.Day(exclude_from_export=True)
    end = tables.Column(accessor="pk", verbose_name="End", orderable=False, exclude_from_export=True)

    def value_last_day(self, record: Ruling) -> date | None:
        last_day = self.history(record).last_day_of(record.facts)
        return None if last_day == date.max else last_day

    def render_last_day(self, record: Ruling) -> str:
        last_day = self.value_last_day(record)
        if last_day is None:
            return f"{day(record.last_day)} or later" if record.last_day else "Open"
        if last_day < record.first_day:
            return "Canceled"
        return day(last_day)

    def render_end(self, record: Ruling) -> str:
        return format_html(
            '<a href="{}" aria-label="End {}">End</a>', reverse("end-ruling", args=[record.pk]), record
        )
