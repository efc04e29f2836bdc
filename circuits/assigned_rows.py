"""Moves an account's circuits, routes and CICs to another account, and moves them back.

Each row ends on the old account and a copy begins on the new one, so earlier bills and calls keep their rows.
"""

from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar

from django.db import transaction
from django.db.models import ProtectedError, Q

from circuits.assigned_route_rows import copy_route_rows, remove_route_rows
from circuits.models import Circuit, OneTimeItem, ServiceAssignment, UsagePlan
from common.dates import ONE_DAY, format_date
from common.errors import Refusal
from common.stored_shapes import StoredShape
from customers.models import Account, CicAssignment, Route

DatedRow = TypeVar("DatedRow", Circuit, Route)


@dataclass(frozen=True)
class MovedRows(StoredShape):
    # Each is an id on the old account, and its copy's. A route that the new account already had has no copy.
    circuits: list[tuple[int, int]] = field(default_factory=list)
    routes: list[tuple[int, int | None]] = field(default_factory=list)
    # With the last day that the old one had before.
    cics: list[tuple[int, int, date | None]] = field(default_factory=list)
    transfer_charges: list[int] = field(default_factory=list)
    # The latest bill of either account at the time. Only a later one can rest on the move.
    last_bill: int = 0
    # The model and id of each copy of a route's own rows.
    route_rows: list[tuple[str, int]] = field(default_factory=list)


@dataclass(frozen=True)
class RowsToMove:
    circuits: list[Circuit]
    routes: list[Route]
    cics: list[CicAssignment]

    @classmethod
    def of(cls, assignment: ServiceAssignment) -> "RowsToMove":
        account = assignment.account
        day = assignment.effective
        circuits = account.circuits.filter(Q(disconnected=None) | Q(disconnected__gt=day), assigned_away=None)
        return cls(
            circuits=list(circuits.prefetch_related("versions")),
            routes=list(account.routes.filter(assigned_away=None)),
            cics=list(account.cic_assignments.filter(Q(last_day=None) | Q(last_day__gte=day))),
        )

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("Circuits", ", ".join(circuit.code for circuit in self.circuits) or "None"),
            ("Trunk groups", ", ".join(route.trunk_group for route in self.routes) or "None"),
            ("CICs", ", ".join(cic.cic for cic in self.cics) or "None"),
        ]


def obstacles(assignment: ServiceAssignment, rows: RowsToMove) -> list[str]:
    new = assignment.new_account
    day = assignment.effective
    if not (rows.circuits or rows.routes or rows.cics):
        return [f"{assignment.account} has no service to assign on {format_date(day)}."]
    causes = []
    codes = {code.upper() for code in new.circuits.values_list("code", flat=True)}
    for circuit in rows.circuits:
        if circuit.begins >= day:
            causes.append(f"{circuit} is not in service before {format_date(day)}.")
        elif circuit.plan_on(day) and not circuit.kind.term_is_transferable:
            last_day = circuit.term_on(day).last_day
            assert last_day
            causes.append(
                f"{circuit} is on a term through {format_date(last_day)}, and a term of {circuit.kind.name} "
                "cannot be transferred."
            )
        if circuit.code.upper() in codes:
            causes.append(f"{new} already has a circuit {circuit.code}.")
    own_routes = {route.key: route for route in new.routes.all()}
    for route in rows.routes:
        own = own_routes.get(route.key)
        if route.taken_over and route.taken_over >= day:
            causes.append(f"{route} is not in service before {format_date(day)}.")
        elif own and own.assigned_away and not _is_never_used(own):
            causes.append(
                f"{new} has assigned trunk group {route.trunk_group} away. Open a new account for it."
            )
    for cic in rows.cics:
        if new.cic_assignments.filter(cic=cic.cic).exists():
            causes.append(f"{new} already has CIC {cic.cic} for other days.")
        elif cic.span[0] >= day:
            causes.append(f"CIC {cic} is not in service before {format_date(day)}.")
    return causes


def move(assignment: ServiceAssignment, rows: RowsToMove) -> MovedRows:
    new = assignment.new_account
    day = assignment.effective
    latest = [account.bills.order_by("-pk").first() for account in (assignment.account, new)]
    moved = MovedRows(last_bill=max((bill.pk for bill in latest if bill), default=0))
    charged: dict[str, int] = {}
    for circuit in rows.circuits:
        copied = _copy(circuit, new, day)
        moved.circuits.append((circuit.pk, copied.pk))
        _copy_usage_plan(circuit, copied)
        charge = circuit.kind.transfer_charge
        if charge and circuit.plan_on(day):
            charged[charge] = charged.get(charge, 0) + 1
    for charge, quantity in charged.items():
        item = new.one_time_items.create(
            charge=charge, day=day, quantity=quantity, reference=assignment.number
        )
        moved.transfer_charges.append(item.pk)
    own_routes = {route.key: route for route in new.routes.all()}
    for route in rows.routes:
        own = own_routes.get(route.key)
        if own is None or _is_never_used(own):
            own = _copy(route, new, day, over=own)
            moved.routes.append((route.pk, own.pk))
        else:
            moved.routes.append((route.pk, None))
        moved.route_rows.extend(copy_route_rows(route, own, day))
    for cic in rows.cics:
        copy = new.cic_assignments.create(cic=cic.cic, first_day=day, last_day=cic.last_day)
        moved.cics.append((cic.pk, copy.pk, cic.last_day))
    Circuit.objects.filter(pk__in=[row.pk for row in rows.circuits]).update(assigned_away=day)
    Route.objects.filter(pk__in=[row.pk for row in rows.routes]).update(assigned_away=day)
    CicAssignment.objects.filter(pk__in=[row.pk for row in rows.cics]).update(last_day=day - ONE_DAY)
    return moved


def move_back(assignment: ServiceAssignment, moved: MovedRows, *, today: date) -> None:
    for old_id, copy_id in moved.circuits:
        copies = Circuit.objects.filter(pk=copy_id)
        try:
            copies.delete()
        except ProtectedError:
            raise Refusal(
                f"{copies.get()} has an order, outage or notice on {assignment.new_account}."
            ) from None
        Circuit.objects.filter(pk=old_id).update(assigned_away=None)
    OneTimeItem.objects.filter(pk__in=moved.transfer_charges).delete()
    remove_route_rows(moved.route_rows)
    for old_id, route_id in moved.routes:
        Route.objects.filter(pk=old_id).update(assigned_away=None)
        if route_id:
            _remove_route(route_id, assignment.effective)
    for old_id, copy_id, last_day in moved.cics:
        CicAssignment.objects.filter(pk=copy_id).delete()
        old = CicAssignment.objects.filter(pk=old_id)
        old.update(last_day=last_day)
        if assignment.effective <= today:
            # Calls that the new account has accepted follow only a CIC that has dates.
            old.filter(first_day=None).update(first_day=assignment.account.opened)


def _remove_route(route_id: int, day: date) -> None:
    routes = Route.objects.filter(pk=route_id)
    try:
        with transaction.atomic():
            routes.delete()
    except ProtectedError:
        # Sums of calls name it forever, so it stays, with no days.
        routes.update(assigned_away=day)


def _is_never_used(route: Route) -> bool:
    """Whether it is what a canceled assignment left."""
    return route.taken_over is not None and route.taken_over == route.assigned_away


def _copy_usage_plan(old: Circuit, new: Circuit) -> None:
    for plan in UsagePlan.objects.filter(circuit=old):
        versions = list(plan.versions.all())
        plan.pk = None
        plan.account = new.account
        plan.circuit = new
        plan.save()
        for version in versions:
            version.pk = None
            version.row = plan
            version.save()


def _copy(row: DatedRow, account: Account, day: date, *, over: DatedRow | None = None) -> DatedRow:
    copy = type(row).objects.get(pk=row.pk)
    copy.pk = over.pk if over else None
    copy.account = account
    copy.taken_over = day
    copy.save()
    copy.versions.all().delete()
    version: Any
    for version in type(row).objects.get(pk=row.pk).versions.all():
        version.pk = None
        version.row = copy
        version.save()
    return copy
