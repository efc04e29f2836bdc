"""The audit workbook: live formulas that go from seconds, factors and V&H to the bill's total.

Each formula is written with its value, for viewers that do not calculate.
"""

from decimal import Decimal
from typing import Any

from billing.documents.invoice import SECTIONS, Invoice
from billing.models import BillLine, Kind
from billing.rating.groups import UsageGroup
from billing.rating.minutes import split
from billing.rating.stretches import Stretch
from billing.rating.workings import GroupKey, group_key, groups_in
from common.money import from_cents
from common.tables.export import Formula, Workbook
from factors.in_force import Factors
from tariffs.elements import UsageElement as Element
from tariffs.terms import RatedAs

Rows = list[list[object]]
# The columns of the Minutes sheet that hold each class's share of a sum.
SHARE_COLUMNS = dict(zip(RatedAs.values, "MNO", strict=True))
NOTES = (
    "Every shaded cell is a formula. Change any other figure, and the totals follow it.",
    "Minutes rounds each sum of seconds, then splits it by the PIU and PVU in Factors.",
    "Miles works out each segment from its V&H coordinates.",
    "Usage is quantity × multiplier × rate, rounded to the cent. The inner rounding clears binary noise.",
    "Other lines are copied from the bill, each with its working in words.",
)


def audit_workbook(invoice: Invoice) -> bytes:
    groups, workbook = groups_in(invoice.workings), Workbook()
    stretches = {(group.stretch, group.factors): None for group in groups.values()}
    factor_rows = {key: row for row, key in enumerate(stretches, start=2)}
    segments = {
        segment["name"]: segment for path in invoice.workings["paths"] for segment in path["segments"]
    }
    minutes, spans = _minutes(groups, factor_rows)
    mile_rows = {name: row for row, name in enumerate(segments, start=2)}
    usage = [
        _usage(row, line, spans[group_key(line)], mile_rows)
        for row, line in enumerate(invoice.usage.lines, start=2)
    ]

    workbook.add_sheet("Bill", [f"Bill {invoice.bill.number}", "Figure"], _summary(invoice))
    workbook.add_sheet(
        "Usage",
        [
            "Line",
            "From",
            "End office",
            "Trunk group",
            "Direction",
            "Toll-free",
            "Rated as",
            "Element",
            "Quantity",
            "Multiplier",
            "Rate",
            "Amount",
            "Billed",
            "Difference",
            "Source of the rate",
        ],
        usage,
    )
    workbook.add_sheet(
        "Minutes",
        [
            "From",
            "End office",
            "Trunk group",
            "Direction",
            "Toll-free",
            "Records show",
            "Summed apart as IP",
            "Calls",
            "Seconds",
            "Minutes",
            "PIU %",
            "PVU %",
            "Interstate share",
            "Intrastate share",
            "VoIP share",
        ],
        minutes,
    )
    workbook.add_sheet(
        "Factors",
        [
            "From",
            "Through",
            "Direction",
            "PIU %",
            "PVUC %",
            "PVUT %",
            "Method",
            "PVU %",
            "Source of PIU",
            "Source of PVUC",
            "Source of PVUT",
        ],
        [_factors(row, *key) for key, row in factor_rows.items()],
    )
    workbook.add_sheet(
        "Miles",
        ["Segment", "V1", "H1", "V2", "H2", "Miles", "Billing percentage"],
        [_miles(mile_rows[name], segment) for name, segment in segments.items()],
    )
    workbook.add_sheet(
        "Other",
        ["Line", "Kind", "Amount", "Charge", "Working"],
        [
            [
                line.position,
                SECTIONS[Kind(line.kind)],
                from_cents(line.amount_cents),
                line.label,
                line.working,
            ]
            for line in invoice.lines
            if line.kind != Kind.USAGE
        ],
    )
    return workbook.finish()


def _summary(invoice: Invoice) -> Rows:
    bill = invoice.bill
    total, usage = from_cents(bill.total_cents), from_cents(invoice.usage.cents)
    return [
        ["Usage, recomputed", Formula("SUM(Usage!L:L)", usage)],
        ["Other lines", Formula("SUM(Other!C:C)", total - usage)],
        ["Total, recomputed", Formula("ROUND(B2+B3,2)", total)],
        ["Total billed", total],
        ["Difference", Formula("ROUND(B4-B5,2)", from_cents(0))],
        [],
        ["Minutes are rounded", bill.terms["minute_rounding"]],
        ["Company", bill.particulars["company"]],
        ["Carrier", bill.particulars["carrier"]],
        ["Bill date", bill.bill_date],
        [],
        *[list[object]([note]) for note in NOTES],
    ]


def _factors(row: int, stretch: Stretch, factors: Factors) -> list[object]:
    pvuc, pvut, method = f"E{row}", f"F{row}", f"G{row}"
    figures = factors.piu, factors.pvuc, factors.pvut
    pvu = (
        f'IF({method}="none",0,IF(ISBLANK({pvuc}),N({pvut}),'
        f'IF({method}="call_detail",{pvuc}*(100-{pvut})/100,{pvuc}+{pvut}*(100-{pvuc})/100)))'
    )
    return [
        *(stretch.first_day, stretch.last_day, factors.direction, *(figure.percent for figure in figures)),
        *(factors.method or "none", Formula(pvu, factors.pvu), *(figure.source for figure in figures)),
    ]


def _minutes(
    groups: dict[GroupKey, UsageGroup], factor_rows: dict[tuple[Stretch, Factors], int]
) -> tuple[Rows, dict[GroupKey, tuple[int, int]]]:
    """Also gives each group's first and last row."""
    rows: Rows = []
    spans = {}
    for key, group in groups.items():
        spans[key], factors = (
            (len(rows) + 2, len(rows) + 1 + len(group.sums)),
            factor_rows[group.stretch, group.factors],
        )
        for row, calls in enumerate(group.sums, start=spans[key][0]):
            shares = split([(calls, 1)], group.factors)
            rows.append(
                [
                    *(
                        group.stretch.first_day,
                        *key[1:],
                        calls.jurisdiction,
                        calls.ip,
                        calls.calls,
                        calls.seconds,
                    ),
                    Formula(f'IF(Bill!$B$8="up",ROUNDUP(I{row}/60,0),ROUND(I{row}/60,0))', calls.minutes),
                    Formula(f"Factors!D{factors}", group.factors.piu.percent or 0),
                    Formula(f"Factors!H{factors}", group.factors.pvu),
                    Formula(
                        f'IF(F{row}="interstate",1,IF(F{row}="unknown",K{row}/100,0))',
                        shares[RatedAs.INTERSTATE],
                    ),
                    Formula(f"1-M{row}-O{row}", shares[RatedAs.INTRASTATE]),
                    Formula(f'(1-M{row})*IF(G{row}="yes",1,L{row}/100)', shares[RatedAs.INTRASTATE_VOIP]),
                ]
            )
    return rows, spans


def _miles(row: int, segment: dict[str, Any]) -> list[object]:
    miles = Formula(f"ROUNDUP(SQRT(((B{row}-D{row})^2+(C{row}-E{row})^2)/10),0)", segment["miles"])
    ends = [segment[end][axis] for end in ("start", "end") for axis in "vh"]
    return [segment["name"], *ends, miles, segment["percent"] and Decimal(segment["percent"])]


def _usage(row: int, line: BillLine, span: tuple[int, int], mile_rows: dict[str, int]) -> list[object]:
    def of_group(column: str) -> str:
        return f"Minutes!{column}{span[0]}:{column}{span[1]}"

    whole = of_group("H" if line.element == Element.TOLL_FREE_QUERY else "J")
    multiplier: object = line.multiplier
    if miles := mile_rows.get(line.segment):
        multiplier = Formula(f"Miles!F{miles}*Miles!G{miles}/100", line.multiplier or 0)
    amount = from_cents(line.amount_cents)
    return [
        *(
            line.position,
            line.first_day,
            *group_key(line)[1:],
            line.get_rated_as_display(),
            line.element_name,
        ),
        Formula(f"SUMPRODUCT({whole},{of_group(SHARE_COLUMNS[line.rated_as])})", line.quantity or 0),
        *(multiplier, line.printed_rate, Formula(f"ROUND(ROUND(I{row}*J{row}*K{row},10),2)", amount), amount),
        *(Formula(f"ROUND(L{row}-M{row},2)", from_cents(0)), line.rate_source),
    ]
