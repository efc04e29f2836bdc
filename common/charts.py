"""Lays out charts for templates/common/_chart.html, which draws them as SVG."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

WIDTH = 560
HEIGHT = 200
# The margins around the plot.
LEFT = 72
TOP = 10
BOTTOM = 24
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

    width = WIDTH
    height = HEIGHT
    left = LEFT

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
        rows = []
        for position, label in enumerate(self.labels):
            cells = [self._cell(values[position]) for values in self.series.values()]
            rows.append((label, cells))
        return rows

    def _cell(self, value: int | None) -> str:
        return "—" if value is None else self.show(value)


def stacked_bars(title: str, labels: Sequence[str], series: Series, show: Callable[[int], str]) -> Chart:
    heights = []
    for values in series.values():
        heights.append([max(value or 0, 0) for value in values])
    totals = [sum(stack) for stack in zip(*heights, strict=True)]
    chart = Chart(title, labels, series, show, top=_round_top(max(totals, default=0)))

    slot_width = (WIDTH - LEFT) / max(len(labels), 1)
    width = min(round(0.62 * slot_width), 54)
    for position in range(len(labels)):
        x = chart.x(position) - width // 2
        below = 0
        for shade, series_heights in enumerate(heights, start=1):
            above = below + series_heights[position]
            y = chart.y(above)
            chart.bars.append({"shade": shade, "x": x, "y": y, "width": width, "height": chart.y(below) - y})
            below = above
    return chart


def percent_lines(title: str, labels: Sequence[str], series: Series) -> Chart:
    chart = Chart(title, labels, series, show="{}%".format, top=100)
    for shade, values in enumerate(series.values(), start=1):
        points = [(chart.x(at), chart.y(value)) for at, value in enumerate(values) if value is not None]
        chart.lines.append({"shade": shade, "points": points})
    return chart


def _round_top(highest: int) -> int:
    """The lowest top that leaves every grid line on a round number."""
    steps = [1, 2, 5]
    for power in range(15):
        for step in (10, 15, 20, 25, 30, 40, 50, 75):
            steps.append(step * 10**power)
    return GRID_LINES * next(step for step in steps if GRID_LINES * step >= highest)


def _short(label: str) -> str:
    """An axis has room for “$4k”, and not for “$4,000.00”."""
    label = label.removesuffix(".00")
    found = re.fullmatch(r"(\$?\d+),(\d{3})(,000)?", label)
    if found:
        whole, fraction, is_millions = found.groups()
        number = f"{whole}.{fraction}".rstrip("0").rstrip(".")
        return f"{number}M" if is_millions else f"{number}k"
    return label
