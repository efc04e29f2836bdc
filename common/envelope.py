"""Fitting a mailing address to the window of a #10 envelope."""

import textwrap
from dataclasses import dataclass


@dataclass(frozen=True)
class WindowAddress:
    lines: list[str]
    # pdf.css has a type size for each.
    size: str


# For each size: how many lines the window holds, and how many capital letters fit on one.
_SIZES = {"normal": (5, 40), "small": (7, 52), "smallest": (9, 64)}


def window_address(name: str, address: str, *, attention: str = "") -> WindowAddress:
    """The largest type in which every line fits. Failing that, the lines are run together, and none is lost."""
    given = [f"Attn: {attention}" if attention else "", name, *address.splitlines()]
    lines = [" ".join(line.split()) for line in given if line.strip()]
    for size, (most_lines, width) in _SIZES.items():
        if sum(len(textwrap.wrap(line, width)) for line in lines) <= most_lines:
            return WindowAddress(lines, size)
    return WindowAddress([", ".join(lines[:-1]), lines[-1]], "smallest")
