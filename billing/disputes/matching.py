"""Keeps one error from being credited twice, by a dispute and by a correction, in either order.

For each charge, what disputes upheld is matched against the downward corrections of the same cause. A
correction that comes second is followed by a line that offsets the matched amount. A dispute that comes
second credits only what is not matched.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Q, QuerySet

from billing.models import BillLine, Dispute, DisputedLine, Kind
from common.dates import format_date
from customers.models import Account

ChargeKey = tuple[date, str]
# Sorts the lines of a draft after those of every issued bill.
_DRAFT = 10**9


@dataclass(frozen=True, eq=False)
class _Award:
    """What one dispute upheld on one line."""

    cents: int
    cause: str
    # Only a correction on a later bill than the disputed line can be for the same error.
    disputed_sequence: int

    def matches(self, line: BillLine, sequence: int) -> bool:
        if sequence <= self.disputed_sequence:
            return False
        # Late charges have no cause, and none may be given back twice.
        if line.kind == Kind.LATE:
            return True
        if self.cause == Dispute.CONCESSION:
            return False
        return not self.cause or self.cause in (line.cause, *line.other_causes)


@dataclass
class _Reduction:
    """A downward correction, less whatever has since undone it."""

    line: BillLine
    unmatched: int
    matched: Counter[_Award] = field(default_factory=Counter)


class _Matches:
    """Replays one charge's corrections against its awards."""

    def __init__(self, awards: Iterable[_Award], corrections: Iterable[BillLine]) -> None:
        # An award that names its cause goes first, since one that names none can match anything else.
        self.unmatched = {award: award.cents for award in sorted(awards, key=lambda award: not award.cause)}
        self.reductions: list[_Reduction] = []
        for line in corrections:
            self.add(line, line.bill.sequence)

    @property
    def cents(self) -> int:
        return sum(reduction.matched.total() for reduction in self.reductions)

    def cents_by_bill(self) -> Counter[date]:
        cents: Counter[date] = Counter()
        for reduction in self.reductions:
            cents[reduction.line.bill.bill_date] += reduction.matched.total()
        return cents

    def add(self, line: BillLine, sequence: int) -> None:
        if line.amount_cents < 0:
            self._match(line, sequence)
        else:
            self._undo(line)

    def _match(self, line: BillLine, sequence: int) -> None:
        reduction = _Reduction(line, unmatched=-line.amount_cents)
        for award, available in self.unmatched.items():
            if award.matches(line, sequence):
                cents = min(available, reduction.unmatched)
                reduction.unmatched -= cents
                reduction.matched[award] += cents
                self.unmatched[award] -= cents
        self.reductions.append(reduction)

    def _undo(self, line: BillLine) -> None:
        undone = [reduction for reduction in reversed(self.reductions) if _undoes(line, reduction.line)]
        left = line.amount_cents
        # What went beyond the awards is undone first, so the carrier keeps the greater of the two.
        for reduction in undone:
            cents = min(left, reduction.unmatched)
            reduction.unmatched -= cents
            left -= cents
        for reduction in undone:
            for award, matched in reduction.matched.items():
                cents = min(left, matched)
                reduction.matched[award] -= cents
                self.unmatched[award] += cents
                left -= cents


def _undoes(later: BillLine, earlier: BillLine) -> bool:
    """Whether an upward correction changes the very fact that a downward one did."""
    if later.kind == Kind.LATE:
        return False
    if later.cause not in (earlier.cause, *earlier.other_causes):
        return False
    # A period last rated by release 1.0 does not say which facts changed.
    if not later.changed_facts or not earlier.changed_facts:
        return True
    return not set(later.changed_facts).isdisjoint(earlier.changed_facts)


def corrections_toward(item: DisputedLine, upheld_cents: int, cause: str) -> dict[date, int]:
    """How much of an amount to be upheld was already given back, by the date of the correcting bill."""
    line = item.line
    if not line.charge_key:
        return {}
    key = (line.period, line.charge_key)
    others = _upheld_items(line.bill.account).exclude(pk=item.pk)
    awards = [_award_of(other) for other in others.filter(line__period=key[0], line__charge_key=key[1])]
    corrections = [other for other in _revisions(line.bill.account, key) if not other.offsets_credit]
    before = _Matches(awards, corrections).cents_by_bill()
    after = _Matches([*awards, _Award(upheld_cents, cause, line.bill.sequence)], corrections).cents_by_bill()

    # Matching a new award can move an older one to another bill, so the total decides.
    left = after.total() - before.total()
    counted = {}
    for bill_date, cents in sorted((after - before).items()):
        if left > 0:
            counted[bill_date] = min(cents, left)
            left -= cents
    return counted


def with_offsets(account: Account, lines: Iterable[BillLine]) -> Iterator[BillLine]:
    """A draft's corrections and late charges, with a line that takes back each repeated credit."""
    items: dict[ChargeKey, list[DisputedLine]] = defaultdict(list)
    for item in _upheld_items(account).exclude(line__charge_key=""):
        items[item.line.period, item.line.charge_key].append(item)
    charges = {key: _DisputedCharge(account, key, items[key]) for key in items}
    for line in lines:
        yield line
        charge = charges.get((line.period, line.charge_key))
        if charge:
            yield from charge.offsets_after(line)
    for charge in charges.values():
        yield from charge.offsets_still_owed()


class _DisputedCharge:
    def __init__(self, account: Account, key: ChargeKey, items: list[DisputedLine]) -> None:
        revisions = _revisions(account, key)
        self.item = items[0]
        self.matches = _Matches(
            map(_award_of, items), [line for line in revisions if not line.offsets_credit]
        )
        # Not zero only once a bill is voided whose correction a dispute had counted.
        self.owed_cents = 0
        counted = sum(item.corrected_cents for item in items)
        if counted:
            offsets = sum(line.amount_cents for line in revisions if line.offsets_credit)
            self.owed_cents = max(counted + offsets - self.matches.cents, 0)

    def offsets_after(self, line: BillLine) -> Iterator[BillLine]:
        matched_before = self.matches.cents
        self.matches.add(line, _DRAFT)
        cents = self.matches.cents - matched_before
        if cents > 0:
            repaid = min(cents, self.owed_cents)
            self.owed_cents -= repaid
            cents -= repaid
        if cents:
            yield _offset_line(line, cents)

    def offsets_still_owed(self) -> Iterator[BillLine]:
        if not self.owed_cents:
            return
        line = _offset_line(self.item.line, -self.owed_cents)
        if line.kind != Kind.LATE:
            line.corrected_kind = line.corrected_kind or line.kind
            line.kind = Kind.ADJUSTMENT
            line.cause = self.item.dispute.cause or BillLine.Cause.RATES
        line.description = (
            f"Correction to the bill of {format_date(line.period)}: dispute {self.item.dispute.number}"
        )
        yield line


def _upheld_items(account: Account) -> QuerySet[DisputedLine]:
    items = DisputedLine.objects.filter(
        Q(credited_cents__gt=0) | Q(corrected_cents__gt=0), dispute__account=account
    )
    return items.select_related("dispute", "line__bill").order_by("dispute__resolved", "pk")


def _award_of(item: DisputedLine) -> _Award:
    return _Award(item.upheld_cents, item.dispute.cause, item.line.bill.sequence)


def _revisions(account: Account, key: ChargeKey) -> list[BillLine]:
    period, charge_key = key
    lines = BillLine.objects.filter(
        bill__account=account, period=period, charge_key=charge_key, kind__in=[Kind.ADJUSTMENT, Kind.LATE]
    )
    return list(lines.select_related("bill").order_by("bill__sequence", "position"))


def _offset_line(line: BillLine, cents: int) -> BillLine:
    return BillLine(
        kind=line.kind,
        corrected_kind=line.corrected_kind,
        cause=line.cause,
        period=line.period,
        charge_key=line.charge_key,
        description=line.description,
        circuit=line.circuit,
        end_office=line.end_office,
        direction=line.direction,
        rated_as=line.rated_as,
        element=line.element,
        ocn=line.ocn,
        partner_id=line.partner_id,
        offsets_credit=True,
        working="Already credited in a dispute" if cents > 0 else "A dispute's credit still stands",
        amount_cents=cents,
    )
