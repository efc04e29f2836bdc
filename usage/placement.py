"""Decides which account and route a call belongs to, or why it is held."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

from usage.data_circuits import NamedCircuit, of_company
from usage.models import Hold
from usage.single_bills import LEAVES_TO_PARTNER, SENDS, BillingRole, role_on


class CallKey(NamedTuple):
    day: date
    end_office: str
    cic: str
    trunk_group: str
    direction: str
    # Only a data call has one.
    circuit: str = ""


class Placement(NamedTuple):
    account: int | None
    route: int | None
    hold: str = ""
    circuit: int | None = None


class OfficeFacts(NamedTuple):
    company: int
    state: str
    time_zone: str


class OwnerChange(NamedTuple):
    first_day: date
    # None for a company that does not bill here.
    owner: OfficeFacts | None


class CicHolder(NamedTuple):
    """An account that has a CIC, and the days on which it does. None leaves that end open."""

    account: int
    first_day: date | None
    last_day: date | None

    def covers(self, day: date) -> bool:
        return (self.first_day or date.min) <= day <= (self.last_day or date.max)


@dataclass(frozen=True)
class Directory:
    # By CLLI, present or former: the first company to bill for the office. Its clock dates the office's calls.
    offices: Mapping[str, OfficeFacts]
    # By company and CIC.
    claims: Mapping[tuple[int, str], Sequence[CicHolder]]
    # By company and trunk group: each account's route.
    routes: Mapping[tuple[int, str], Mapping[int, int]]
    # By account: the first and last day that it is open.
    open_days: Mapping[int, tuple[date, date]]
    # By CLLI, for the offices that change hands: each owner in turn, from the beginning of time.
    owner_changes: Mapping[str, Sequence[OwnerChange]] = field(default_factory=dict)
    # By account.
    companies: Mapping[int, int] = field(default_factory=dict)
    # By former CLLI.
    corrected_cllis: Mapping[str, str] = field(default_factory=dict)
    # By account, for those whose first days another system billed: the first day that is billed here.
    billing_from: Mapping[int, date] = field(default_factory=dict)
    # By route, for those that an assignment moved: its first day on its account, and its first day off it.
    assigned_routes: Mapping[int, tuple[date, date]] = field(default_factory=dict)
    # Those that bear data calls, by each ID and number.
    circuits: Mapping[str, Sequence[NamedCircuit]] = field(default_factory=dict)
    # By route, for those that have a single meet-point bill on some day.
    billing_roles: Mapping[int, Sequence[BillingRole]] = field(default_factory=dict)

    @property
    def has_several_companies(self) -> bool:
        """Counting those that own an office on some day."""
        owners = {facts.company for facts in self.offices.values()}
        for changes in self.owner_changes.values():
            owners.update(change.owner.company for change in changes if change.owner)
        owners.update(circuit.company for circuit in self._circuits_by_pk.values())
        return len(owners) > 1

    def owner_on(self, clli: str, day: date) -> OfficeFacts | None:
        for change in reversed(self.owner_changes.get(clli, ())):
            if change.first_day <= day:
                return change.owner
        return self.offices.get(clli)

    def state_and_zone(self, clli: str, through: date = date.max) -> list[str] | None:
        """As a tally stores them: the state and the time zone, then each day and state that follows."""
        first = self.offices.get(clli)
        if first is None:
            return None
        described = [first.state, first.time_zone]
        state = first.state
        for change in self.owner_changes.get(clli, ()):
            if change.owner and change.owner.state != state and change.first_day <= through:
                state = change.owner.state
                described += [change.first_day.isoformat(), state]
        return described

    def company_of(self, call: CallKey, placement: Placement) -> int | None:
        """Whose a data call is. One that its file cannot bill for is still the company's that has the circuit."""
        if not call.circuit:
            return None
        if placement.account:
            return self.companies[placement.account]
        companies = {circuit.company for circuit in self.circuits.get(call.circuit, ())}
        return companies.pop() if len(companies) == 1 else None

    def circuit_zones(self, confined_to: int | None) -> dict[str, str]:
        zones = {}
        for name, circuits in self.circuits.items():
            zones[name] = (of_company(circuits, confined_to) or circuits)[0].time_zone
        return zones

    def place(
        self,
        call: CallKey,
        *,
        before: Placement | None = None,
        confined_to: int | None = None,
        undated_sales: Mapping[str, int | None] | None = None,
    ) -> Placement:
        if call.circuit:
            return self._place_data_call(call, before, confined_to)
        office = self.owner_on(call.end_office, call.day)
        if office and (sender := self._sender_of_single_bill(call, office.company, before, confined_to)):
            if confined_to == office.company:
                confined_to = sender
            office = office._replace(company=sender)
        if before and before.account and not before.hold:
            is_own = self._is_at_own_office(call, office, before.account, undated_sales or {})
            if (
                is_own
                and self._has_route(before.route, call.day)
                and self._stays_with(call, office, before.account)
            ):
                return self._billed_elsewhere(before.account, call.day) or before
        if not call.direction:
            return Placement(account=None, route=None, hold=Hold.NO_TRUNK_PATTERN)
        if office is None or confined_to not in (None, office.company):
            return Placement(account=None, route=None, hold=Hold.NO_OFFICE)
        routes = self.routes.get((office.company, call.trunk_group), {})
        if call.cic:
            holders = self.claims.get((office.company, call.cic), ())
            accounts = [holder.account for holder in holders if holder.covers(call.day)]
        else:
            accounts = [account for account, route in routes.items() if self._has_route(route, call.day)]
        if len(accounts) > 1:
            accounts = [account for account in accounts if self._is_open(account, call.day)]
        if len(accounts) != 1:
            hold = Hold.NO_ACCOUNT if call.cic else Hold.NO_CIC
            return Placement(account=None, route=None, hold=hold)
        account = accounts[0]
        if not self._is_open(account, call.day):
            return Placement(account=account, route=None, hold=Hold.NOT_OPEN)
        if elsewhere := self._billed_elsewhere(account, call.day):
            return elsewhere
        if account not in routes:
            return Placement(account=account, route=None, hold=Hold.NO_ROUTE)
        return Placement(account=account, route=routes[account])

    def _place_data_call(self, call: CallKey, before: Placement | None, confined_to: int | None) -> Placement:
        named = of_company(self.circuits.get(call.circuit, ()), confined_to)
        found = {circuit.circuit: circuit for circuit in named if circuit.covers(call.day)}
        if len(found) > 1:
            found = {pk: one for pk, one in found.items() if self._is_open(one.account, call.day)} or found
        if len(found) != 1 and before and before.circuit:
            # Renaming a circuit, or giving its ID to a second one, does not unbill its calls.
            kept = self._circuits_by_pk.get(before.circuit)
            if kept and kept.covers(call.day):
                found = {kept.circuit: kept}
        if len(found) > 1:
            return Placement(account=None, route=None, hold=Hold.TWO_CIRCUITS)
        if not named and not found:
            return Placement(account=None, route=None, hold=Hold.NO_CIRCUIT)
        if not found:
            begun = [circuit for circuit in named if circuit.begins <= call.day]
            nearest = max(begun, key=lambda circuit: circuit.ends, default=named[0])
            return Placement(nearest.account, route=None, hold=Hold.NOT_IN_SERVICE, circuit=nearest.circuit)
        [circuit] = found.values()
        if not self._is_open(circuit.account, call.day):
            return Placement(account=circuit.account, route=None, hold=Hold.NOT_OPEN)
        elsewhere = self._billed_elsewhere(circuit.account, call.day)
        return elsewhere or Placement(account=circuit.account, route=None, circuit=circuit.circuit)

    @cached_property
    def _circuits_by_pk(self) -> dict[int, NamedCircuit]:
        """Each with all its days in service, which are those of its ID."""
        circuits: dict[int, NamedCircuit] = {}
        for named in self.circuits.values():
            for one in named:
                known = circuits.get(one.circuit, one)
                circuits[one.circuit] = one._replace(
                    begins=min(one.begins, known.begins), ends=max(one.ends, known.ends)
                )
        return circuits

    def _sender_of_single_bill(
        self, call: CallKey, owner: int, before: Placement | None, confined_to: int | None
    ) -> int | None:
        """The other company that bills this call. One that bills here must have said so on its own route."""
        if not self.billing_roles:
            return None
        own_roles = self._roles_for(call, owner)
        if own_roles - {LEAVES_TO_PARTNER}:
            return None
        companies = set(self.companies.values())
        senders = [company for company in companies - {owner} if SENDS in self._roles_for(call, company)]
        if len(senders) != 1:
            return None
        bills_here = owner in companies or owner == confined_to
        is_accepted = (
            before and before.account and not before.hold and self.companies[before.account] == senders[0]
        )
        return senders[0] if own_roles or not bills_here or is_accepted else None

    def _roles_for(self, call: CallKey, company: int) -> set[str]:
        """Those of the company's routes that could take the call."""
        holders = self.claims.get((company, call.cic), ())
        accounts = {holder.account for holder in holders if holder.covers(call.day)}
        roles = set()
        for account, route in self.routes.get((company, call.trunk_group), {}).items():
            if (account in accounts or not call.cic) and self._has_route(route, call.day):
                roles.add(role_on(self.billing_roles.get(route, ()), call.day))
        return roles

    def _billed_elsewhere(self, account: int, day: date) -> Placement | None:
        if day < self.billing_from.get(account, date.min):
            return Placement(account=account, route=None, hold=Hold.BILLED_ELSEWHERE)
        return None

    def _is_at_own_office(
        self, call: CallKey, office: OfficeFacts | None, account: int, undated_sales: Mapping[str, int | None]
    ) -> bool:
        owner = office.company if office else None
        if call.end_office in undated_sales and undated_sales[call.end_office] == owner:
            return True
        return self.companies.get(account, owner) == owner

    def _stays_with(self, call: CallKey, office: OfficeFacts | None, account: int) -> bool:
        """Whether an accepted call keeps its account.

        Only a dated change to a CIC moves it. An undated edit describes today, and must not rebill the past.
        """
        holders = self.claims.get((office.company, call.cic), ()) if office else ()
        cic_has_dates = any(holder.first_day or holder.last_day for holder in holders)
        return self._is_open(account, call.day) and not cic_has_dates

    def _has_route(self, route: int | None, day: date) -> bool:
        if route is None or route not in self.assigned_routes:
            return True
        first_day, end = self.assigned_routes[route]
        return first_day <= day < end

    def _is_open(self, account: int, day: date) -> bool:
        first, last = self.open_days[account]
        return first <= day <= last
