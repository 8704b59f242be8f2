"""Draw the routes on the instance's coordinates, or on a layout worked out from its costs."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from georoute.costs import Rows
from georoute.embedding import LANDMARKS, embedded
from georoute.export.colours import agent_colours
from georoute.export.wording import count
from georoute.inputs.instances import Instance
from georoute.inputs.instances.distances import Distances, Floats
from georoute.inputs.vroom.places import is_free_start

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from georoute.plans import Plan

_MAX_IN_LEGEND = 24
_MAX_LABELLED = 60
_INK = "#1f2937"


def picture(plan: Plan, instance: Instance) -> bytes:
    """Return a PNG image."""
    from matplotlib.figure import Figure

    at = _spots(plan, instance)
    points = np.array(list(at.values()))
    width, height = np.ptp(points, axis=0) + 1e-9
    figure = Figure((11, min(max(1 + 9 * height / width, 5.5), 10)), dpi=130, layout="constrained")
    axes = figure.subplots()
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()
    _draw_routes(axes, plan, at)
    _draw_places(axes, plan, at)
    title = f"{plan.title[:60]}: {count(len(plan.trips), 'route')}, "
    title += f"longest {_figure(plan.longest)}, total {_figure(plan.total)}"
    if plan.money is not None:
        title += f", money {_figure(plan.money)}"
    axes.set_title(title, loc="left", color=_INK, parse_math=False)
    if instance.points is None:
        remark = "The instance has no coordinates. Nodes are placed to suggest their costs."
        figure.supxlabel(remark, fontsize=9, color="#64748b")
    for text in figure.legend(loc="outside right upper", frameon=False, fontsize=9).get_texts():
        text.set_parse_math(False)
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A name in a script that the font lacks.
        figure.savefig(image, format="png")
    return image.getvalue()


def _spots(plan: Plan, instance: Instance) -> dict[str, Floats]:
    """An agent that has no start begins at its first stop."""
    free = [row for row, need in instance.needs.items() if is_free_start(need.columns)]
    rows = np.setdiff1d(np.arange(len(instance.ids)), free)
    points = (
        laid_out(instance.distances, rows) if instance.points is None else instance.points[rows]
    )
    at = {instance.ids[row]: point for row, point in zip(rows, points, strict=True)}
    return {trip.stops[0]: at[trip.stops[1]] for trip in plan.trips} | at


def _draw_routes(axes: Axes, plan: Plan, at: dict[str, Floats]) -> None:
    colours = agent_colours(plan)
    working = [agent for agent in plan.agents if plan.trips_of[agent.number]]
    weight = min(max(25 / math.sqrt(len(at)), 0.35), 1.6)
    for agent in working:
        trips, colour = plan.trips_of[agent.number], colours[agent.number]
        line = np.array([at[id] for trip in trips for id in trip.stops])
        cost = sum(trip.travel_s if plan.cost == "time" else trip.distance_m for trip in trips)
        label = f"{agent.title[:30]}: {_figure(cost)}"
        axes.plot(
            *line.T,
            "--" if agent.level else "o-",
            color=colour,
            linewidth=2.2 if agent.level else weight,
            markersize=2.6 * weight,
            markeredgewidth=0,
            label=label if len(working) <= _MAX_IN_LEGEND else None,
        )
        if len(at) <= _MAX_LABELLED:
            arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", line[:2].mean(axis=0), line[0], arrowprops=arrow)


def _draw_places(axes: Axes, plan: Plan, at: dict[str, Floats]) -> None:
    places = [place for place in plan.places if not is_free_start(place.columns)]
    bases = [place for place in places if place.role != "stop"]
    for label, marker, colour, size, ids in (
        ("Depot", "s", _INK, 55, [p.id for p in bases if p.role != "centre"]),
        ("Centre", "*", _INK, 260, [p.id for p in bases if p.role == "centre"]),
        ("Not served", "X", "#d92d20", 55, list(plan.unserved)),
    ):
        if ids:
            x, y = np.array([at[id] for id in ids]).T
            axes.scatter(x, y, size, colour, marker=marker, edgecolors="w", zorder=3, label=label)
    ids_at = defaultdict(list)
    for place in places if len(at) <= _MAX_LABELLED else ():
        ids_at[tuple(at[place.id].round(6))].append(place.id[:20])
    for spot, ids in ids_at.items():
        axes.annotate(
            textwrap.fill(", ".join(ids), 30, break_on_hyphens=False),
            spot,
            (4, 4),
            textcoords="offset points",
            fontsize=7,
            color=_INK,
            parse_math=False,
        )


def _figure(cost: float) -> str:
    return f"{cost:,.2f}".removesuffix(".00")


def laid_out(distances: Distances, rows: Rows) -> Floats:
    """Return points about as far apart as the costs say."""
    marks = np.arange(0, len(rows), math.ceil(len(rows) / LANDMARKS))
    there = distances.between(rows[:, None], rows[marks])
    back = distances.between(rows[marks], rows[:, None])
    apart = np.where(np.isinf(there + back), np.minimum(there, back), (there + back) / 2)
    # A detour stands in for a pair with no path, or with a cost that is meant to forbid it.
    for column, mark in enumerate(marks):
        apart = np.minimum(apart, apart[:, [column]] + apart[mark])
    farthest = apart[np.isfinite(apart)].max() or 1.0
    return embedded(np.minimum(apart / farthest, 1.2), marks, 2)
