"""The one layout of an email to a carrier."""

from collections.abc import Sequence


def mail_body(opening: str, facts: Sequence[tuple[str, str]], closing: Sequence[str] = ()) -> str:
    """What happened, the facts that have a value, and then what is wanted by when."""
    fact_lines = []
    for label, value in facts:
        if "\n" in value:
            fact_lines.append(f"{label}:")
            fact_lines += [f"  {line}" for line in value.splitlines()]
        elif value:
            fact_lines.append(f"{label}: {value}")
    closing_lines = [line for line in closing if line]
    parts = [opening, "\n".join(fact_lines), "\n".join(closing_lines)]
    return "\n\n".join(part for part in parts if part)
