"""What one rating of a period comes to, by month of use."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple, Self

from billing.bills.inputs import usage_in
from billing.documents.data_calls import RatedDataCalls
from billing.models import BillLine, Kind, Rating
from billing.periods import Period
from billing.rating.basis import Basis
from billing.rating.groups import DaySum, UsageGroup
from billing.rating.minutes import MinuteSum, split
from billing.rating.workings import GroupKey, Workings, group_key, groups_in
from billing.reports.month_shares import Weights, days_by_month, month_of, share_cents, share_quantity
from customers.models import Account
from customers.trunk_groups import trunk_key
from tariffs.elements import UsageElement
from tariffs.terms import Jurisdiction


class Charge(NamedTuple):
    """What revenue tells one charge from another by."""

    kind: str
    rated_as: str = ""
    direction: str = ""
    element: str = ""
    end_office: str = ""
    # A flat-rated line's `charge_key`. The other fields say as much of usage.
    key: str = ""
    # Set on a partner's share of a single meet-point bill.
    partner_id: int | None = None


@dataclass
class Figures:
    cents: int = 0
    minutes: Decimal = Decimal(0)
    queries: Decimal = Decimal(0)

    def add(self, other: Self, times: int = 1) -> None:
        self.cents += times * other.cents
        self.minutes += times * other.minutes
        self.queries += times * other.queries


# By the charge and the month of use.
MonthlyFigures = dict[tuple[Charge, date], Figures]


def charge_of(line: BillLine, cllis_today: dict[str, str]) -> Charge:
    """A correction has the charge that it corrects."""
    if line.end_office:
        end_office = cllis_today.get(line.end_office, line.end_office)
        return Charge(
            Kind.USAGE, line.rated_as, line.direction, line.element, end_office, partner_id=line.partner_id
        )
    kind = line.corrected_kind or line.kind
    return Charge(kind, line.rated_as, element=line.element, key=line.charge_key, partner_id=line.partner_id)


def rated_months(
    account: Account, rating: Rating, own_lines: Sequence[BillLine] | None, cllis_today: dict[str, str]
) -> MonthlyFigures:
    """`own_lines` are the charges on the period's own bill. A correction's rating has None, and keeps its lines."""
    return _RatedPeriod(account, rating, cllis_today).figures(own_lines)


class _RatedPeriod:
    def __init__(self, account: Account, rating: Rating, cllis_today: dict[str, str]) -> None:
        self.account = account
        self.rating = rating
        self.cllis_today = cllis_today
        self.workings = Workings.from_json(rating.workings)
        self.groups = groups_in(self.workings)
        self.weights = {key: self._seconds_by_month(group) for key, group in self.groups.items()}
        self.data_calls = RatedDataCalls(account.pk, rating)
        self.by_month: MonthlyFigures = defaultdict(Figures)

    def figures(self, lines: Sequence[BillLine] | None) -> MonthlyFigures:
        if lines is None:
            lines = [line.as_bill_line() for line in self.workings.lines]
        # Every minute is switched at its end office, even where a rate of zero left the bill no line for it.
        counted: set[tuple[GroupKey, Charge, str]] = set()
        for key, group in self.groups.items():
            if self._is_at_partners_office(group):
                continue
            end_office = self._clli(group.end_office)
            for rated_as, minutes in group.minutes.items():
                if minutes:
                    charge = Charge(
                        Kind.USAGE, rated_as, group.direction, UsageElement.LOCAL_SWITCHING, end_office
                    )
                    self._add_quantity(charge, minutes, self.weights[key][rated_as])
                    counted.add((key, charge, ""))

        for line in lines:
            charge = charge_of(line, self.cllis_today)
            weights = self._weights_of(line)
            for month, cents in share_cents(line.amount_cents, weights).items():
                self.by_month[charge, month].cents += cents
            # Transport has a line for each segment, and all of them carry the same minutes.
            minutes_key = (group_key(line), charge, line.transport_trunk_group)
            if line.kind == Kind.USAGE and line.quantity and minutes_key not in counted:
                self._add_quantity(charge, line.quantity, weights)
                counted.add(minutes_key)
        return dict(self.by_month)

    def _is_at_partners_office(self, group: UsageGroup) -> bool:
        way = (group.trunk_group, group.end_office, group.direction)
        paths = [path for path in self.workings.paths if path.way == way]
        begun = [path for path in paths if (path.first_day or date.min) <= group.stretch.first_day]
        return bool(begun and begun[-1].end_office_partner)

    def _add_quantity(self, charge: Charge, quantity: Decimal, weights: Weights) -> None:
        for month, share in share_quantity(quantity, weights).items():
            if charge.element == UsageElement.TOLL_FREE_QUERY:
                self.by_month[charge, month].queries += share
            else:
                self.by_month[charge, month].minutes += share

    def _weights_of(self, line: BillLine) -> Weights:
        if line.kind == Kind.USAGE:
            return self.weights[group_key(line)][line.rated_as]
        if line.kind == Kind.DATA_USAGE:
            return self.data_calls.units_by_month(line)
        if line.first_day and line.last_day:
            return days_by_month(line.first_day, line.last_day)
        return {month_of(self.rating.period): 1}

    def _seconds_by_month(self, group: UsageGroup) -> dict[str, Weights]:
        """For each jurisdiction, the seconds that were rated as it."""
        days = days_by_month(group.stretch.first_day, group.stretch.last_day)
        weights: dict[str, Weights] = dict.fromkeys(group.minutes, days)
        if len(days) == 1:
            return weights

        ip_is_apart = any(calls.ip for calls in group.sums)
        tenths: dict[date, Counter[tuple[str, bool]]] = defaultdict(Counter)
        for row in self._usage[self._way_of(group)]:
            if group.stretch.first_day <= row.day <= group.stretch.last_day:
                tenths[month_of(row.day)][row.jurisdiction, row.ip and ip_is_apart] += row.tenths
        for piece in (piece for calls in group.sums for piece in calls.assumed):
            piece_days = days_by_month(piece.first_day, piece.last_day)
            for month, share in share_cents(piece.tenths, piece_days).items():
                tenths[month][Jurisdiction.UNKNOWN.value, False] += share
        rated: dict[date, dict[str, Decimal]] = {}
        for month, by_sum in tenths.items():
            sums = [(MinuteSum(*key, calls=0, seconds=Decimal(0), minutes=0), by_sum[key]) for key in by_sum]
            rated[month] = split(sums, group.factors)
        for rated_as in weights:
            seconds = {month: rated[month][rated_as] for month in rated}
            if any(seconds.values()):
                weights[rated_as] = seconds
        return weights

    @cached_property
    def _usage(self) -> dict[tuple[str, str, str, bool], list[DaySum]]:
        """The very sums that were rated, whatever has been imported or withdrawn since."""
        basis = Basis.from_json(self.rating.basis)
        usage = defaultdict(list)
        for row in usage_in(self.account, Period(basis.first_day, self.rating.period), basis.files):
            usage[self._way_of(row)].append(row)
        return usage

    def _way_of(self, calls: DaySum | UsageGroup) -> tuple[str, str, str, bool]:
        return self._clli(calls.end_office), trunk_key(calls.trunk_group), calls.direction, calls.toll_free

    def _clli(self, clli: str) -> str:
        return self.cllis_today.get(clli, clli)
