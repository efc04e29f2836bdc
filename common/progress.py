"""Shows how far a long command has got."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Takes the name of a step, and how much of it is done, from 0 to 1.
Progress = Callable[[str, float], object]


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """On standard error, and only if that is a terminal, so that a script reads nothing new. It leaves no trace."""
    if not sys.stderr.isatty():
        yield lambda step, done: None
        return
    from rich import console, markup, progress

    with progress.Progress(
        console=console.Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda step, done: bar.update(task, description=markup.escape(step), completed=done)
