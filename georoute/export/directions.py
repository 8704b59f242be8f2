"""A leg's directions, as a driver reads them."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from georoute.export import wording
from georoute.network.directions import Manoeuvre
from georoute.network.junctions import bearing

if TYPE_CHECKING:
    from georoute.plans import Leg

_COMPASS = (
    "north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west",
)  # fmt: skip
_MOVES = {
    "straight": ("↑", "Go straight on"),
    "left": ("↰", "Turn left"),
    "right": ("↱", "Turn right"),
    "slight left": ("↖", "Bear left"),
    "slight right": ("↗", "Bear right"),
    "keep left": ("↖", "Keep left"),
    "keep right": ("↗", "Keep right"),
    "sharp left": ("↙", "Turn sharp left"),
    "sharp right": ("↘", "Turn sharp right"),
    "u-turn": ("↶", "Make a U-turn"),
    "roundabout": ("○", "Enter the roundabout"),
    "ferry": ("≈", "Take the ferry"),
}
_BIKE = {"": "", "push": ", and push the bike", "ride": ", and ride again"}
_REVERSAL_DEGREES = 2


class Instruction(NamedTuple):
    sign: str
    text: str
    distance: str
    """How far to go on after it."""
    is_u_turn: bool


def instructions(leg: Leg, before: Leg | None) -> list[Instruction]:
    """Return the steps of a leg. `before` is the one on which the agent came to its start."""
    steps = list(leg.directions)
    if steps and before and _turns_round(before, leg):
        steps[0] = steps[0]._replace(move="u-turn")
    return [
        Instruction(*_worded(step, leg), wording.distance(step.distance_m), step.move == "u-turn")
        for step in steps
    ]


def _turns_round(before: Leg, leg: Leg) -> bool:
    if before.line is None or leg.line is None:
        return False
    back, onward = bearing(leg.line[[0, 0]], np.array([before.line[-2], leg.line[1]]))
    return bool(abs((back - onward + 180) % 360 - 180) < _REVERSAL_DEGREES)


def _worded(step: Manoeuvre, leg: Leg) -> tuple[str, str]:
    move, _, bike = step.move.partition(", ")
    sign, text = _MOVES.get(move, ("↑", "Set off"))
    joint = {"start": " on", "u-turn": ", and follow", "ferry": ":"}.get(move, " into")
    if move == "start" and leg.line is not None:
        text = f"Head {_COMPASS[round(bearing(leg.line[:1], leg.line[1:2]).item() / 45) % 8]}"
    elif move == "roundabout" and step.exit:
        text = f"At the roundabout, take exit {step.exit}"
    return sign, text + (f"{joint} {step.street}" if step.street else "") + _BIKE.get(bike, "")
