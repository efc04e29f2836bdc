"""A move is one step of a case's workflow."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from audits.models import Case
from audits.workflows.forms import MoveForm
from correspondence.letters import Letter
from correspondence.threads import Documents


@dataclass(frozen=True)
class MoveContext:
    """One move being made: on which case, on what day, and with what was entered."""

    case: Case
    today: date
    data: Mapping[str, Any] = field(default_factory=dict)
    papers: Documents = ()


@dataclass(frozen=True)
class MoveResult:
    """What a move adds to the timeline, and the letter that it sends."""

    summary: str = ""
    letter: Letter | None = None


# Returns why the move is refused now, and when it will be allowed. Empty means that it is allowed.
Guard = Callable[[Case, date], str]


@dataclass(frozen=True)
class Move:
    name: str
    label: str
    # Its heading on the timeline.
    past: str
    # The sides that may make it. The first is the one that it belongs to.
    by: Collection[str]
    # The stages that it may be made from.
    sources: Collection[str]
    # The stage that it leads to. None leaves the stage and the deadline as they are.
    target: str | None
    form: type[MoveForm]
    effect: Callable[[MoveContext], MoveResult] = lambda act: MoveResult()
    guards: Collection[Guard] = ()
    # The rule set's setting that gives the carrier's days to answer.
    days: str = ""
    # Whether it can change what is billed, and so shows its effect in dollars first.
    is_outcome: bool = False
    # Whether the case lists it at all. One that is not listed also has a guard that refuses it.
    offered: Callable[[Case], bool] = lambda case: True
    needs_approver: bool = False
    # Whether staff are shown its letter before it is sent.
    sends_letter: bool = False
    # Whether it gives what a notice asked for.
    is_answer: bool = False
    # Whether it makes a version of the audit's finding, which its author reviews first.
    is_finding: bool = False
