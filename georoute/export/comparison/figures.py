"""The figures of a comparison, as PNG images."""

from __future__ import annotations

import io
import math
import warnings
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import dendrogram

from georoute.export.colours import agent_colours
from georoute.export.comparison.results import Comparison, Trial
from georoute.export.wording import count

if TYPE_CHECKING:
    from georoute.plans import Plan

_INK = "#1f2937"
_MAX_LEAVES = 120
_MAX_INCHES = 80


def grid(comparison: Comparison) -> bytes:
    """Draw a column for each number of agents, and for each method its clusters and its routes."""
    methods, sizes = _methods(comparison), _sizes(comparison)
    clustered = {t.method for t in comparison.trials if t.plan and _clusters(t.plan)}
    rows = [(m, kind) for m in methods for kind in ("clusters", "routes")[m not in clustered :]]
    width, height = np.ptp(list(comparison.points.values()), axis=0)[:2] + 1e-9
    inches = 3.0 * len(sizes) + 0.4, (0.3 + 2.8 * np.clip(height / width, 0.55, 1.2)) * len(rows)
    figure = Figure((inches[0], inches[1] + 0.4), layout="constrained")
    cells = figure.subplots(len(rows), len(sizes), squeeze=False)
    trials = {(trial.method, trial.agents): trial for trial in comparison.trials}
    for (method, kind), line in zip(rows, cells, strict=True):
        line[0].set_ylabel(f"{method}\n{kind}", parse_math=False)
        for size, axes in zip(sizes, line, strict=True):
            axes.set(xticks=[], yticks=[])
            axes.set_aspect("equal", "datalim")
            axes.spines[:].set_color("#d0d5dd")
            _draw(axes, comparison, trials[method, size], kind)
    return _png(figure, comparison.title)


def _draw(axes: Axes, comparison: Comparison, trial: Trial, kind: str) -> None:
    plan, at = trial.plan, comparison.points
    if plan is None:
        axes.set_title(f"{count(trial.agents, 'agent')}: refused", fontsize=9)
        return
    weight, colours = min(max(12 / math.sqrt(len(at)), 0.3), 1.3), agent_colours(plan)
    cost = plan.summary[plan.objective]
    if kind == "routes":
        for trip in plan.trips:
            line = np.array([_point(plan, comparison, id) for id in trip.stops])
            axes.plot(*line.T, "o-", color=colours[trip.agent], lw=weight, ms=2 * weight, mew=0)
    else:
        cost, clusters = plan.figures.get("before_refine", cost), _clusters(plan)
        for ids, colour in zip(clusters, _cluster_colours(plan, clusters), strict=True):
            axes.plot(
                *np.array([at[id] for id in ids]).T, "o", color=colour, ms=3.5 * weight, mew=0
            )
    depots = [
        _point(plan, comparison, p.id) for p in plan.places if p.role != "stop" and not p.reason
    ]
    axes.plot(*np.array(depots).T, "s", color=_INK, ms=6, mec="w")
    axes.set_title(f"{count(trial.agents, 'agent')}: {plan.objective} {cost:,.0f}", fontsize=9)


def _point(plan: Plan, comparison: Comparison, id: str) -> np.ndarray:
    """A depot that was placed beside a stop is drawn at that stop."""
    if id not in comparison.points:
        id = next(p.id for p in plan.places if p.point == plan.place[id].point)
    return comparison.points[id]


def _clusters(plan: Plan) -> list[list[str]]:
    clusters: dict[int, list[str]] = {}
    for place in plan.places:
        if "cluster" in place.extras and place.id in plan.served:
            clusters.setdefault(place.extras["cluster"], []).append(place.id)
    return list(clusters.values())


def _cluster_colours(plan: Plan, clusters: list[list[str]]) -> list[object]:
    """Give a cluster the colour of the route that has most of it, if no other cluster has that."""
    free, colours = agent_colours(plan), list[object]()
    for index, ids in enumerate(clusters):
        agents = [
            agent for agent, _ in Counter(plan.served[id][0].agent for id in ids).most_common()
        ]
        agent = next((agent for agent in [*agents, *free] if agent in free), 0)
        colours.append(free.pop(agent, colormaps["tab20"](index % 20)))
    return colours


def tree(comparison: Comparison) -> bytes:
    """Draw the dendrogram, with the largest number of agents as its number of colours."""
    figure, merges = Figure((10, 4), layout="constrained"), comparison.merges
    axes = figure.subplots()
    if len(merges):
        parts = min(max(_sizes(comparison)), len(merges))
        dendrogram(
            merges,
            _MAX_LEAVES,
            "lastp",
            color_threshold=merges[1 - parts, 2] if parts > 1 else 0,
            no_labels=True,
            above_threshold_color=_INK,
            ax=axes,
        )
    axes.set(xlabel="stops", ylabel="cost between the clusters merged")
    axes.spines[["top", "right"]].set_visible(False)
    return _png(figure, f"{comparison.title}: {comparison.linkage} linkage")


def cost_against_time(comparison: Comparison) -> bytes:
    """Draw how each run's cost fell, in a panel for each number of agents."""
    methods, sizes = _methods(comparison), _sizes(comparison)
    figure = Figure((3.0 * len(sizes) + 2, max(3.6, 0.25 * len(methods))), layout="constrained")
    panels = dict(zip(sizes, figure.subplots(1, len(sizes), squeeze=False)[0], strict=True))
    lines = {}
    for trial in comparison.trials:
        if trial.plan:
            index, axes = methods.index(trial.method), panels[trial.agents]
            style = {
                "color": f"C{index % 10}",
                "marker": "os^Dv"[index // 10 % 5],
                "markevery": [-1],
            }
            [lines[trial.method]] = axes.step(*np.array(trial.trace).T, where="post", **style)
            axes.set(title=count(trial.agents, "agent"), xlabel="seconds", xscale="log")
            axes.spines[["top", "right"]].set_visible(False)
            panels[sizes[0]].set_ylabel(trial.plan.objective)
    figure.legend(lines.values(), lines, loc="outside right center", frameon=False)
    return _png(figure, comparison.title)


def _methods(comparison: Comparison) -> list[str]:
    return list(dict.fromkeys(trial.method for trial in comparison.trials))


def _sizes(comparison: Comparison) -> list[int]:
    return list(dict.fromkeys(trial.agents for trial in comparison.trials))


def _png(figure: Figure, title: str) -> bytes:
    figure.suptitle(title[:80], color=_INK, parse_math=False)
    image, dpi = io.BytesIO(), 100 * min(_MAX_INCHES / figure.get_size_inches().max(), 1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A name in a script that the font lacks.
        figure.savefig(image, format="png", dpi=dpi)
    return image.getvalue()
