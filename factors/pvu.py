"""PVU: the percent of intrastate minutes that is billed as VoIP (Union 2.3.10(C)(3)(e))."""

from decimal import Decimal

from common.numbers import format_decimal
from tariffs.terms import PvuMethod


def pvu_percent(*, pvuc: int | None, pvut: int | None, method: str) -> Decimal:
    """Under call detail, this applies only to the minutes that the records do not already mark as IP."""
    company_share = pvut or 0
    if pvuc is None:
        return Decimal(company_share)
    if method == PvuMethod.CALL_DETAIL:
        return Decimal(pvuc * (100 - company_share)) / 100
    return pvuc + Decimal(company_share * (100 - pvuc)) / 100


def pvu_working(*, pvuc: int | None, pvut: int | None, method: str) -> str:
    """The calculation, as a bill prints it."""
    pvu = pvu_percent(pvuc=pvuc, pvut=pvut, method=method)
    result = f"{format_decimal(pvu)}%"
    if pvuc is None:
        return f"No PVUC, so PVU = PVUT = {result}"
    if method == PvuMethod.CALL_DETAIL:
        return f"{pvuc}% × (1 − {pvut or 0}%) = {result}"
    return f"{pvuc}% + {pvut or 0}% × (1 − {pvuc}%) = {result}"
