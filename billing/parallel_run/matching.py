"""Puts each of our charges beside the row of the old bill that covers it. Nothing here runs a query."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import product

from billing.models import LINE_KINDS, Kind
from billing.parallel_run.charges import Charge
from billing.parallel_run.old_bills import Detail, OldLine
from common.money import dollars
from tariffs.elements import UsageElement

_USAGE_ELEMENTS = frozenset(UsageElement.values)


@dataclass
class Pair:
    """Either side may be empty."""

    detail: Detail
    theirs: list[OldLine] = field(default_factory=list)
    ours: list[Charge] = field(default_factory=list)

    @property
    def their_cents(self) -> int:
        return sum(line.cents for line in self.theirs)

    @property
    def our_cents(self) -> int:
        return sum(charge.cents for charge in self.ours)

    @property
    def their_minutes(self) -> Decimal | None:
        """A row that gives none, beside one that does, is taken for a flat charge."""
        given = [line.minutes for line in self.theirs if line.minutes is not None]
        return sum(given, Decimal(0)) if given else None


@dataclass(frozen=True)
class Matching:
    pairs: list[Pair]
    notes: list[str]


def match(theirs: Sequence[OldLine], ours: Sequence[Charge]) -> Matching:
    """A charge goes to the most detailed row that covers it, so a less detailed row stands for the rest."""
    rows: dict[Detail, list[OldLine]] = defaultdict(list)
    for line in theirs:
        rows[line.detail].append(line)
    notes = []
    for total in _totals(_pair_up(rows, ours)):
        notes.append(
            f"Line {total.theirs[0].line}, for {dollars(total.their_cents)}, is the total of other lines, "
            "so it is not counted again."
        )
        del rows[total.detail]
    pairs = _pair_up(rows, ours)
    notes += _overlaps(pairs)
    return Matching(list(pairs.values()), notes)


def _covering(detail: Detail, kind: str) -> list[Detail]:
    """Each row that could cover a charge of this detail and kind, the most detailed first."""
    choices = [
        (detail.end_office, ""),
        (detail.direction, ""),
        (detail.rated_as, ""),
        (detail.element, kind, ""),
    ]
    details = dict.fromkeys(Detail(*values) for values in product(*choices))
    return sorted(details, key=lambda row: (row.count(""), row.element in LINE_KINDS))


def _pair_up(rows: Mapping[Detail, list[OldLine]], ours: Iterable[Charge]) -> dict[Detail, Pair]:
    pairs = {detail: Pair(detail, theirs=lines) for detail, lines in rows.items()}
    columns_given = {name for detail in rows for name, value in detail._asdict().items() if value}
    only_ours: dict[Detail, Pair] = {}
    for charge in ours:
        covering = [pairs[detail] for detail in _covering(charge.detail, charge.kind) if detail in pairs]
        if not charge.is_usage:
            # A flat charge belongs with a row that has no minutes, however little else that row says.
            covering.sort(key=lambda pair: pair.their_minutes is not None)
        if covering:
            covering[0].ours.append(charge)
        else:
            detail = _at_their_detail(charge, columns_given)
            only_ours.setdefault(detail, Pair(detail)).ours.append(charge)
    return pairs | {detail: pair for detail, pair in only_ours.items() if pair.our_cents}


def _at_their_detail(charge: Charge, columns_given: set[str]) -> Detail:
    if not charge.is_usage:
        return Detail(element=charge.kind)
    return Detail(**{name: value for name, value in charge.detail._asdict().items() if name in columns_given})


def _totals(pairs: Mapping[Detail, Pair]) -> list[Pair]:
    """The rows that only add up more detailed ones."""
    within: Counter[Detail] = Counter()
    totals = []
    rows = [pair for pair in pairs.values() if pair.theirs]
    for pair in sorted(rows, key=lambda pair: (pair.detail.count(""), pair.detail.element in LINE_KINDS)):
        adds_up = pair.detail in within and within[pair.detail] == pair.their_cents
        # The rest of a bill can equal its detailed rows by chance, and then ours does too.
        if adds_up and pair.our_cents != pair.their_cents:
            totals.append(pair)
            continue
        kind = Kind.USAGE.value if pair.detail.element in _USAGE_ELEMENTS else ""
        for wider in _covering(pair.detail, kind):
            within[wider] += pair.their_cents
    return totals


def _overlaps(pairs: Mapping[Detail, Pair]) -> list[str]:
    """Names the first two rows that cover one charge, where neither is part of the other."""
    for pair in pairs.values():
        for charge in pair.ours:
            if not charge.is_usage or not charge.cents or not pair.theirs:
                continue
            wider = _covering(pair.detail, charge.kind)
            for detail in _covering(charge.detail, charge.kind):
                if detail not in wider and detail in pairs and pairs[detail].theirs:
                    chosen = pair.theirs[0].line
                    return [
                        f"Lines {chosen} and {pairs[detail].theirs[0].line} could both cover one of our charges. "
                        f"It is set against line {chosen}."
                    ]
    return []
