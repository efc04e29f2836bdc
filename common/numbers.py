"""Exact numbers as text, never rounded and never in exponent form."""

from decimal import Decimal


def format_decimal(number: Decimal | int, *, least_places: int = 0, grouped: bool = False) -> str:
    whole, _, fraction = format(Decimal(number), ",f" if grouped else "f").partition(".")
    fraction = fraction.rstrip("0").ljust(least_places, "0")
    return f"{whole}.{fraction}" if fraction else whole


def format_count(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
