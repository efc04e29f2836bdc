"""The boxes for one tariff's usage rates, which all start on one day."""

from dataclasses import dataclass

from django.db.models import QuerySet

from accessportal.first_run.rows import Boxes, Posted, RowForm
from accessportal.first_run.saving import Saver
from accessportal.setup.catalog import SETUP_FILES
from customers.models import User
from tariffs.elements import UsageElement
from tariffs.models import Rate
from tariffs.terms import Direction

RATES = SETUP_FILES["rates"]
PAYS_FOR = {
    UsageElement.CARRIER_COMMON_LINE: "A minute, for the subscriber's line",
    UsageElement.LOCAL_SWITCHING: "A minute, at the end office. Every bill needs it.",
    UsageElement.TRANSITIONAL_END_OFFICE: "A minute, on top of local switching",
    UsageElement.RESIDUAL_INTERCONNECTION: "A minute, for other transport costs",
    UsageElement.INFORMATION_SURCHARGE: "100 minutes, for directory information",
    UsageElement.TANDEM_SWITCHED_FACILITY: "A minute, for each mile of transport",
    UsageElement.TANDEM_SWITCHED_TERMINATION: "A minute, for each end of that transport",
    UsageElement.TANDEM_SWITCHING: "A minute, at a tandem of your own",
    UsageElement.JOINT_TANDEM_TRANSPORT: "A toll-free minute, in place of the three above",
    UsageElement.TOLL_FREE_QUERY: "A call, for looking up a toll-free number",
}
ORIGINATING_ONLY = (UsageElement.JOINT_TANDEM_TRANSPORT, UsageElement.TOLL_FREE_QUERY)


@dataclass(frozen=True)
class ElementRates:
    element: UsageElement
    pays_for: str
    by_direction: dict[str, RowForm]


class RateGrid:
    def __init__(self, user: User, posted: Posted, *, jurisdiction: str, stored: QuerySet[Rate]) -> None:
        """`stored` are the tariff's rates. The boxes show those of its first day."""
        self.jurisdiction = jurisdiction
        usage_rates = stored.filter(element__in=UsageElement.values)
        candidates = list(usage_rates.filter(traffic="").exclude(direction="").order_by("effective"))
        first_day = candidates[0].effective if candidates else None
        shown = {(rate.element, rate.direction): rate for rate in candidates if rate.effective == first_day}
        self.not_shown = usage_rates.count() - len(shown)

        dates = Boxes(RATES, ["effective"], user)
        dates.fields["effective"].label = f"{jurisdiction} rates in force from"
        dates.fields["effective"].help_text = "On or before the first day that you will bill here."
        self.start = RowForm(dates, posted, prefix=jurisdiction.lower(), initial={"effective": first_day})
        boxes = Boxes(RATES, ["rate"], user)
        boxes.fields["rate"].help_text = ""
        self.elements = []
        for element in UsageElement:
            rates = ElementRates(element, PAYS_FOR.get(element, ""), {})
            for direction in Direction.values:
                if direction == Direction.ORIGINATING or element not in ORIGINATING_ONLY:
                    rates.by_direction[direction] = RowForm(
                        boxes,
                        posted,
                        prefix=f"{jurisdiction.lower()}-{element}-{direction}",
                        title=f"{jurisdiction} {direction} {element.label.lower()}",
                        stored=shown.get((element.value, direction)),
                    )
            self.elements.append(rates)

    @property
    def has_rates(self) -> bool:
        return any(row.is_filled for rates in self.elements for row in rates.by_direction.values())

    def save(self, saver: Saver, tariff: str, *, editable: QuerySet[Rate]) -> None:
        effective = self.start.cell("effective")
        if self.has_rates and (fault := _date_fault(effective)):
            saver.refuse(self.start, fault, "effective")
            return
        for rates in self.elements:
            for direction, row in rates.by_direction.items():
                if row.is_removed:
                    saver.remove(row, editable=editable)
                elif row.is_filled:
                    key = {"tariff": tariff, "element": rates.element.value, "direction": direction}
                    saver.save(row, {**key, "effective": effective, **row.cells}, editable=editable)


def _date_fault(text: str) -> str:
    """Said once, and not beside every rate."""
    errors = RATES.form({"effective": text}).errors.get("effective")
    return str(errors[0]) if errors else ""
