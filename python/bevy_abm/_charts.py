"""Small charts in SVG, for the widget."""

import html
import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# Okabe and Ito's, which people with any colour vision can tell apart.
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
_WIDTH, _HEIGHT = 400, 170
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 385, 8, 148
_MOST_POINTS = 800

Numbers = NDArray[np.float64]


class _Axis:
    def __init__(self, values: Numbers, start: int, end: int) -> None:
        finite = values[np.abs(values) < 1e300]
        low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
        low = 0.0 if 0 < low < high / 4 else low
        self._low = float(low)
        self._span = max(float(high - low), abs(self._low) * 1e-6) if high > low else 1.0
        self._start = start
        self._end = end

    def pixel(self, value: float) -> float:
        return self._start + (value - self._low) / self._span * (self._end - self._start)

    def marks(self) -> Iterator[tuple[float, str]]:
        """At round values."""
        power = 10 ** math.floor(math.log10(max(self._span / 5, 1e-300)))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= self._span / 5)
        first = math.ceil(self._low / step)
        for nth in range(first, math.floor((self._low + self._span) / step + 1e-9) + 1):
            yield self.pixel(nth * step), f"{nth * step:g}"


def _figure(title: str, x: _Axis, y: _Axis, shapes: Sequence[str], legend: str = "") -> str:
    text = 'font-size="11" fill="currentColor"'
    parts = [
        f'<path d="M{_LEFT} {at:.1f}H{_RIGHT}" stroke="currentColor" opacity=".15"/>'
        f'<text x="{_LEFT - 5}" y="{at + 4:.1f}" text-anchor="end" {text}>{label}</text>'
        for at, label in y.marks()
    ]
    parts += [
        f'<text x="{at:.1f}" y="{_BOTTOM + 16}" text-anchor="middle" {text}>{label}</text>'
        for at, label in x.marks()
    ]
    return (
        f'<div style="width:{_WIDTH}px;margin-left:10px;line-height:1.4">'
        f"<b>{html.escape(title)}</b> {legend}"
        f'<svg role="img" aria-label="{html.escape(title)}" width="{_WIDTH}" height="{_HEIGHT}" '
        f'style="display:block">{"".join([*parts, *shapes])}</svg></div>'
    )


def _thinned(values: Numbers) -> NDArray[np.intp]:
    """The places of the least and the greatest of each stretch, so that spikes stay."""
    places = np.flatnonzero(np.abs(values) < 1e300)
    if len(places) <= _MOST_POINTS:
        return places
    stretches = np.array_split(places, _MOST_POINTS // 2)
    return np.unique([(own[values[own].argmin()], own[values[own].argmax()]) for own in stretches])


def lines(title: str, history: pd.DataFrame, metrics: Sequence[str]) -> str:
    """Metrics against the tick."""
    ticks = history["tick"].to_numpy(dtype=float)
    x = _Axis(np.append(ticks, ticks[0] + 5), _LEFT, _RIGHT)
    y = _Axis(history[list(metrics)].to_numpy(dtype=float), _BOTTOM, _TOP)
    shapes = []
    legend = []
    for nth, name in enumerate(metrics):
        colour = _COLOURS[nth % len(_COLOURS)]
        values = history[name].to_numpy(dtype=float)
        points = (f"{x.pixel(ticks[at]):.1f},{y.pixel(values[at]):.1f}" for at in _thinned(values))
        shapes.append(
            f'<polyline points="{" ".join(points)}" fill="none" stroke="{colour}" '
            'stroke-width="1.5"/>'
        )
        label = "" if [title] == list(metrics) else html.escape(name)
        legend.append(f'<span style="color:{colour};margin-left:6px">{label} {values[-1]:g}</span>')
    return _figure(title, x, y, shapes, " ".join(legend))


def bars(title: str, counts: NDArray[np.int64], edges: Numbers) -> str:
    """A histogram."""
    x = _Axis(edges, _LEFT, _RIGHT)
    y = _Axis(np.append(counts, 0.0), _BOTTOM, _TOP)
    shapes = [
        f'<path d="M{x.pixel(low):.1f} {_BOTTOM}V{y.pixel(count):.1f}'
        f'H{x.pixel(high):.1f}V{_BOTTOM}z" fill="{_COLOURS[0]}"/>'
        for count, low, high in zip(counts, edges, edges[1:], strict=False)
    ]
    return _figure(title, x, y, shapes)
