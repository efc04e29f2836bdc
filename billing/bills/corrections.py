"""The one way that an issued bill is corrected: work out what its period should come to, less what was billed.

Where several things changed, they are brought up to today one cause at a time, and each step's difference
is a line of that cause.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from django.db.models import QuerySet

from billing.bills import causes
from billing.bills.billed_periods import BilledPeriod, PeriodInputs, billed_periods
from billing.bills.causes import Change
from billing.bills.charges import Charges
from billing.bills.inputs import Inputs
from billing.models import Bill, BillLine, Kind, Rating
from billing.periods import Period
from billing.rating.basis import Files
from billing.rating.transport import MissingSetup
from billing.rating.workings import RecalculatedLine
from billing.schedule import period_of
from common.dates import add_months, format_date
from common.money import dollars
from customers.models import Account

Cause = BillLine.Cause


@dataclass
class Corrections:
    lines: list[BillLine] = field(default_factory=list)
    ratings: list[Rating] = field(default_factory=list)
    # The changes that made a difference.
    changes: list[Change] = field(default_factory=list)


@dataclass(frozen=True)
class _Step:
    cause: str
    changes: list[Change]
    # What the period carries after this step.
    lines: list[BillLine]
    other_causes: list[str] = field(default_factory=list)

    @cached_property
    def cents(self) -> Counter[str]:
        return _cents_by_charge(self.lines)


def correctable_bills(account: Account, bill_date: date) -> dict[Period, Bill]:
    """The bills within the back-billing limit of a bill of this date, oldest first."""
    return _by_period(account, account.bills.filter(bill_date__gte=_earliest(account, bill_date)))


def expired_bills(account: Account, bill_date: date) -> dict[Period, Bill]:
    return _by_period(account, account.bills.filter(bill_date__lt=_earliest(account, bill_date)))


def _earliest(account: Account, bill_date: date) -> date:
    return add_months(bill_date, -account.company.back_billing_months)


def _by_period(account: Account, bills: QuerySet[Bill]) -> dict[Period, Bill]:
    return {period_of(bill, account): bill for bill in bills.defer("particulars").order_by("bill_date")}


def correct(
    inputs: Inputs, bills: dict[Period, Bill], files: dict[Period, Files]
) -> tuple[list[BillLine], list[Rating]]:
    corrections = _correct_all(_changed_periods(inputs, bills, files))
    return corrections.lines, corrections.ratings


def corrections_for(
    inputs: Inputs, bill_date: date, bills: dict[Period, Bill], files: dict[Period, Files]
) -> Corrections:
    """All that a bill of this date corrects. `bills` are its correctable ones. Raises MissingSetup."""
    return _correct_all(_audited_periods(inputs, bill_date) + _changed_periods(inputs, bills, files))


def _changed_periods(
    inputs: Inputs, bills: dict[Period, Bill], files: dict[Period, Files]
) -> list[tuple[BilledPeriod, PeriodInputs]]:
    changed = []
    for billed in billed_periods(inputs.account, bills):
        today = billed.today(inputs, files[billed.period])
        if today.basis_like(billed.basis) != billed.basis:
            changed.append((billed, today))
    return changed


def _audited_periods(inputs: Inputs, bill_date: date) -> list[tuple[BilledPeriod, PeriodInputs]]:
    """The back-billing limit never cuts short an audit's result, but it stops everything else."""
    first_days = [ruling.first_day for ruling in inputs.history.rulings if ruling.from_audit]
    if not first_days:
        return []
    bills = expired_bills(inputs.account, bill_date)
    reached = {period: bill for period, bill in bills.items() if bill.service_through >= min(first_days)}
    changed = []
    for billed in billed_periods(inputs.account, reached):
        audited = billed.with_audit_results(inputs)
        if audited:
            changed.append((billed, audited))
    return changed


def _correct_all(periods: list[tuple[BilledPeriod, PeriodInputs]]) -> Corrections:
    corrections = Corrections()
    missing = []
    for billed, today in periods:
        try:
            correction = correct_period(billed, today)
        except MissingSetup as error:
            missing += [
                f"To correct the bill of {billed.period.bill_date}: {cause}" for cause in error.causes
            ]
            continue
        corrections.lines += correction.lines
        corrections.ratings += correction.ratings
        corrections.changes += correction.changes
    if missing:
        raise MissingSetup(*missing)
    return corrections


def correct_period(billed: BilledPeriod, today: PeriodInputs) -> Corrections:
    charges = today.charges()
    billed_lines = _billed_lines(today.inputs.account, billed.period)
    changes = _changes(billed, today, charges)
    steps = _steps(billed, today, charges, billed_lines, changes)
    # One line of each charge, to name it by. A charge may come with one step and go with the next.
    examples = {line.charge_key: line for line in charges.lines}
    for line in billed_lines:
        examples.setdefault(line.charge_key, line)
    for step in steps:
        for line in step.lines:
            examples.setdefault(line.charge_key, line)

    # An installation or an outage that no bill has shown yet appears as what it is.
    so_far = _cents_by_charge(billed_lines)
    events = [line for line in charges.lines if line.kind in (Kind.ONE_TIME, Kind.CREDIT)]
    lines = [line for line in events if line.charge_key not in so_far]
    for line in lines:
        examples.pop(line.charge_key, None)

    effective_changes = []
    if lines:
        effective_changes += [change for change in changes if change.cause == Cause.CIRCUITS]
    for step in steps:
        keys = [key for key in examples if step.cents[key] != so_far[key]]
        for key in keys:
            is_only_step = all(other.cents[key] in (so_far[key], step.cents[key]) for other in steps)
            line = _adjustment(examples[key], billed.period, step, so_far[key], is_only_step=is_only_step)
            lines.append(line)
        if keys:
            effective_changes += step.changes
        so_far = step.cents

    rating = charges.as_rating(billed.period)
    recalculated = [RecalculatedLine.of(line) for line in charges.lines]
    rating.workings = replace(charges.workings, lines=recalculated).as_json()
    rating.cause = causes.in_words(effective_changes or changes)
    return Corrections(lines, [rating], effective_changes)


def _billed_lines(account: Account, period: Period) -> list[BillLine]:
    lines = BillLine.objects.filter(bill__account=account, period=period.bill_date, offsets_credit=False)
    return list(lines.exclude(charge_key="").exclude(kind=Kind.LATE).order_by("charge_key", "pk"))


def _cents_by_charge(lines: Iterable[BillLine]) -> Counter[str]:
    cents: Counter[str] = Counter()
    for line in lines:
        cents[line.charge_key] += line.amount_cents
    return cents


def _changes(billed: BilledPeriod, today: PeriodInputs, charges: Charges) -> list[Change]:
    """In the order of their causes."""
    basis = today.basis_like(billed.basis)
    rated = billed.rated_inputs
    if rated is None:
        changes = causes.changes_in_basis(today.inputs, billed.basis, basis)
        changes += causes.changed_terms(billed.first_terms, today.terms)
    else:
        changes = list(causes.changed_calls(billed.basis, basis))
        moved = billed.calls_that_changed_hands(today)
        if moved:
            changes = causes.changed_owners(changes, moved)
        changes += causes.changed_rulings(today.inputs, billed.basis, basis)
        changes += causes.changed_terms(rated.terms, today.terms)
        changes += causes.changed_setup(rated, charges.rated_inputs, billed.period.bill_date)
    if not changes:
        # No fact changed, so a rule did, or the periods that an outage is shared among.
        changes = [Change(Cause.CIRCUITS, "a recalculation of flat-rated charges")]
    return sorted(changes, key=lambda change: Cause.values.index(change.cause))


def _steps(
    billed: BilledPeriod,
    today: PeriodInputs,
    charges: Charges,
    billed_lines: list[BillLine],
    changes: list[Change],
) -> list[_Step]:
    if billed.rated_inputs is None:
        return _steps_from_version_1(charges, billed_lines, changes)
    changed_causes = _causes_of(changes)
    steps = []
    waiting: list[Change] = []
    for cause in changed_causes:
        waiting += [change for change in changes if change.cause == cause]
        if cause == changed_causes[-1]:
            steps.append(_Step(cause, waiting, charges.lines))
            break
        part_way = billed.part_way(today, Cause.values[: Cause.values.index(cause) + 1])
        # A step that cannot be priced by itself is taken with the next.
        if part_way:
            steps.append(_Step(cause, waiting, part_way.lines))
            waiting = []
    return steps


def _steps_from_version_1(
    charges: Charges, billed_lines: list[BillLine], changes: list[Change]
) -> list[_Step]:
    """Release 1.0 did not keep what it rated on. Usage and flat charges each go whole to their first cause."""
    changes = [replace(change, facts=()) for change in changes]
    all_causes = _causes_of(changes)
    usage_changes = [change for change in changes if change.cause != Cause.CIRCUITS] or changes
    # It did not tell a circuit's own changes from those to its rates and miles.
    flat_changes = [
        change for change in changes if change.cause not in (Cause.CALLS, Cause.ROUTES, Cause.RATES)
    ]
    flat_changes = flat_changes or changes

    new_usage = [line for line in charges.lines if _is_for_usage(line)]
    old_flat_charges = [line for line in billed_lines if not _is_for_usage(line)]
    usage_cause = usage_changes[0].cause
    flat_cause = flat_changes[0].cause
    other_flat_causes = dict.fromkeys([*all_causes, Cause.ROUTES, Cause.RATES])
    return [
        _Step(
            usage_cause,
            usage_changes,
            new_usage + old_flat_charges,
            [cause for cause in all_causes if cause != usage_cause],
        ),
        _Step(
            flat_cause,
            flat_changes,
            charges.lines,
            [cause for cause in other_flat_causes if cause != flat_cause],
        ),
    ]


def _is_for_usage(line: BillLine) -> bool:
    return line.charge_key.startswith((f"{Kind.USAGE} ", f"{Kind.DATA_USAGE} "))


def _causes_of(changes: list[Change]) -> list[str]:
    return list(dict.fromkeys(change.cause for change in changes))


def _adjustment(
    example: BillLine, period: Period, step: _Step, before: int, *, is_only_step: bool
) -> BillLine:
    after = step.cents[example.charge_key]
    if is_only_step:
        working = f"Now {dollars(after)}, less {dollars(before)} billed"
    else:
        working = f"{dollars(after)} with this change, less {dollars(before)} without it"
    facts: set[str] = set()
    for change in step.changes:
        facts.update(change.facts)
    why = causes.in_words(causes.behind_charge(example.charge_key, step.changes))
    return BillLine(
        kind=Kind.ADJUSTMENT,
        corrected_kind=example.corrected_kind or example.kind,
        cause=step.cause,
        other_causes=step.other_causes,
        changed_facts=sorted(facts),
        period=period.bill_date,
        charge_key=example.charge_key,
        circuit=example.circuit,
        end_office=example.end_office,
        direction=example.direction,
        rated_as=example.rated_as,
        element=example.element,
        ocn=example.ocn,
        partner_id=example.partner_id,
        description=f"Correction to the bill of {format_date(period.bill_date)}: {why}",
        working=working,
        amount_cents=after - before,
    )
