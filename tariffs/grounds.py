"""A rule set's grounds for refusing orders or ending service, other than nonpayment."""

import re
from typing import NamedTuple

LONGEST_SECTION = 100
LONGEST_DESCRIPTION = 200


class Ground(NamedTuple):
    section: str
    description: str

    def __str__(self) -> str:
        return f"{self.section}: {self.description}"


def parse_grounds(text: str) -> list[Ground]:
    """Each is "section: description". Semicolons or new lines separate them. Raises ValueError."""
    grounds: list[Ground] = []
    for entry in re.split(r"[;\n]", text):
        entry = " ".join(entry.split())
        if not entry:
            continue
        section, _, description = entry.partition(":")
        ground = Ground(section.strip(), description.strip())
        if not ground.section or not ground.description:
            raise ValueError(f"“{entry}” needs a tariff section, a colon and a description.")
        if len(ground.section) > LONGEST_SECTION or len(ground.description) > LONGEST_DESCRIPTION:
            raise ValueError(
                f"A section can have at most {LONGEST_SECTION} characters, and a description {LONGEST_DESCRIPTION}."
            )
        if ground not in grounds:
            grounds.append(ground)
    return grounds
