"""A plan's code. It is empty, or a number of months with any of the words of `_KINDS` before it."""

MONTH_TO_MONTH = ""
_KINDS = {"": "term", "volume": "volume plan", "rewards": "Corporate Rewards plan"}
SCHEDULE_NAMES = {"schedule_a": "Schedule A", "schedule_b": "Schedule B"}


def plan_of(term_months: int | None, *, volume: bool = False, rewards: bool = False) -> str:
    if not term_months or term_months <= 1:
        return MONTH_TO_MONTH
    if volume:
        return f"volume_{term_months}"
    if rewards:
        return f"rewards_{term_months}"
    return str(term_months)


def kind_of(plan: str) -> str:
    """Empty for month-to-month and for an ordinary term."""
    return plan.rpartition("_")[0]


def months_of(plan: str) -> int:
    return int(plan.rpartition("_")[2] or 0)


def schedule_a_of(plan: str) -> str:
    """A schedule is priced as a plan of its own."""
    return f"schedule_a_{plan}"


def schedule_b_of(plan: str) -> str:
    return f"schedule_b_{plan}"


def plan_name(plan: str) -> str:
    if not plan:
        return "month-to-month"
    kind = kind_of(plan)
    if kind in SCHEDULE_NAMES:
        return f"{SCHEDULE_NAMES[kind]} of the {months_of(plan)}-month term"
    return f"{months_of(plan)}-month {_KINDS.get(kind, kind)}"
