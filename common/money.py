"""Money is whole cents. These functions are the only way in and out."""

from decimal import Decimal
from fractions import Fraction

Exact = Decimal | Fraction | int


def round_half_away(value: Exact) -> int:
    """The nearest whole number, a half going away from zero."""
    numerator, denominator = value.as_integer_ratio()
    magnitude = (2 * abs(numerator) + denominator) // (2 * denominator)
    return -magnitude if numerator < 0 else magnitude


def to_cents(*factors: Exact) -> int:
    """The product of the factors, in dollars, rounded once to the cent."""
    numerator, denominator = 100, 1
    for factor in factors:
        top, bottom = factor.as_integer_ratio()
        numerator, denominator = numerator * top, denominator * bottom
    return round_half_away(Fraction(numerator, denominator))


def from_cents(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)


def dollars(cents: int) -> str:
    return f"{'−' if cents < 0 else ''}${from_cents(abs(cents)):,}"
