"""The kinds of bill line. The page, the PDF, the workbook, the exports and the journal all read `LINE_KINDS`."""

from dataclasses import dataclass
from enum import StrEnum

from django.db import models

from billing.models.ledger import LedgerCode
from tariffs.terms import RatedAs

Purpose = LedgerCode.Purpose


class Kind(models.TextChoices):
    """Names for the codes that the source refers to."""

    USAGE = "usage"
    DATA_USAGE = "data_usage", "Data usage"
    ADJUSTMENT = "adjustment"
    MONTHLY = "monthly"
    ONE_TIME = "one_time", "One-time"
    CREDIT = "credit"
    LATE = "late", "Late charge"
    TRANSFER = "transfer"
    OPENING = "opening", "Opening item"


class SummaryRow(StrEnum):
    """The rows of a bill's summary between its payments and its amount due, in order."""

    ADJUSTMENTS = "Adjustments and credits"
    LATE_CHARGES = "Late charges"
    NEW_CHARGES = "New charges"


class LineLayout(StrEnum):
    # Each line's description, calculation and amount, under the kind's heading.
    LIST = "list"
    # Minutes × multiplier × rate, in a table for each end office.
    BY_END_OFFICE = "by_end_office"
    # In a table for each corrected bill.
    BY_PERIOD = "by_period"


# VoIP minutes take interstate rates, but are still intrastate revenue.
_REVENUE_BY_JURISDICTION: dict[str, str] = {
    RatedAs.INTERSTATE: Purpose.INTERSTATE,
    RatedAs.INTRASTATE: Purpose.INTRASTATE,
    RatedAs.INTRASTATE_VOIP: Purpose.INTRASTATE,
}


@dataclass(frozen=True, kw_only=True)
class LineKind:
    # What one line is called, and what its section of the bill is called.
    label: str
    heading: str
    summary_row: SummaryRow
    # The general ledger account that the journal credits.
    purpose: str
    # If true, a line that has a jurisdiction goes to that jurisdiction's revenue instead.
    is_revenue: bool = False
    layout: LineLayout = LineLayout.LIST
    # The fewest decimal places that its rate is printed with.
    rate_places: int = 2
    # A template that states the rule behind such a line, on the line's page.
    rule_template: str = ""

    def purpose_for(self, rated_as: str) -> str:
        if self.is_revenue and rated_as:
            return _REVENUE_BY_JURISDICTION[rated_as]
        return self.purpose


# By code, in the order that a bill numbers its lines. Issued bills name these codes, so none is ever removed.
LINE_KINDS: dict[str, LineKind] = {
    Kind.USAGE: LineKind(
        label=Kind.USAGE.label,
        heading="Usage",
        summary_row=SummaryRow.NEW_CHARGES,
        purpose=Purpose.OTHER,
        is_revenue=True,
        layout=LineLayout.BY_END_OFFICE,
        rate_places=6,
    ),
    Kind.ADJUSTMENT: LineKind(
        label=Kind.ADJUSTMENT.label,
        heading="Corrections",
        summary_row=SummaryRow.ADJUSTMENTS,
        purpose=Purpose.OTHER,
        is_revenue=True,
        layout=LineLayout.BY_PERIOD,
    ),
    Kind.DATA_USAGE: LineKind(
        label=Kind.DATA_USAGE.label,
        heading="Data usage",
        summary_row=SummaryRow.NEW_CHARGES,
        purpose=Purpose.OTHER,
        is_revenue=True,
    ),
    Kind.MONTHLY: LineKind(
        label=Kind.MONTHLY.label,
        heading="Monthly charges",
        summary_row=SummaryRow.NEW_CHARGES,
        purpose=Purpose.OTHER,
        is_revenue=True,
    ),
    Kind.ONE_TIME: LineKind(
        label=Kind.ONE_TIME.label,
        heading="One-time charges",
        summary_row=SummaryRow.NEW_CHARGES,
        purpose=Purpose.OTHER,
        is_revenue=True,
    ),
    Kind.CREDIT: LineKind(
        label=Kind.CREDIT.label,
        heading="Credits",
        summary_row=SummaryRow.ADJUSTMENTS,
        purpose=Purpose.CREDITS,
        is_revenue=True,
    ),
    Kind.TRANSFER: LineKind(
        label=Kind.TRANSFER.label,
        heading="Transfers",
        summary_row=SummaryRow.ADJUSTMENTS,
        purpose=Purpose.TRANSFERS,
    ),
    # The one line of an opening item. No bill issued here has one.
    Kind.OPENING: LineKind(
        label=Kind.OPENING.label,
        heading="Opening items",
        summary_row=SummaryRow.ADJUSTMENTS,
        purpose=Purpose.OPENING,
    ),
    Kind.LATE: LineKind(
        label=Kind.LATE.label,
        heading="Late charges",
        summary_row=SummaryRow.LATE_CHARGES,
        purpose=Purpose.LATE,
        rule_template="billing/_late_charge_rule.html",
    ),
}


def kind_choices() -> list[tuple[str, str]]:
    """A function, so that a new kind needs no migration."""
    return [(str(code), kind.label) for code, kind in LINE_KINDS.items()]
