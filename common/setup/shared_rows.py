"""A change to a row that several companies bill by needs the role at each, and shows in each one's log."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from django.utils.text import get_text_list

from common.errors import Refusal

_allowed: ContextVar[Collection[str] | None] = ContextVar("allowed", default=None)


@dataclass(frozen=True)
class RowUse:
    """Who depends on a row as it stands."""

    # The OCNs of the companies that bill by it.
    ocns: frozenset[str] = frozenset()
    # What draws calls to it. Gaining or losing one of these can move another company's calls.
    claims: frozenset[tuple[str, ...]] = frozenset()


@contextmanager
def changing_for(ocns: Collection[str] | None) -> Iterator[None]:
    """Within the block, a change may concern only these companies. None means any, as for a command."""
    token = _allowed.set(ocns)
    try:
        yield
    finally:
        _allowed.reset(token)


def require_role_at(ocns: Collection[str]) -> None:
    allowed = _allowed.get()
    if allowed is None:
        return
    if others := sorted(set(ocns) - set(allowed)):
        raise Refusal(
            f"This would change what OCN {get_text_list(list(others), 'and')} bills by, so it needs the "
            "Billing role there too."
        )
