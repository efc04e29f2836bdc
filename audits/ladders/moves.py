"""What a row of a ladder is."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from audits.ladders.forms import MoveForm
from audits.models import Case
from correspondence.letters import Letter
from correspondence.threads import Papers


@dataclass(frozen=True)
class Act:
    """One move being made: on which case, on what day, and with what was entered."""

    case: Case
    today: date
    data: Mapping[str, Any] = field(default_factory=dict)
    papers: Papers = ()


@dataclass(frozen=True)
class Done:
    """What a move adds to the timeline, and the letter that it sends."""

    summary: str = ""
    letter: Letter | None = None


# Returns why the move is refused now, and when it will be allowed. Empty means that it is allowed.
Guard = Callable[[Case, date], str]


@dataclass(frozen=True)
class Move:
    name: str
    label: str
    # How the timeline puts it.
    past: str
    by: Collection[str]
    sources: Collection[str]
    # None leaves the stage, the turn and the deadline as they are.
    target: str | None
    form: type[MoveForm]
    effect: Callable[[Act], Done] = lambda act: Done()
    guards: Collection[Guard] = ()
    # The rule set's setting that gives the carrier's days to answer.
    days: str = ""
    # Whether it can change what is billed, and so shows its effect in dollars first.
    is_outcome: bool = False
