"""How many of the year's requests and audits an account has had, and how many are left."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from audits.models import Case, MadeMove, Stage
from common.dates import add_months, next_allowed
from factors.terms import Factor


@dataclass(frozen=True)
class Requests:
    """A case covers one direction, so asking about several on one day is one request."""

    by_day_and_direction: Counter[tuple[date, str]]

    @property
    def days(self) -> list[date]:
        """The day of each request."""
        by_day: Counter[date] = Counter()
        for (day, _direction), count in self.by_day_and_direction.items():
            by_day[day] = max(by_day[day], count)
        return list(by_day.elements())

    def can_join(self, day: date, direction: str) -> bool:
        return self.by_day_and_direction[day, direction] < self.days.count(day)


@dataclass(frozen=True)
class Allowance:
    label: str
    limit: int
    left: int
    # When none is left, the day on which the next is allowed, if one ever is.
    next_date: date | None


def requests_made(case: Case, move: str, today: date, *, while_complying: bool = False) -> Requests:
    """With `while_complying`, a request that the carrier did not answer in time does not count."""
    made = MadeMove.objects.filter(name=move, case__account=case.account, case__factor=case.factor)
    if while_complying:
        made = made.exclude(case__ever_missed=True)
        made = made.exclude(case__stage=Stage.REQUESTED, case__deadline__lt=today)
    return Requests(Counter(made.values_list("day", "case__direction")))


def allowances(case: Case, today: date) -> list[Allowance]:
    rules = case.rules_on(today)
    if case.factor == Factor.PIU:
        requests = requests_made(case, "request_data", today, while_complying=True)
        return [_allowance("Data requests", requests, rules.data_requests_per_year, today)]
    requests = requests_made(case, "request_verification", today)
    audits = requests_made(case, "start_audit", today)
    return [
        _allowance("Verification requests", requests, rules.verifications_per_year, today),
        _allowance("Audits", audits, rules.audits_per_year, today),
    ]


def _allowance(label: str, requests: Requests, limit: int, today: date) -> Allowance:
    recent_days = [day for day in requests.days if add_months(day, 12) > today]
    next_date = next_allowed(recent_days, limit=limit, today=today) if limit else None
    return Allowance(label=label, limit=limit, left=max(limit - len(recent_days), 0), next_date=next_date)
