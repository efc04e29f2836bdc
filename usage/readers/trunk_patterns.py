"""Matching a switch's trunk patterns, as SQL."""

from collections.abc import Iterable

from usage.duck import literal


def trunk_text(trunk_field: str) -> str:
    return f"lower(trim({trunk_field}))"


def matches(trunk_field: str, pattern: str) -> str:
    return f"{trunk_text(trunk_field)} GLOB {literal(pattern.lower())}"


def first_that_holds(choices: Iterable[tuple[str, str]], *, otherwise: str) -> str:
    """Each choice is a condition and its result."""
    branches = " ".join(f"WHEN {condition} THEN {result}" for condition, result in choices)
    return f"CASE {branches} ELSE {otherwise} END" if branches else otherwise
