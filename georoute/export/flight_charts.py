"""A height profile for each sortie, and the fleet's timeline, as SVG."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from georoute.export.colours import agent_colours
from georoute.flight.sorties import Flight
from georoute.metric.airspace import Points

if TYPE_CHECKING:
    from georoute.plans import Plan

_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 640, 62, 622, 34, 40


def height_profile(flight: Flight, colour: str, caption: str) -> bytes:
    """Draw the ground, the flight, its photos and its return height against the distance flown."""
    height, path = 240, flight.path
    floor = height - _BOTTOM
    along = np.concatenate([[0], np.hypot(*np.diff(path[:, 1:3], axis=0).T).cumsum()])
    samples = np.union1d(np.linspace(0, along[-1], 400), along)
    ground = flight.sky.ground(np.column_stack([np.interp(samples, along, a) for a in path.T[1:3]]))
    return_level = flight.launch_height + flight.failsafe.return_height_m
    top = max(path[:, 3].max(), return_level)
    spare = (top - np.nanmin(ground)) * 0.08
    low, high, length = np.nanmin(ground) - spare, top + spare, max(along[-1], 1.0)

    def x(metres: Points | float) -> Points:
        return np.asarray(_LEFT + (_RIGHT - _LEFT) * metres / length)

    def y(metres: Points | float) -> Points:
        return np.asarray(floor - (floor - _TOP) * (metres - low) / (high - low))

    def line(distances: Points, heights: Points) -> str:
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x(distances), y(heights), strict=True))

    shapes = []
    for tick in _ticks(low, high):
        shapes.append(f'<path d="M{_LEFT} {y(tick):.1f}H{_RIGHT}" stroke="#e5e7eb"/>')
        shapes.append(_text(_LEFT - 6, float(y(tick)) + 4, f"{tick:,g} m", "end"))
    shapes += [_text(float(x(t * 1000)), floor + 16, f"{t:g}") for t in _ticks(0, length / 1000)]
    land = f"{_LEFT},{floor} {line(samples, np.nan_to_num(ground, nan=low))} {_RIGHT},{floor}"
    shapes.append(f'<polygon points="{land}" fill="#d9cfbf"/>')
    dashes = 'stroke="#dc6803" stroke-dasharray="6 4"'
    shapes.append(f'<path d="M{_LEFT} {y(return_level):.1f}H{_RIGHT}" {dashes}/>')
    shapes.append(_text(_RIGHT, float(y(return_level)) - 5, "return height", "end", "#b54708"))
    flown = line(along, path[:, 3])
    shapes.append(f'<polyline points="{flown}" fill="none" stroke="{colour}" stroke-width="2"/>')
    for leg, end in zip(flight.sortie.legs, 1 + 2 * np.array(flight.ends), strict=True):
        if leg.has_photo:
            centre = f'cx="{x(along[end]):.1f}" cy="{y(path[end, 3]):.1f}"'
            shapes.append(f'<circle {centre} r="3" fill="#fff" stroke="{colour}"/>')
    datum = "sea level" if flight.sky.terrain else "take-off; the ground is not known"
    return _svg(height, caption, f"Kilometres flown. Heights are above {datum}.", shapes)


def timeline(plan: Plan) -> bytes:
    """Draw a bar for each sortie, with the share of a battery that it uses."""
    colours, scale = agent_colours(plan), (_RIGHT - _LEFT) / plan.longest
    floor = _TOP + 28 * len(plan.agents)
    shapes = []
    for tick in _ticks(0, plan.longest / 60):
        x = _LEFT + tick * 60 * scale
        shapes.append(f'<path d="M{x:.1f} {_TOP}V{floor}" stroke="#e5e7eb"/>')
        shapes.append(_text(x, floor + 16, f"{tick:g}"))
    for row, agent in enumerate(plan.agents):
        top = _TOP + 28 * row + 4
        day, number = agent.limits.get("day"), agent.limits.get("agent", agent.number)
        label = f"Day {day}: {number}" if day else f"Drone {number}"
        shapes.append(_text(_LEFT - 6, top + 14, label, "end"))
        for trip in plan.trips_of[agent.number]:
            x, width = _LEFT + (trip.start_s or 0) * scale, (trip.duration_s or 0) * scale
            box = f'x="{x:.1f}" y="{top}" width="{width:.1f}" height="20" rx="3"'
            shapes.append(f'<rect {box} fill="{colours[agent.number]}"/>')
            if width > 28:
                used = f"{trip.extras['battery_percent']:.0f}%"
                shapes.append(_text(x + width / 2, top + 14, used, colour="#fff"))
    footer = "Minutes from the start. Each bar shows the battery used."
    return _svg(floor + _BOTTOM, "Timeline of the fleet", footer, shapes)


def _ticks(low: float, high: float) -> list[float]:
    power = 10 ** math.floor(math.log10((high - low) / 6))
    step = next(power * m for m in (1, 2, 5, 10) if (high - low) / (power * m) <= 6.001)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#374151") -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{colour}">{escape(words)}</text>'


def _svg(height: int, title: str, footer: str, shapes: Sequence[str]) -> bytes:
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" '
            f'viewBox="0 0 {_WIDTH} {height}" font-family="sans-serif" font-size="12">',
            '<rect width="100%" height="100%" fill="#fff"/>',
            f'<g font-weight="bold" font-size="14">{_text(_LEFT, 20, title, "start")}</g>',
            *shapes,
            _text((_LEFT + _RIGHT) / 2, height - 6, footer),
            "</svg>",
        ]
    ).encode()
