"""Shares the common line charge between a tariff's ordinary rate and its 800 rate (Union 3.7.5)."""

from decimal import Decimal
from typing import NamedTuple

from billing.rating.groups import UsageGroup
from tariffs.elements import UsageElement
from tariffs.rate_book import RateBook
from tariffs.terms import RatedAs

# Bill lines keep these words as their `working`.
AT_800_RATE = "WATS share, at the 800 rate"
AT_ORDINARY_RATE = "less the WATS share"


class CommonLineShare(NamedTuple):
    share: Decimal
    # Empty where the minutes are not shared.
    working: str = ""


def common_line_shares(group: UsageGroup, rated_as: str, book: RateBook) -> list[CommonLineShare]:
    """Calls with a toll-free number take the 800 rate already, and VoIP minutes take the interstate tariff."""
    whole = [CommonLineShare(Decimal(1))]
    wats = group.factors.wats_share
    if not wats or group.toll_free or rated_as != RatedAs.INTRASTATE:
        return whole
    day = group.stretch.first_day
    rate = book.find(UsageElement.CARRIER_COMMON_LINE, day, direction=group.direction, toll_free=True)
    if rate is None or not rate.traffic:
        return whole
    shares = [CommonLineShare(1 - wats, AT_ORDINARY_RATE), CommonLineShare(wats, AT_800_RATE)]
    return [part for part in shares if part.share]
