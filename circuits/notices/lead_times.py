"""How far ahead each kind of service notice must go, by a rule set."""

from dataclasses import dataclass
from datetime import date, timedelta

from circuits.models import ServiceNotice
from common.dates import add_months
from common.numbers import format_count
from tariffs.models import RuleSet

Kind = ServiceNotice.Kind


@dataclass(frozen=True)
class NoticeTerms:
    section: str
    months: int = 0
    days: int = 0
    shorter_in_emergency: bool = False
    certified: bool = False

    @classmethod
    def of(cls, kind: str, rules: RuleSet) -> "NoticeTerms":
        if kind == Kind.NUMBERS:
            return cls(
                rules.number_change_section,
                months=rules.number_change_months,
                shorter_in_emergency=rules.number_change_in_emergency,
                certified=True,
            )
        if kind == Kind.FACILITIES:
            return cls(rules.facility_change_section, days=rules.facility_change_days)
        return cls(
            rules.work_section, days=rules.work_notice_days, shorter_in_emergency=rules.work_in_emergency
        )

    def last_day_for(self, effective: date) -> date:
        """The last day on which notice is in time."""
        return add_months(effective, -self.months) - timedelta(days=self.days)

    @property
    def lead_time(self) -> str:
        if self.months:
            return f"at least {format_count(self.months, 'month')} ahead"
        if self.days:
            return f"at least {format_count(self.days, 'day')} ahead"
        return "by the day itself"
