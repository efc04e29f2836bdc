"""Money is whole cents. These functions are the only way in and out."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import floor

Exact = Decimal | Fraction | int


def round_half_away(value: Exact) -> int:
    """The nearest whole number, a half going away from zero."""
    numerator, denominator = value.as_integer_ratio()
    magnitude = (2 * abs(numerator) + denominator) // (2 * denominator)
    return -magnitude if numerator < 0 else magnitude


def to_cents(*factors: Exact) -> int:
    """The product of the factors, in dollars, rounded once to the cent."""
    numerator = 100
    denominator = 1
    for factor in factors:
        top, bottom = factor.as_integer_ratio()
        numerator *= top
        denominator *= bottom
    return round_half_away(Fraction(numerator, denominator))


def from_cents(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)


def dollars(cents: int) -> str:
    sign = "−" if cents < 0 else ""
    return f"{sign}${from_cents(abs(cents)):,}"


def share_out(cents: int, weights: Sequence[int]) -> list[int]:
    """Shares in proportion to the weights that add up to the exact sum. Odd cents go to the largest remainders."""
    exact = [Fraction(cents * weight, sum(weights)) for weight in weights]
    shares = [floor(share) for share in exact]
    odd_cents = cents - sum(shares)
    largest_remainder_first = sorted(range(len(shares)), key=lambda index: shares[index] - exact[index])
    for index in largest_remainder_first[:odd_cents]:
        shares[index] += 1
    return shares
