"""Lays out charts for templates/common/_chart.html, which draws them as SVG."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

WIDTH, HEIGHT = 560, 200
LEFT, TOP, BOTTOM = 72, 10, 24
PLOT_HEIGHT = HEIGHT - TOP - BOTTOM
GRID_LINES = 4
Series = Mapping[str, Sequence[int | None]]


@dataclass
class Chart:
    title: str
    labels: Sequence[str]
    series: Series
    show: Callable[[int], str]
    top: int
    bars: list[dict[str, object]] = field(default_factory=list)
    lines: list[dict[str, object]] = field(default_factory=list)

    width, height, left = WIDTH, HEIGHT, LEFT

    def x(self, position: int) -> int:
        return round(LEFT + (position + 0.5) * (WIDTH - LEFT) / len(self.labels))

    def y(self, value: int) -> int:
        return round(TOP + PLOT_HEIGHT * (1 - value / self.top))

    @property
    def grid(self) -> list[tuple[int, str]]:
        values = (self.top * step // GRID_LINES for step in range(GRID_LINES + 1))
        return [(self.y(value), _short(self.show(value))) for value in values]

    @property
    def axis(self) -> list[tuple[int, str]]:
        every = 1 + len(self.labels) // 7
        return [(self.x(at), label) for at, label in enumerate(self.labels) if at % every == 0]

    @property
    def rows(self) -> list[tuple[str, list[str]]]:
        """The same figures as a table, for screen readers and for anyone who wants them exact."""
        columns = [
            ["—" if value is None else self.show(value) for value in values]
            for values in self.series.values()
        ]
        return [(label, [column[at] for column in columns]) for at, label in enumerate(self.labels)]


def stacked_bars(title: str, labels: Sequence[str], series: Series, show: Callable[[int], str]) -> Chart:
    heights = [[max(value or 0, 0) for value in values] for values in series.values()]
    chart = Chart(
        title, labels, series, show, _round_top(max(map(sum, zip(*heights, strict=True)), default=0))
    )
    width = min(round(0.62 * (WIDTH - LEFT) / max(len(labels), 1)), 54)
    for at in range(len(labels)):
        below = 0
        for shade, values in enumerate(heights, start=1):
            y = chart.y(below + values[at])
            chart.bars.append(
                {
                    "shade": shade,
                    "x": chart.x(at) - width // 2,
                    "y": y,
                    "width": width,
                    "height": chart.y(below) - y,
                }
            )
            below += values[at]
    return chart


def percent_lines(title: str, labels: Sequence[str], series: Series) -> Chart:
    chart = Chart(title, labels, series, "{}%".format, 100)
    for shade, values in enumerate(series.values(), start=1):
        points = [(chart.x(at), chart.y(value)) for at, value in enumerate(values) if value is not None]
        chart.lines.append({"shade": shade, "points": points})
    return chart


def _round_top(highest: int) -> int:
    """The lowest top that leaves every grid line on a round number."""
    steps = (1, 2, 5, *(step * 10**power for power in range(15) for step in (10, 15, 20, 25, 30, 40, 50, 75)))
    return GRID_LINES * next(step for step in steps if GRID_LINES * step >= highest)


def _short(label: str) -> str:
    """An axis has room for “$4k”, and not for “$4,000.00”."""
    label = label.removesuffix(".00")
    if found := re.fullmatch(r"(\$?\d+),(\d{3})(,000)?", label):
        return f"{found[1]}.{found[2]}".rstrip("0").rstrip(".") + ("M" if found[3] else "k")
    return label
