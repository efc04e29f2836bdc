"""Shows how far a long command has got."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Takes the name of a step, and how much of it is done, from 0 to 1.
Progress = Callable[[str, float], object]


def no_progress(step: str, done: float) -> None:
    """For a caller that shows none."""


def doing(verb: str, progress: Progress) -> Progress:
    """Puts the verb before each step's name."""
    return lambda step, done: progress(f"{verb} {step}", done)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """On standard error, and only if that is a terminal, so that a script reads nothing new. It leaves no trace."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich import console, markup, progress

    with progress.Progress(
        console=console.Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda step, done: bar.update(task, description=markup.escape(step), completed=done)
