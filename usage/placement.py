"""Decides which account and route a call belongs to, or why it is held."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from usage.models import Hold


class CallKey(NamedTuple):
    day: date
    end_office: str
    cic: str
    trunk_group: str
    direction: str


class Placement(NamedTuple):
    account: int | None
    route: int | None
    hold: str = ""


class OfficeFacts(NamedTuple):
    company: int
    state: str
    time_zone: str


class CicHolder(NamedTuple):
    """An account that has a CIC, and the days on which it does. None leaves that end open."""

    account: int
    first_day: date | None
    last_day: date | None

    def covers(self, day: date) -> bool:
        return (self.first_day or date.min) <= day <= (self.last_day or date.max)


@dataclass(frozen=True)
class Directory:
    offices: Mapping[str, OfficeFacts]
    # By company and CIC.
    claims: Mapping[tuple[int, str], Sequence[CicHolder]]
    # By company and trunk group: each account's route.
    routes: Mapping[tuple[int, str], Mapping[int, int]]
    # By account: the first and last day that it is open.
    open_days: Mapping[int, tuple[date, date]]

    def place(
        self, call: CallKey, *, before: Placement | None = None, confined_to: int | None = None
    ) -> Placement:
        office = self.offices.get(call.end_office)
        if before and before.account and not before.hold and self._stays_with(call, office, before.account):
            return before
        if not call.direction:
            return Placement(account=None, route=None, hold=Hold.NO_TRUNK_PATTERN)
        if office is None or confined_to not in (None, office.company):
            return Placement(account=None, route=None, hold=Hold.NO_OFFICE)
        routes = self.routes.get((office.company, call.trunk_group), {})
        if call.cic:
            holders = self.claims.get((office.company, call.cic), ())
            accounts = [holder.account for holder in holders if holder.covers(call.day)]
        else:
            accounts = list(routes)
        if len(accounts) > 1:
            accounts = [account for account in accounts if self._is_open(account, call.day)]
        if len(accounts) != 1:
            hold = Hold.NO_ACCOUNT if call.cic else Hold.NO_CIC
            return Placement(account=None, route=None, hold=hold)
        account = accounts[0]
        if not self._is_open(account, call.day):
            return Placement(account=account, route=None, hold=Hold.NOT_OPEN)
        if account not in routes:
            return Placement(account=account, route=None, hold=Hold.NO_ROUTE)
        return Placement(account=account, route=routes[account])

    def _stays_with(self, call: CallKey, office: OfficeFacts | None, account: int) -> bool:
        """Whether an accepted call keeps its account.

        Only a dated change moves it. An undated edit describes today, and must not rebill the past.
        """
        holders = self.claims.get((office.company, call.cic), ()) if office else ()
        cic_has_dates = any(holder.first_day or holder.last_day for holder in holders)
        return self._is_open(account, call.day) and not cic_has_dates

    def _is_open(self, account: int, day: date) -> bool:
        first, last = self.open_days[account]
        return first <= day <= last
