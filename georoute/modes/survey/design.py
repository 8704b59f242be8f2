"""From the camera and the overlaps to the height, the line spacing and the photo distance."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.flight import cameras
from georoute.flight.aircraft_file import load_aircraft
from georoute.flight.cameras import Camera
from georoute.inputs.limits import HIGHEST_M
from georoute.options import Options
from georoute.options.table import refusal, several

OVERLAP_SLACK = 0.1
"""How much of the asked overlap the ground's relief may take away."""
_USUAL_OVERLAP = 0.8, 0.7
_MAX_OVERLAP = 95
_RUN_IN_M = 10.0
_LEAST_STEP_M, _LEAST_SPEED = 0.5, 1.0
# Of the height that may be lost before the slack is used up, the rest is kept for ridges.
_TOLERANCE_SHARE = 0.6


@dataclass(frozen=True)
class Design:
    """What holds for every line of a survey. Metres."""

    camera: Camera | None
    altitude: float
    spacing: float | None
    """None if each area states its own, or there are only sites."""
    photo_every: float
    run_in: float | None
    """None for plain lines that stop as soon as the rest is within half their spacing."""

    @property
    def overlap(self) -> tuple[float, float]:
        """Front and side, from 0 to 1, on level ground."""
        assert self.camera and self.spacing
        along, across = self.camera.footprint(self.altitude)
        return 1 - self.photo_every / along, 1 - self.spacing / across

    def speed_limit(self, photo_every: float) -> float:
        """Return the ground speed that the camera keeps up with, as a mission file has it."""
        if not (self.camera and self.camera.interval_s):
            return math.inf
        return math.floor(100 * photo_every / self.camera.interval_s) / 100

    def inset(self, spacing: float) -> float:
        """Return how far inside an area its outer line may lie.

        With a camera it is nearer the edge, so that two lines see that too, from 60% overlap.
        """
        return spacing / (4 if self.camera else 2)

    def sight(self, spacing: float) -> float:
        """Return how far from a line the ground is covered."""
        return min(self.camera.footprint(self.altitude)) / 2 if self.camera else spacing / 2


def design_of(options: Options, *, has_lines: bool) -> Design:
    camera, altitude, spacing = _camera(options), options["altitude"], options["spacing"]
    if camera is None:
        for name in ("gsd", "overlap"):
            if options.get(name) is not None:
                raise InputError(f"--{name} needs a --camera: {', '.join(cameras.PRESETS)}.")
        return Design(None, altitude, spacing, options["photo_every"], options["run_in"])
    if options["gsd"] is not None:
        altitude = round(options["gsd"] / 100 / camera.gsd_m(1), 2)
        if not 1 <= altitude <= HIGHEST_M:
            remedy = f"With {camera.name} that is {altitude:,g} m up. Give one in centimetres"
            raise refusal("gsd", options["gsd"], remedy)
    (along, across), (front, side) = camera.footprint(altitude), _overlap(options)
    every = round(options["photo_every"] or along * (1 - front), 3)
    run_in = max(_RUN_IN_M, every) if options["run_in"] is None else options["run_in"]
    design = Design(camera, altitude, spacing or across * (1 - side), every, run_in)
    if has_lines:
        _require_workable(design, options)
    return design


def with_design(options: Options, design: Design) -> Options:
    """Return the options to fly by. Over terrain, the height is held as the overlap needs it."""
    options = options | {"altitude": design.altitude}
    if design.camera is None or not several(options["terrain"]):
        return options
    spare = OVERLAP_SLACK / (1 - min(design.overlap) + OVERLAP_SLACK)
    tolerance = max(round(_TOLERANCE_SHARE * spare * design.altitude, 1), 1)
    if tolerance >= options["tolerance"]:
        return options
    report.note(f"To keep the overlap, the height strays by at most {tolerance:g} m.")
    return options | {"tolerance": tolerance}


def saved(design: Design) -> dict[str, Any]:
    return {**vars(design), "camera": design.camera and design.camera._asdict()}


def restored(entry: dict[str, Any], options: Options) -> Design:
    """Return a plan's design, for the same lines."""
    design = Design(**{**entry, "camera": entry["camera"] and Camera(**entry["camera"])})
    if design.camera and options["altitude"] != design.altitude:
        raise InputError(
            f"The lines and photos are laid out for {design.altitude:g} m. For another --altitude, "
            "make a new survey."
        )
    return replace(design, altitude=options["altitude"])


def _camera(options: Options) -> Camera | None:
    if options["camera"] is not None:
        return cameras.load_camera(options["camera"])
    if options["aircraft"] is None or options["spacing"] is not None:
        return None
    if camera := cameras.preset(load_aircraft(options["aircraft"]).name):
        report.note(f"No --camera was given, so it is that of the {camera.name}.")
    return camera


def _overlap(options: Options) -> tuple[float, float]:
    if (given := options["overlap"]) is None:
        return _USUAL_OVERLAP
    try:
        text = ",".join(map(str, several(given))).replace("%", "")
        shares = [float(part) for part in re.split(r"[,;/\s]+", text.strip())]
    except ValueError:
        shares = []
    if not (len(shares) in (1, 2) and all(s == 0 or 1 <= s <= _MAX_OVERLAP for s in shares)):
        remedy = f"Give FRONT,SIDE in per cent, each up to {_MAX_OVERLAP}, such as 80,70"
        raise refusal("overlap", given, remedy)
    return shares[0] / 100, shares[-1] / 100


def _require_workable(design: Design, options: Options) -> None:
    assert design.camera and design.spacing
    own = {"--photo-every": options["photo_every"], "--spacing": options["spacing"]}
    for (option, metres), which, share in zip(
        own.items(), ("front", "side"), design.overlap, strict=True
    ):
        if metres and share < 0:
            raise InputError(f"{option} {metres:g} leaves gaps between the photos. Lower it.")
        if metres and options["overlap"] is not None:
            report.warn(f"{option} sets the {which} overlap, to {share:.0%}, and not --overlap.")
    remedy = "Fly higher, or lower the --overlap."
    if min(design.photo_every, design.spacing) < _LEAST_STEP_M:
        raise InputError(f"The photos would be under {_LEAST_STEP_M} m apart. {remedy}")
    if (limit := design.speed_limit(design.photo_every)) < _LEAST_SPEED:
        raise InputError(
            f"{design.camera.name} takes a photo every {design.camera.interval_s:g} s, so the "
            f"drone could fly only {limit:g} m/s. {remedy}"
        )
