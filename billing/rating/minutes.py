"""From seconds to whole minutes, and from those to the three classes that are priced."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from factors.in_force import Factors
from tariffs.terms import Jurisdiction, MinuteRounding, RatedAs

TENTHS_PER_MINUTE = 600


@dataclass(frozen=True)
class MinuteSum:
    """Calls that are rounded together. `ip` is true only where IP calls are summed apart."""

    jurisdiction: str
    ip: bool
    calls: int
    seconds: Decimal
    minutes: int


def whole_minutes(tenths: int, rounding: str) -> int:
    allowance = TENTHS_PER_MINUTE - 1 if rounding == MinuteRounding.UP else TENTHS_PER_MINUTE // 2
    return (tenths + allowance) // TENTHS_PER_MINUTE


def split(quantities: Iterable[tuple[MinuteSum, int]], factors: Factors) -> dict[str, Decimal]:
    """Shares out each sum's minutes, or its calls, exactly: the three classes always add up to the whole."""
    interstate = intrastate = voip = Decimal(0)
    for kind, quantity in quantities:
        share = {Jurisdiction.INTERSTATE: Decimal(1), Jurisdiction.UNKNOWN: factors.interstate_share}
        crossing = quantity * share.get(Jurisdiction(kind.jurisdiction), 0)
        within_state = quantity - crossing
        over_ip = within_state * (1 if kind.ip else factors.voip_share)
        interstate, intrastate, voip = (
            interstate + crossing,
            intrastate + within_state - over_ip,
            voip + over_ip,
        )
    return {
        RatedAs.INTERSTATE.value: interstate,
        RatedAs.INTRASTATE.value: intrastate,
        RatedAs.INTRASTATE_VOIP.value: voip,
    }
