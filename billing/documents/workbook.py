"""The audit workbook: live formulas that go from seconds, factors and V&H to the bill's total.

Each formula is written with its value, for viewers that do not calculate. Formulas name columns by
letter, so each sheet's headings are listed with their letters.
"""

from typing import NamedTuple

from billing.documents.data_sheet import DATA_HEADINGS, DATA_NOTE, DATA_TOTAL, data_row
from billing.documents.invoice import Invoice
from billing.models import BillLine, Kind
from billing.models.line_kinds import LineLayout
from billing.rating.groups import UsageGroup
from billing.rating.minutes import MinuteSum, split
from billing.rating.stretches import Stretch
from billing.rating.wats import AT_800_RATE, AT_ORDINARY_RATE
from billing.rating.workings import SegmentWorkings, ShareWorkings, group_key, groups_in, path_of
from common.money import from_cents
from common.tables.export import Formula, Workbook
from factors.in_force import Factors
from tariffs.elements import UsageElement as Element
from tariffs.terms import RatedAs

Rows = list[list[object]]
FIRST_ROW = 2
USAGE_HEADINGS = {
    "A": "Line",
    "B": "From",
    "C": "End office",
    "D": "Trunk group",
    "E": "Direction",
    "F": "Toll-free",
    "G": "Rated as",
    "H": "Element",
    "I": "Quantity",
    "J": "Multiplier",
    "K": "Rate",
    "L": "Amount",
    "M": "Billed",
    "N": "Difference",
    "O": "Source of the rate",
}
# By a line's field. The Usage sheet ends with those that some line fills.
SELDOM_USED_HEADINGS = {"ocn": "OCN", "transport_trunk_group": "Share of trunk group"}
MINUTES_HEADINGS = {
    "A": "From",
    "B": "End office",
    "C": "Trunk group",
    "D": "Direction",
    "E": "Toll-free",
    "F": "Records show",
    "G": "Summed apart as IP",
    "H": "Calls",
    "I": "Seconds",
    "J": "Minutes",
    "K": "PIU %",
    "L": "PVU %",
    "M": "Interstate share",
    "N": "Intrastate share",
    "O": "VoIP share",
}
FACTORS_HEADINGS = {
    "A": "From",
    "B": "Through",
    "C": "Direction",
    "D": "PIU %",
    "E": "PVUC %",
    "F": "PVUT %",
    "G": "Method",
    "H": "PVU %",
    "I": "Source of PIU",
    "J": "Source of PVUC",
    "K": "Source of PVUT",
}
MILES_HEADINGS = {
    "A": "Segment",
    "B": "V1",
    "C": "H1",
    "D": "V2",
    "E": "H2",
    "F": "Miles",
    "G": "Billing percentage",
}
# Only on a bill that has a WATS factor.
WATS_HEADINGS = {"L": "WATS %", "M": "Source of WATS"}
OTHER_HEADINGS = {"A": "Line", "B": "Kind", "C": "Amount", "D": "Charge", "E": "Working"}
# The columns of the Minutes sheet that hold each jurisdiction's share of a sum.
SHARE_COLUMNS: dict[str, str] = {
    RatedAs.INTERSTATE: "M",
    RatedAs.INTRASTATE: "N",
    RatedAs.INTRASTATE_VOIP: "O",
}
NOTES = (
    "Every shaded cell is a formula. Change any other figure, and the totals follow it.",
    "Minutes rounds each sum of seconds, then splits it by the PIU and PVU in Factors.",
    "Miles calculates each segment from its V&H coordinates.",
    "Usage is quantity × multiplier × rate, rounded to the cent. The inner rounding clears binary noise.",
    "Other lines are copied from the bill, each with its calculation in words.",
)


class _RowRange(NamedTuple):
    first: int
    last: int

    def minutes_cells(self, column: str) -> str:
        return f"Minutes!{column}{self.first}:{column}{self.last}"


def audit_workbook(invoice: Invoice) -> bytes:
    factors: Rows = []
    minutes: Rows = []
    factor_rows: dict[tuple[Stretch, Factors], int] = {}
    minute_rows = {}
    wats_cells = {}
    for key, group in groups_in(invoice.workings).items():
        if (group.stretch, group.factors) not in factor_rows:
            factor_rows[group.stretch, group.factors] = _next_row(factors)
            factors.append(_factors(_next_row(factors), group.stretch, group.factors))
        wats_cells[key] = f"Factors!L{factor_rows[group.stretch, group.factors]}"
        first_row = _next_row(minutes)
        for calls in group.sums:
            minutes.append(
                _minutes(_next_row(minutes), group, calls, factor_rows[group.stretch, group.factors])
            )
        minute_rows[key] = _RowRange(first_row, _next_row(minutes) - 1)

    miles: Rows = []
    mile_rows = {}
    for path in invoice.workings.paths:
        for segment in path.all_segments:
            if segment not in mile_rows:
                mile_rows[segment] = _next_row(miles)
                miles.append(_miles(_next_row(miles), segment))

    more_headings = {
        name: heading
        for name, heading in SELDOM_USED_HEADINGS.items()
        if any(getattr(line, name) for line in invoice.usage.lines)
    }
    usage: Rows = []
    data: Rows = []
    other: Rows = []
    for line in invoice.lines:
        if line.line_kind.layout == LineLayout.BY_END_OFFICE:
            share = path_of(invoice.workings, line).share_of(line)
            segments = {segment.name: mile_rows[segment] for segment in share.segments if line.segment}
            row = _usage(
                _next_row(usage),
                line,
                minute_rows[group_key(line)],
                segments,
                share,
                wats_cells[group_key(line)],
            )
            usage.append(row + [getattr(line, name) for name in more_headings])
        elif line.kind == Kind.DATA_USAGE:
            data.append(data_row(_next_row(data), line))
        else:
            amount = from_cents(line.amount_cents)
            other.append([line.position, line.line_kind.heading, amount, line.label, line.working])

    workbook = Workbook()
    workbook.add_sheet("Bill", [f"Bill {invoice.bill.number}", "Figure"], _summary(invoice))
    workbook.add_sheet("Usage", [*USAGE_HEADINGS.values(), *more_headings.values()], usage)
    workbook.add_sheet("Minutes", list(MINUTES_HEADINGS.values()), minutes)
    has_wats = any(len(row) > len(FACTORS_HEADINGS) for row in factors)
    headings = FACTORS_HEADINGS | WATS_HEADINGS if has_wats else FACTORS_HEADINGS
    workbook.add_sheet("Factors", list(headings.values()), factors)
    workbook.add_sheet("Miles", list(MILES_HEADINGS.values()), miles)
    if data:
        workbook.add_sheet("Data", list(DATA_HEADINGS.values()), data)
    workbook.add_sheet("Other", list(OTHER_HEADINGS.values()), other)
    return workbook.finish()


def _next_row(rows: Rows) -> int:
    return FIRST_ROW + len(rows)


def _summary(invoice: Invoice) -> Rows:
    total = from_cents(invoice.bill.total_cents)
    data_cents = [line.amount_cents for line in invoice.lines if line.kind == Kind.DATA_USAGE]
    usage = from_cents(invoice.usage.cents + sum(data_cents))
    rows: Rows = [
        ["Usage, recomputed", Formula("SUM(Usage!L:L)" + (f"+{DATA_TOTAL}" if data_cents else ""), usage)],
        ["Other lines", Formula("SUM(Other!C:C)", total - usage)],
        ["Total, recomputed", Formula("ROUND(B2+B3,2)", total)],
        ["Total billed", total],
        ["Difference", Formula("ROUND(B4-B5,2)", from_cents(0))],
        [],
        ["Minutes are rounded", invoice.terms.minute_rounding],
        ["Company", invoice.particulars.company],
        ["Carrier", invoice.particulars.carrier],
        ["Bill date", invoice.bill.bill_date],
        [],
    ]
    for note in NOTES:
        rows.append([note])
    if data_cents:
        rows.append([DATA_NOTE])
    return rows


def _factors(row: int, stretch: Stretch, factors: Factors) -> list[object]:
    pvuc = f"E{row}"
    pvut = f"F{row}"
    method = f"G{row}"
    pvu = (
        f'IF({method}="none",0,IF(ISBLANK({pvuc}),N({pvut}),'
        f'IF({method}="call_detail",{pvuc}*(100-{pvut})/100,{pvuc}+{pvut}*(100-{pvuc})/100)))'
    )
    return [
        stretch.first_day,
        stretch.last_day,
        factors.direction,
        factors.piu.percent,
        factors.pvuc.percent,
        factors.pvut.percent,
        factors.method or "none",
        Formula(pvu, factors.pvu),
        factors.piu.source,
        factors.pvuc.source,
        factors.pvut.source,
        *([] if factors.wats.percent is None else [factors.wats.percent, factors.wats.source]),
    ]


def _minutes(row: int, group: UsageGroup, calls: MinuteSum, factor_row: int) -> list[object]:
    shares = split([(calls, 1)], group.factors)
    return [
        group.stretch.first_day,
        group.end_office,
        group.trunk_group,
        group.direction,
        group.toll_free,
        "assumed" if calls.assumed else calls.jurisdiction,
        calls.ip,
        calls.calls,
        _seconds(calls),
        Formula(f'IF(Bill!$B$8="up",ROUNDUP(I{row}/60,0),ROUND(I{row}/60,0))', calls.minutes),
        Formula(f"Factors!D{factor_row}", group.factors.piu.percent or 0),
        Formula(f"Factors!H{factor_row}", group.factors.pvu),
        Formula(
            f'IF(F{row}="interstate",1,IF(F{row}="intrastate",0,K{row}/100))', shares[RatedAs.INTERSTATE]
        ),
        Formula(f"1-M{row}-O{row}", shares[RatedAs.INTRASTATE]),
        Formula(f'(1-M{row})*IF(G{row}="yes",1,L{row}/100)', shares[RatedAs.INTRASTATE_VOIP]),
    ]


def _seconds(calls: MinuteSum) -> object:
    if not calls.assumed:
        return calls.seconds
    pieces = [f"{piece.lines}*{piece.minutes}*60*{piece.thirtieths}/30" for piece in calls.assumed]
    return Formula("+".join(pieces), calls.seconds)


def _miles(row: int, segment: SegmentWorkings) -> list[object]:
    miles = Formula(f"ROUNDUP(SQRT(((B{row}-D{row})^2+(C{row}-E{row})^2)/10),0)", segment.miles)
    return [
        segment.name,
        segment.start.v,
        segment.start.h,
        segment.end.v,
        segment.end.h,
        miles,
        segment.percent,
    ]


def _usage(
    row: int,
    line: BillLine,
    minute_rows: _RowRange,
    mile_rows: dict[str, int],
    share: ShareWorkings,
    wats_cell: str,
) -> list[object]:
    quantities = minute_rows.minutes_cells("H" if line.element == Element.TOLL_FREE_QUERY else "J")
    shares = minute_rows.minutes_cells(SHARE_COLUMNS[line.rated_as])
    part = f"*{share.numerator}/{share.denominator}" if line.transport_trunk_group else ""
    multiplier: object = line.multiplier
    if line.segment:
        mile_row = mile_rows[line.segment]
        multiplier = Formula(f"Miles!F{mile_row}*Miles!G{mile_row}/100", line.multiplier or 0)
    elif line.working == AT_800_RATE:
        multiplier = Formula(f"{wats_cell}/100", line.multiplier or 0)
    elif line.working == AT_ORDINARY_RATE:
        multiplier = Formula(f"1-{wats_cell}/100", line.multiplier or 0)
    amount = from_cents(line.amount_cents)
    return [
        line.position,
        line.first_day,
        line.end_office,
        line.trunk_group,
        line.direction,
        line.toll_free,
        line.get_rated_as_display(),
        line.element_name,
        Formula(f"SUMPRODUCT({quantities},{shares}){part}", line.quantity or 0),
        multiplier,
        line.printed_rate,
        Formula(f"ROUND(ROUND(I{row}*J{row}*K{row},10),2)", amount),
        amount,
        Formula(f"ROUND(L{row}-M{row},2)", from_cents(0)),
        line.rate_source,
    ]
