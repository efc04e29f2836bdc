from audits.transitions import make_move, move_named, new_case
from audits.workflows.moves import MoveContext
from factors.lookups import factors_on, history_of
from tests.support import account, day, load

AUDITOR = {"name": "Demo Audit", "email": "auditor@audit.example"}


class Player:
    """Makes moves on a case of account A-1, each by the side that the workflow gives it to."""

    def __init__(self, factor, direction="originating"):
        self.factor = factor
        self.direction = direction
        self.case = None

    def __call__(self, move, on, side=None, **data):
        case = self.case
        if case is None or case.stage == "closed":
            case = new_case(account(), self.factor, self.direction, today=day(on))
        for name in ("first_day", "ended", "received"):
            if name in data:
                data[name] = day(data[name])
        if side is None:
            side = move_named(case, move).by[0]
        self.case = make_move(move, MoveContext(case, day(on), data), side=side)
        return self.case

    def report(self, percent, received):
        load(
            factors=f"ban,factor,direction,percent,received\nA-1,{self.factor},{self.direction},{percent},{received}"
        )

    def in_force(self, *days):
        history = history_of(account())
        percents = []
        for when in days:
            factors = factors_on(account(), history, self.direction, day(when))
            percents.append(getattr(factors, self.factor).percent)
        return percents


def letters():
    return [(notice.title, str(notice.deadline)) for notice in account().notices.order_by("pk")]
