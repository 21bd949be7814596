"""Draws ratios of time as an SVG bar chart. The entry point is `draw`."""

import math

from .timing import Ratio

COLOURS = {
    "auto": "#d55e00",
    "keyless": "#cc79a7",
    "allocator": "#999999",
    "mpk": "#0072b2",
    "sfi": "#009e73",
    "asan": "#e69f00",
}
LEFT, TOP, PLOT_WIDTH, BAR, GAP = 100, 56, 560, 14, 12


def draw(times: dict[str, dict[str, Ratio]]) -> str:
    """A bar is the median, and its whisker the range."""
    modes = [mode for mode in COLOURS if any(mode in row for row in times.values())]
    largest = max(ratio.most for row in times.values() for ratio in row.values())
    step = 0.25 if largest <= 2 else math.ceil(largest / 10)
    ticks = [index * step for index in range(math.ceil(max(largest, 1) / step) + 1)]
    group = BAR * len(modes) + GAP
    bottom = TOP + group * len(times)

    def x(ratio: float) -> float:
        return round(LEFT + PLOT_WIDTH * ratio / ticks[-1], 1)

    parts = [_text(LEFT, 18, "Processor time, as a ratio to no hardening")]
    for index, mode in enumerate(modes):
        left = LEFT + 90 * index
        parts += [_box(left, 28, BAR, COLOURS[mode]), _text(left + BAR + 4, 39, mode)]
    for tick in ticks:
        parts.append(_line(x(tick), TOP - 4, x(tick), bottom, "#555" if tick == 1 else "#ddd"))
        parts.append(_text(x(tick), bottom + 16, f"{tick:g}", "middle"))
    for row, (name, by_mode) in enumerate(times.items()):
        parts.append(_text(LEFT - 8, TOP + group * row + BAR * len(modes) / 2 + 4, name, "end"))
        for index, (mode, ratio) in enumerate(by_mode.items()):
            top = TOP + group * row + BAR * index
            parts.append(_box(LEFT, top, x(ratio.median) - LEFT, COLOURS[mode]))
            parts.append(_line(x(ratio.least), top + 6, x(ratio.most), top + 6, "#000"))
            parts.append(_text(x(ratio.most) + 4, top + 10, f"{ratio.median:.2f}"))
    size = f'width="{LEFT + PLOT_WIDTH + 50}" height="{bottom + 28}"'
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    )
    background = '<rect width="100%" height="100%" fill="#fff"/>'
    return "\n".join([opening, background, *parts, "</svg>\n"])


def _text(x: float, y: float, content: str, anchor: str = "start") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{content}</text>'


def _box(x: float, y: float, width: float, colour: str) -> str:
    return f'<rect x="{x:g}" y="{y:g}" width="{width:g}" height="{BAR - 2}" fill="{colour}"/>'


def _line(x1: float, y1: float, x2: float, y2: float, colour: str) -> str:
    return f'<line x1="{x1:g}" y1="{y1:g}" x2="{x2:g}" y2="{y2:g}" stroke="{colour}"/>'
