"""Federal ceilings on rate-of-return companies' rates (47 CFR 51.909). They warn, and never change a rate."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.bills.drafts import Draft
from billing.models import BillLine, Kind
from common.dates import format_date
from common.numbers import format_decimal
from tariffs.elements import UsageElement as Element
from tariffs.terms import Direction, RatedAs

END_OFFICE = (
    Element.CARRIER_COMMON_LINE,
    Element.LOCAL_SWITCHING,
    Element.TRANSITIONAL_END_OFFICE,
    Element.RESIDUAL_INTERCONNECTION,
    Element.INFORMATION_SURCHARGE,
)
SEPARATE_TRANSPORT = (
    Element.TANDEM_SWITCHED_FACILITY,
    Element.TANDEM_SWITCHED_TERMINATION,
    Element.TANDEM_SWITCHING,
)


@dataclass(frozen=True)
class Ceiling:
    effective: date
    elements: tuple[str, ...]
    rate: Decimal
    # Otherwise it is a ceiling on terminating traffic.
    on_toll_free: bool = True
    reason: str = ""

    def is_passed_by(self, line: BillLine) -> bool:
        originating = line.direction == Direction.ORIGINATING
        originating_toll_free = originating and line.toll_free
        covers_traffic = originating_toll_free if self.on_toll_free else not originating
        return (
            covers_traffic
            and line.element in self.elements
            and (line.last_day or date.min) >= self.effective
            and (line.rate or 0) > self.rate
        )


# The latest first, so that a rate is held against the ceiling in force.
CEILINGS = (
    Ceiling(date(2023, 7, 1), END_OFFICE, Decimal(0)),
    Ceiling(date(2023, 7, 1), (Element.TOLL_FREE_QUERY,), Decimal("0.0002")),
    Ceiling(date(2021, 7, 1), (Element.TOLL_FREE_QUERY,), Decimal("0.004248")),
    Ceiling(date(2021, 7, 1), (Element.JOINT_TANDEM_TRANSPORT,), Decimal("0.001")),
    Ceiling(
        date(2021, 7, 1),
        SEPARATE_TRANSPORT,
        Decimal(0),
        reason=", which allows only one joint transport rate",
    ),
    Ceiling(date(2020, 7, 1), END_OFFICE, Decimal(0), on_toll_free=False),
)


def above_ceilings(draft: Draft) -> Iterator[str]:
    warnings = set()
    for line in draft.lines:
        if line.kind != Kind.USAGE:
            continue
        for ceiling in CEILINGS:
            if ceiling.is_passed_by(line):
                warnings.add(_warning(line, ceiling))
                break
    yield from sorted(warnings)


def _warning(line: BillLine, ceiling: Ceiling) -> str:
    tariff = "intrastate" if line.rated_as == RatedAs.INTRASTATE else "interstate"
    if line.partner_id:
        tariff = f"partner {line.ocn}'s {tariff}"
    traffic = "originating toll-free" if ceiling.on_toll_free else "terminating"
    return (
        f"The {tariff} {line.element_name.lower()} rate of ${line.printed_rate} on {traffic} calls "
        f"is above the federal ceiling of ${format_decimal(ceiling.rate)} "
        f"from {format_date(ceiling.effective)}{ceiling.reason} (47 CFR 51.909). "
        f"Give {traffic} calls a rate of their own."
    )
