"""Exact numbers as text, never rounded and never in exponent form."""

from decimal import Decimal


def format_decimal(number: Decimal | int, *, least_places: int = 0, grouped: bool = False) -> str:
    text = format(Decimal(number), ",f" if grouped else "f")
    whole, _, fraction = text.partition(".")
    fraction = fraction.rstrip("0").ljust(least_places, "0")
    return f"{whole}.{fraction}" if fraction else whole


def format_count(count: int, noun: str, plural: str = "") -> str:
    if count != 1:
        noun = plural or f"{noun}s"
    return f"{count:,} {noun}"
