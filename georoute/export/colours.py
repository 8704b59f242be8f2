"""A colour for each agent, the same in every output."""

from __future__ import annotations

import colorsys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from georoute.plans import Plan


# Dark enough for white numbers, and ordered so that the first few differ most.
_LOCAL = (
    *("#2563eb", "#e8590c", "#0d9463", "#c026a3", "#b08500", "#6d3fd6"),
    *("#0891b2", "#c81e3f", "#5c8a0a", "#8a5330", "#1e3a8a", "#e0568a"),
)
_SUPPLY = ("#1f2937", "#64748b", "#57341c", "#134e4a")
_GOLDEN_TURN = 0.381966


def agent_colours(plan: Plan) -> dict[int, str]:
    """Return "#rrggbb" by agent. Those that supply depots are sombre."""
    local = [agent.number for agent in plan.agents if not agent.level]
    supply = [agent.number for agent in plan.agents if agent.level]
    colours = {number: _local(index) for index, number in enumerate(local)}
    return colours | {number: _SUPPLY[index % len(_SUPPLY)] for index, number in enumerate(supply)}


def _local(index: int) -> str:
    if index < len(_LOCAL):
        return _LOCAL[index]
    channels = colorsys.hls_to_rgb(index * _GOLDEN_TURN % 1, 0.3 + 0.06 * (index % 3), 0.75)
    return "#" + bytes(round(255 * channel) for channel in channels).hex()
