"""The time value of money (FairPoint Part C, 9.4.4), with payments at each month's end."""

from decimal import Decimal
from fractions import Fraction

MONTHLY_INTEREST = Decimal("0.0099384")


def present_value(months: Fraction | int) -> Fraction:
    """What a dollar a month for so many months is worth now."""
    exponent = Decimal(months.numerator) / months.denominator
    discount = (1 + MONTHLY_INTEREST) ** -exponent
    return Fraction((1 - discount) / MONTHLY_INTEREST)


def repayment_factor(months: Fraction | int) -> Fraction:
    """The monthly payment that repays a dollar."""
    return 1 / present_value(months)


def table_factor(months: Fraction | int) -> Decimal:
    """The repayment factor to four places, as Exhibit 9.4.4-1 prints it."""
    return Decimal(round(repayment_factor(months) * 10_000)).scaleb(-4)
