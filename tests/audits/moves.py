from audits.transitions import make_move, move_named, new_case
from audits.workflows.moves import MoveContext
from factors.lookups import factors_on, history_of
from tests.support import account, day, load

AUDITOR = {"name": "Demo Audit", "email": "auditor@audit.example"}


class Player:
    """Makes moves on a case of account A-1, each by the side that the ladder gives it to."""

    def __init__(self, factor, direction="originating"):
        self.factor, self.direction, self.case = factor, direction, None

    def __call__(self, move, on, side=None, **data):
        case = self.case
        if case is None or case.stage == "closed":
            case = new_case(account(), self.factor, self.direction, today=day(on))
        data = {
            key: day(value) if key in ("first_day", "ended", "received") else value
            for key, value in data.items()
        }
        self.case = make_move(
            move, MoveContext(case, day(on), data), side=side or next(iter(move_named(case, move).by))
        )
        return self.case

    def report(self, percent, received):
        load(
            factors=f"ban,factor,direction,percent,received\nA-1,{self.factor},{self.direction},{percent},{received}"
        )

    def in_force(self, *days):
        history = history_of(account())
        return [
            getattr(factors_on(account(), history, self.direction, day(one)), self.factor).percent
            for one in days
        ]


def letters():
    return [(notice.title, str(notice.deadline)) for notice in account().notices.order_by("pk")]
