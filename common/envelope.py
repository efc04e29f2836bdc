"""Fitting a mailing address to the window of a #10 envelope."""

import re
import textwrap
from dataclasses import dataclass


@dataclass(frozen=True)
class WindowAddress:
    lines: list[str]
    # pdf.css has a type size for each.
    size: str


# For each size: how many lines the window holds, and how many capital letters fit on one.
_SIZES = {"normal": (5, 40), "small": (7, 52), "smallest": (9, 64)}


def attention_in(address: str) -> str:
    """Whom the address's own attention line names, if it has one."""
    found = re.search(r"^ *(?:attn\b\.?:?|attention:) *(\S.*)", address, re.IGNORECASE | re.MULTILINE)
    return found[1].strip() if found else ""


def window_address(name: str, address: str, *, attention: str = "") -> WindowAddress:
    """The largest type in which every line fits. Failing that, the lines are run together, and none is lost."""
    address_lines = address.splitlines()
    if attention:
        address_lines = [line for line in address_lines if attention_in(line) != attention]
    given = [f"Attn: {attention}" if attention else "", name, *address_lines]
    lines = [" ".join(line.split()) for line in given if line.strip()]
    for size, (most_lines, width) in _SIZES.items():
        if sum(len(textwrap.wrap(line, width)) for line in lines) <= most_lines:
            return WindowAddress(lines, size)
    return WindowAddress([", ".join(lines[:-1]), lines[-1]], "smallest")
