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
    """An account's hold on a CIC."""

    account: int
    first_day: date | None
    last_day: date | None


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
        if before and before.account and not before.hold and self._stands(call, office, before.account):
            return before
        if not call.direction:
            return Placement(None, None, Hold.NO_TRUNK_PATTERN)
        if office is None or confined_to not in (None, office.company):
            return Placement(None, None, Hold.NO_OFFICE)
        routes = self.routes.get((office.company, call.trunk_group), {})
        if call.cic:
            claims = self.claims.get((office.company, call.cic), ())
            accounts = [
                c.account for c in claims if (c.first_day or date.min) <= call.day <= (c.last_day or date.max)
            ]
        else:
            accounts = list(routes)
        if len(accounts) > 1:
            accounts = [account for account in accounts if self._is_open(account, call.day)]
        if len(accounts) != 1:
            return Placement(None, None, Hold.NO_ACCOUNT if call.cic else Hold.NO_CIC)
        account = accounts[0]
        if not self._is_open(account, call.day):
            return Placement(account, None, Hold.NOT_OPEN)
        if account not in routes:
            return Placement(account, None, Hold.NO_ROUTE)
        return Placement(account, routes[account])

    def _stands(self, call: CallKey, office: OfficeFacts | None, account: int) -> bool:
        """An accepted call moves only for dates. An undated edit describes today, and must not rebill the past."""
        claims = self.claims.get((office.company, call.cic), ()) if office else ()
        return self._is_open(account, call.day) and not any(
            claim.first_day or claim.last_day for claim in claims
        )

    def _is_open(self, account: int, day: date) -> bool:
        first, last = self.open_days[account]
        return first <= day <= last
