"""Plays a history's steps in a random order that its seed repeats."""

from collections import Counter

from tests.support import load

MOST_STEPS = 45
# How much likelier a step is until it has been taken.
NEW_STEP_WEIGHT = 25


class NotNowError(Exception):
    """The step makes no sense at this point, and has changed nothing."""


def only_if(condition):
    if not condition:
        raise NotNowError


def step(times=1):
    """Marks a method as a step, which a history tries to take at least this often."""

    def mark(method):
        method.times = times
        return method

    return mark


def load_row(file, **cells):
    """It is printed so that a failure shows the history that led to it."""
    print("   ", file, *(f"{column}={value}" for column, value in cells.items()))
    values = ",".join("" if value is None else str(value) for value in cells.values())
    load(**{file: f"{','.join(cells)}\n{values}"})


def check_cents(billed, expected):
    wrong = [
        f"{' '.join(map(str, key))}: billed {billed[key]}, expected {expected[key]}"
        for key in sorted(billed.keys() | expected.keys())
        if billed[key] != expected[key]
    ]
    assert not wrong, "\n".join(wrong)


def play(history):
    """Returns the names of the steps that it never took."""
    wanted = Counter(
        {name: method.times for name in dir(history) if hasattr(method := getattr(history, name), "times")}
    )
    taken = Counter()
    history.start()
    while wanted - taken and taken.total() < MOST_STEPS:
        weights = [times * (NEW_STEP_WEIGHT if taken[name] < times else 1) for name, times in wanted.items()]
        (name,) = history.random.choices(list(wanted), weights)
        try:
            getattr(history, name)()
        except NotNowError:
            continue
        taken[name] += 1
        print(f"Took {name}. It is {history.today}.")
    history.finish()
    return sorted(wanted.keys() - taken.keys())
