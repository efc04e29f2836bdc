"""Which incoming payments are recorded already, which are new, and which could be either. It runs no query."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from datetime import date

from common.money import dollars
from common.tables.spellings import unformatted

# Among more parts than this, some add up to almost any amount by chance, so only their total is compared.
MOST_PARTS_COMBINED = 12
_SHORTENED = re.compile(r"\d+([.,]\d+)?E\+\d+", re.IGNORECASE)
_IF_IT_IS_NEW = "If this is other money, give it another reference."


@dataclass(frozen=True)
class PaymentPart:
    """A payment on one account: a whole check or transfer, or the part of one that goes to a bill."""

    day: date
    cents: int
    reference: str
    # A bill's date or an opening item's number. None if it names neither.
    bill: date | str | None = None
    is_reversed: bool = False


@dataclass
class Verdict:
    """Payments are given by their places in the lists that were compared. With nothing set, it is new."""

    # The recorded payment that it is or, with a fault, one that it may repeat.
    recorded: int | None = None
    # An earlier incoming payment that it cannot be told from.
    repeats: int | None = None
    fault: str = ""


@dataclass
class _Check:
    """The payments of one day and reference, by their places. Each is taken out once it is accounted for."""

    incoming: dict[int, PaymentPart] = field(default_factory=dict)
    recorded: dict[int, PaymentPart] = field(default_factory=dict)


def comparable(number: str) -> str:
    """A reference or invoice number, less what a spreadsheet or a typist may change."""
    return unformatted(" ".join(number.casefold().split())).lstrip("0")


def compare_payments(incoming: Sequence[PaymentPart], recorded: Sequence[PaymentPart]) -> list[Verdict]:
    """`incoming` came together, in one file or receipt. A recorded payment accounts for at most one of them."""
    verdicts = [Verdict() for _ in incoming]
    checks: dict[tuple[date, str], _Check] = defaultdict(_Check)
    first_places: dict[Hashable, int] = {}
    for place, part in enumerate(incoming):
        reference = comparable(part.reference)
        first = first_places.setdefault((part.day, reference, part.cents, part.bill), place)
        if first == place:
            checks[part.day, reference].incoming[place] = part
        else:
            verdicts[place].repeats = first
    for place, part in enumerate(recorded):
        checks[part.day, comparable(part.reference)].recorded[place] = part

    for check in checks.values():
        if check.incoming and check.recorded:
            _pair_off(check, verdicts)
            _find_regrouped(check, verdicts)
        for place, part in check.incoming.items():
            if _SHORTENED.fullmatch(part.reference):
                verdicts[place].fault = (
                    f"A spreadsheet shortened “{part.reference}”, and digits are lost. "
                    "Write it out in full, in a column formatted as text."
                )
    return verdicts


def _pair_off(check: _Check, verdicts: list[Verdict]) -> None:
    # Exact matches go first, or an unnamed row could take the payment that its named neighbor is.
    _pair(check, verdicts, lambda part: part.bill, lambda part: part.bill)
    # Then one that names a bill is one that does not, either way round.
    _pair(check, verdicts, lambda part: part.bill is None, lambda part: part.bill is not None)


def _pair(
    check: _Check,
    verdicts: list[Verdict],
    incoming_key: Callable[[PaymentPart], Hashable],
    recorded_key: Callable[[PaymentPart], Hashable],
) -> None:
    """Pairs payments of one amount whose keys agree."""
    waiting = defaultdict(list)
    # They are taken from the end, so one that stands goes before one that was reversed.
    for place, part in sorted(check.recorded.items(), key=lambda item: not item[1].is_reversed):
        waiting[part.cents, recorded_key(part)].append(place)
    for place, part in list(check.incoming.items()):
        if same := waiting[part.cents, incoming_key(part)]:
            recorded_place = same.pop()
            verdicts[place].recorded = recorded_place
            del check.incoming[place], check.recorded[recorded_place]


def _find_regrouped(check: _Check, verdicts: list[Verdict]) -> None:
    """Faults what may be recorded money, divided another way. Reversing that money makes room for it."""
    incoming = check.incoming
    standing = {place: part for place, part in check.recorded.items() if not part.is_reversed}
    if not incoming or not standing:
        return

    def refuse(places: Sequence[int], recorded_place: int, cause: str) -> None:
        for place in places:
            verdicts[place] = Verdict(recorded=recorded_place, fault=f"{cause} {_IF_IT_IS_NEW}")

    incoming_sums = _sums_of_several(incoming)
    for recorded_place, whole in standing.items():
        if places := incoming_sums.pop(whole.cents, None):
            cause = (
                f"This is one of {len(places)} parts that add up to {dollars(whole.cents)}, which is recorded "
                "whole under this date and reference. To divide that payment, reverse it first."
            )
            refuse(places, recorded_place, cause)

    recorded_sums = _sums_of_several(standing)
    for place, whole in incoming.items():
        places = recorded_sums.get(whole.cents, ())
        # Where all name different bills, it is one more part of the check.
        if places and (
            whole.bill is None or any(standing[part].bill in (None, whole.bill) for part in places)
        ):
            cause = (
                f"{dollars(whole.cents)} is recorded already under this date and reference, "
                f"in {len(places)} parts."
            )
            refuse([place], places[0], cause)

    amounts = sorted(part.cents for part in incoming.values())
    recorded_amounts = sorted(part.cents for part in standing.values())
    both_divided = len(amounts) > 1 and len(recorded_amounts) > 1
    if both_divided and sum(amounts) == sum(recorded_amounts) and amounts != recorded_amounts:
        cause = (
            f"This is one of {len(amounts)} parts that add up to {dollars(sum(amounts))}, which is recorded "
            "in other parts under this date and reference. To divide it differently, reverse those first."
        )
        refuse(list(incoming), min(standing), cause)


def _sums_of_several(parts: dict[int, PaymentPart]) -> dict[int, tuple[int, ...]]:
    """Each amount that two or more of the parts add up to, with their places."""
    if len(parts) > MOST_PARTS_COMBINED:
        return {sum(part.cents for part in parts.values()): tuple(parts)}
    sums: dict[int, tuple[int, ...]] = {}
    singles: list[tuple[int, tuple[int, ...]]] = []
    for place, part in parts.items():
        for cents, places in [*singles, *sums.items()]:
            sums.setdefault(cents + part.cents, (*places, place))
        singles.append((part.cents, (place,)))
    return sums
