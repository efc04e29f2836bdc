"""Says how much of a difference comes from minutes, and how much from price. Nothing here runs a query."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from django.db import models
from django.utils.text import capfirst, get_text_list

from billing.models import LINE_KINDS
from billing.parallel_run.charges import Charge, minutes_of
from billing.parallel_run.matching import Pair
from billing.parallel_run.old_bills import Detail
from common.money import dollars, from_cents, to_cents
from common.numbers import format_decimal
from tariffs.elements import UsageElement
from tariffs.models.catalog import element_name
from tariffs.terms import RatedAs


class Cause(models.TextChoices):
    NONE = "none", "Agrees"
    MINUTES = "minutes"
    PRICE = "price"
    BOTH = "minutes_and_price", "Minutes and price"
    ONLY_OURS = "only_ours", "Only we bill it"
    ONLY_THEIRS = "only_theirs", "Only they bill it"
    UNKNOWN = "unknown", "Not enough detail"
    HELD = "held", "Our bill is held"
    NO_BILL = "no_bill", "We have no such bill"


@dataclass(frozen=True)
class ComparedLine:
    detail: Detail
    # None if our bill is held.
    our_cents: int | None
    their_cents: int
    cause: Cause
    explanation: str = ""
    our_minutes: Decimal | None = None
    their_minutes: Decimal | None = None
    # The parts of the difference that minutes and price explain.
    minutes_cents: int = 0
    price_cents: int = 0
    # Whether the minutes differ only in how they are split among jurisdictions.
    is_split_otherwise: bool = False
    # Where the file has it.
    line_numbers: tuple[int, ...] = ()

    @property
    def difference_cents(self) -> int | None:
        """Ours less theirs."""
        return None if self.our_cents is None else self.our_cents - self.their_cents

    @property
    def other_cents(self) -> int:
        return (self.difference_cents or 0) - self.minutes_cents - self.price_cents

    @property
    def size(self) -> int:
        """All of a held bill is still to be explained."""
        return abs((self.our_cents or 0) - self.their_cents)


def describe_detail(detail: Detail) -> str:
    """Empty if it covers every charge."""
    element = detail.element
    name = LINE_KINDS[element].heading if element in LINE_KINDS else element_name(element) or element
    rated_as = str(RatedAs(detail.rated_as).label) if detail.rated_as else ""
    # Only the first letter is lowered, to keep "VoIP".
    traffic = f"{rated_as[:1].lower()}{rated_as[1:]} {detail.direction}".strip()
    return str(capfirst(", ".join(part for part in (name, traffic, detail.end_office) if part)))


def compare_pairs(pairs: Sequence[Pair], charges: Sequence[Charge]) -> list[ComparedLine]:
    """One bill's lines, the largest difference first."""
    lines = _noting_jurisdictions([_compare(pair, charges) for pair in pairs])
    return sorted(lines, key=lambda line: (-line.size, line.detail))


def _compare(pair: Pair, charges: Sequence[Charge]) -> ComparedLine:
    line = ComparedLine(
        detail=pair.detail,
        our_cents=pair.our_cents,
        their_cents=pair.their_cents,
        cause=Cause.NONE,
        our_minutes=minutes_of(pair.ours, pair.detail),
        their_minutes=pair.their_minutes,
        line_numbers=tuple(row.line for row in pair.theirs),
    )
    if pair.our_cents == pair.their_cents:
        return line
    if not pair.theirs:
        return replace(line, cause=Cause.ONLY_OURS, explanation="The old bill has no such line.")
    if not pair.ours:
        return _only_theirs(line, charges)
    if line.our_minutes is None and not line.their_minutes:
        explanation = (
            f"Ours is {_kinds_in_words(pair)}, with no minutes, so the price or the days charged differ."
        )
        return replace(
            line, cause=Cause.PRICE, price_cents=pair.our_cents - pair.their_cents, explanation=explanation
        )
    if line.their_minutes is None:
        explanation = "The file gives no minutes, so minutes cannot be told from price."
        return replace(line, cause=Cause.UNKNOWN, explanation=explanation + _flat_charges_note(pair))
    return _minutes_and_price(line, pair)


def _only_theirs(line: ComparedLine, charges: Sequence[Charge]) -> ComparedLine:
    line = replace(line, cause=Cause.ONLY_THEIRS)
    element = line.detail.element
    if element and element not in LINE_KINDS and not element_name(element):
        explanation = (
            f"We have no element named “{element}”. If it is one of ours, give it our name in the file."
        )
        return replace(line, explanation=explanation)
    if element not in UsageElement.values and not line.their_minutes:
        return replace(line, explanation="Our bill has no such line.")
    same_calls = [charge for charge in charges if _has_calls_of(charge, line.detail)]
    minutes = minutes_of(same_calls, Detail())
    if not minutes:
        explanation = "We have no such minutes. Look for held calls, or a missing call file."
        return replace(line, our_minutes=Decimal(0), minutes_cents=-line.their_cents, explanation=explanation)
    if element not in UsageElement.values:
        return replace(line, explanation="Our charges for these minutes are set against other lines.")
    explanation = (
        f"We have {_figure(minutes)} such minutes, but do not charge this on them. Check rates and routes."
    )
    return replace(line, price_cents=-line.their_cents, explanation=explanation)


def _has_calls_of(charge: Charge, row: Detail) -> bool:
    calls = charge.detail
    return (
        row.end_office in ("", calls.end_office)
        and row.direction in ("", calls.direction)
        and row.rated_as in ("", calls.rated_as)
    )


def _minutes_and_price(line: ComparedLine, pair: Pair) -> ComparedLine:
    """The extra or missing minutes are valued at our price. What is left over is the price's part."""
    ours = line.our_minutes or Decimal(0)
    theirs = line.their_minutes or Decimal(0)
    difference = pair.our_cents - pair.their_cents
    usage = [charge for charge in pair.ours if charge.price]
    # From the rates, since a small amount that is rounded to the cent would misstate them.
    our_price = sum(charge.minutes * charge.price for charge in usage) / ours if ours else Decimal(0)
    minutes_cents = to_cents(ours - theirs, our_price) if ours else difference
    # Each of our lines is rounded by up to half a cent, and so are theirs and the minutes' part.
    rounding = (len(usage) + 2) // 2
    if minutes_cents and abs(difference - minutes_cents) <= rounding:
        minutes_cents = difference
    price_cents = difference - minutes_cents

    unit = "queries" if line.detail.element == UsageElement.TOLL_FREE_QUERY else "minutes"
    sentences = []
    if ours == theirs:
        sentences.append(f"The {unit} agree.")
    else:
        more_or_fewer = "more" if ours > theirs else "fewer"
        sentences.append(
            f"We have {_figure(abs(ours - theirs))} {more_or_fewer} {unit}, which explains {dollars(minutes_cents)}."
        )
    if price_cents and abs(price_cents) <= rounding:
        sentences.append(f"Price explains {dollars(price_cents)}, which is small enough to be rounding.")
    elif price_cents and all(charge.is_usage for charge in pair.ours) and ours and theirs:
        their_price = from_cents(pair.their_cents) / theirs
        prices = f"${our_price:,.6f} each, and theirs comes to ${their_price:,.6f}"
        sentences.append(f"Price explains {dollars(price_cents)}: we charge {prices}.")
        sources = {charge.rate_source for charge in usage}
        if len(sources) == 1 and line.detail.element:
            sentences.append(f"Our rate is from {sources.pop().rstrip('.')}.")
    elif price_cents:
        sentences.append(f"Price explains {dollars(price_cents)}.{_flat_charges_note(pair)}")

    cause = Cause.MINUTES
    if price_cents:
        cause = Cause.BOTH if minutes_cents else Cause.PRICE
    return replace(
        line,
        cause=cause,
        minutes_cents=minutes_cents,
        price_cents=price_cents,
        explanation=" ".join(sentences),
    )


def _cents_by_kind(pair: Pair) -> Counter[str]:
    cents: Counter[str] = Counter()
    for charge in pair.ours:
        cents[charge.kind] += charge.cents
    return cents


def _kinds_in_words(pair: Pair) -> str:
    parts = [
        f"{dollars(cents)} of {LINE_KINDS[kind].heading.lower()}"
        for kind, cents in _cents_by_kind(pair).items()
    ]
    return str(get_text_list(list(parts), "and"))


def _flat_charges_note(pair: Pair) -> str:
    if all(charge.is_usage for charge in pair.ours):
        return ""
    note = f" Ours is {_kinds_in_words(pair)}."
    for kind, cents in _cents_by_kind(pair).items():
        if cents == pair.our_cents - pair.their_cents:
            return f"{note} The difference equals our {LINE_KINDS[kind].heading.lower()}."
    return note


def _noting_jurisdictions(lines: list[ComparedLine]) -> list[ComparedLine]:
    """Minutes that agree in total, but not by jurisdiction, point to a factor rather than to the calls."""
    families = defaultdict(list)
    for line in lines:
        if line.detail.rated_as:
            families[line.detail._replace(rated_as="")].append(line)
    split_otherwise: set[Detail] = set()
    for family in families.values():
        gaps = [Decimal(line.our_minutes or 0) - (line.their_minutes or 0) for line in family]
        # Each side may round each jurisdiction to a whole minute.
        if abs(sum(gaps, Decimal(0))) <= len(family) < max(abs(gap) for gap in gaps):
            split_otherwise.update(line.detail for line, gap in zip(family, gaps, strict=True) if gap)
    note = "The total minutes agree, but are split otherwise among jurisdictions. Check the PIU and PVU."
    noted = []
    for line in lines:
        if line.detail not in split_otherwise or line.cause == Cause.NONE:
            noted.append(line)
        elif line.cause in (Cause.ONLY_OURS, Cause.ONLY_THEIRS):
            cents = line.difference_cents or 0
            noted.append(
                replace(line, is_split_otherwise=True, minutes_cents=cents, price_cents=0, explanation=note)
            )
        else:
            noted.append(replace(line, is_split_otherwise=True, explanation=f"{line.explanation} {note}"))
    return noted


def _figure(minutes: Decimal) -> str:
    return format_decimal(minutes, grouped=True)
