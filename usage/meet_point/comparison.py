"""A record's minutes beside the company's own, and which of its rows would be billed."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from django.db.models import Sum

from common.money import round_half_away
from customers.models import Account
from tariffs.models import FormerClli
from usage.meet_point.reading import TENTHS_IN_A_MINUTE
from usage.models import DailyUsage, MeetPointRecord, RecordRow
from usage.models.sums import DailyUsageQuerySet


@dataclass(frozen=True)
class Comparison:
    trunk_group: str
    end_office: str
    direction: str
    other_ocns: list[str]
    reported: int
    own: int
    # Of the reported minutes, those that are billed, or would be if the record were accepted now.
    billed: int

    @property
    def gap(self) -> int:
        return self.reported - self.own

    @property
    def gap_percent(self) -> Decimal | None:
        """The gap's size, as a percent of the company's own minutes."""
        if not self.own:
            return None
        return Decimal(round_half_away(Fraction(abs(self.gap) * 1000, self.own))) / 10


def own_usage(account: Account) -> DailyUsageQuerySet:
    """The accepted calls that did not come from a carrier's record."""
    return DailyUsage.objects.accepted().filter(account=account, tally__latest_of__meet_point_record=None)


def rows_to_bill(record: MeetPointRecord) -> list[RecordRow]:
    """Staff must have said that the company does not record the route, and it must indeed have no calls there."""
    rows: list[RecordRow] = []
    first_day, last_day = record.days
    for requirement in record.account.record_requirements.filter(billed=True).select_related("route"):
        days = (max(first_day, requirement.span[0]), min(last_day, requirement.span[1]))
        if not own_usage(record.account).filter(route=requirement.route_id, day__range=days).exists():
            rows += record.rows.filter(route=requirement.route_id, day__range=days, tenths__gt=0)
    return rows


def billed_rows(record: MeetPointRecord) -> Sequence[RecordRow]:
    if record.state == MeetPointRecord.State.WAITING:
        return rows_to_bill(record)
    return list(record.rows.filter(billed=True))


def compare(record: MeetPointRecord) -> list[Comparison]:
    """For each route that it names, every office and direction that either side has minutes for."""
    cllis_today = dict(FormerClli.objects.values_list("clli", "office__clli"))
    to_bill = set(billed_rows(record))
    reported: Counter[tuple[str, str, str]] = Counter()
    billed: Counter[tuple[str, str, str]] = Counter()
    ocns = defaultdict(set)
    for row in record.rows.select_related("route"):
        way = (row.route.trunk_group, cllis_today.get(row.end_office, row.end_office), row.direction)
        reported[way] += row.tenths
        ocns[way].add(row.other_ocn)
        if row in to_bill:
            billed[way] += row.tenths

    own: Counter[tuple[str, str, str]] = Counter()
    calls = own_usage(record.account).filter(route__in=record.rows.values("route"), day__range=record.days)
    totals = calls.values_list("route__trunk_group", "end_office", "direction").annotate(Sum("tenths"))
    for trunk_group, clli, direction, tenths in totals:
        own[trunk_group, cllis_today.get(clli, clli), direction] += int(tenths)

    return [
        Comparison(
            *way, sorted(ocns[way]), _minutes(reported[way]), _minutes(own[way]), _minutes(billed[way])
        )
        for way in sorted(reported.keys() | own.keys())
    ]


def _minutes(tenths: int) -> int:
    return round_half_away(Fraction(tenths, TENTHS_IN_A_MINUTE))
