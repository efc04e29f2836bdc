"""From seconds to whole minutes, and from those to the three classes that are priced."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from circuits.months import DAYS_IN_A_MONTH
from factors.in_force import Factors
from tariffs.terms import Jurisdiction, MinuteRounding, RatedAs

TENTHS_PER_MINUTE = 600


@dataclass(frozen=True)
class AssumedPiece:
    """Minutes that were assumed for some days: lines × minutes a month × thirtieths of a month."""

    first_day: date
    last_day: date
    lines: int
    minutes: int
    thirtieths: int

    @property
    def tenths(self) -> int:
        return self.lines * self.minutes * self.thirtieths * TENTHS_PER_MINUTE // DAYS_IN_A_MONTH


@dataclass(frozen=True)
class MinuteSum:
    """Calls that are rounded together. `ip` is true only where IP calls are summed apart."""

    jurisdiction: str
    ip: bool
    calls: int
    seconds: Decimal
    minutes: int
    # Empty for measured calls, which never share a sum with assumed minutes.
    assumed: tuple[AssumedPiece, ...] = ()


def whole_minutes(tenths: int, rounding: str) -> int:
    allowance = TENTHS_PER_MINUTE - 1 if rounding == MinuteRounding.UP else TENTHS_PER_MINUTE // 2
    return (tenths + allowance) // TENTHS_PER_MINUTE


def split(quantities: Iterable[tuple[MinuteSum, int]], factors: Factors) -> dict[str, Decimal]:
    """Shares out each sum's minutes, or its calls, exactly: the three classes always add up to the whole."""
    interstate = intrastate = voip = Decimal(0)
    for calls, quantity in quantities:
        between_states = quantity * _interstate_share(calls, factors)
        within_state = quantity - between_states
        over_ip = within_state if calls.ip else within_state * factors.voip_share
        interstate += between_states
        intrastate += within_state - over_ip
        voip += over_ip
    return {
        RatedAs.INTERSTATE.value: interstate,
        RatedAs.INTRASTATE.value: intrastate,
        RatedAs.INTRASTATE_VOIP.value: voip,
    }


def _interstate_share(calls: MinuteSum, factors: Factors) -> Decimal:
    if calls.jurisdiction == Jurisdiction.UNKNOWN:
        return factors.interstate_share
    return Decimal(1 if calls.jurisdiction == Jurisdiction.INTERSTATE else 0)
