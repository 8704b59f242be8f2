"""The options for the lines and the orbits of a survey."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated

from georoute.options.drones import TransitOptions, whole_path
from georoute.options.table import File, Option

_survey = partial(Option, "Survey")
_metres = partial(_survey, "M", unit="metres", most=10_000)


class PatternOptions(TransitOptions, total=False):
    camera: Annotated[
        File | None, _survey("NAME|FILE", usual="the --aircraft's own", normal=whole_path)
    ]
    """A preset such as m3e, p4p or p1-35, or your file. It sets the lines and the photos."""
    overlap: Annotated[str | float | Sequence[float] | None, _survey("FRONT,SIDE", usual="80,70")]
    """Per cent that a photo shares with the next, and with those of the next line."""
    gsd: Annotated[float | None, _survey("CM", unit="centimetres", least=0.01, most=1000)]
    """Ground resolution: centimetres to a pixel. It sets the altitude."""
    spacing: Annotated[float | None, _metres(usual="by the camera", least=0.5)]
    """Metres between lines. With no camera they are plain: no photos, and no run-in."""
    photo_every: Annotated[float, _metres(default=0.0, usual="by the camera, or none")]
    """Metres between photos on a line."""
    angle: Annotated[
        float | None, _survey("DEGREES", usual="the quickest", unit="degrees", least=-360, most=360)
    ]
    """The direction of the lines, clockwise from north."""
    crosshatch: Annotated[bool, _survey(default=False)]
    """Fly each area a second time, at right angles."""
    run_in: Annotated[float | None, _metres(usual="with a camera, 10 or one photo's distance")]
    """How far a line goes on beyond the area, for the drone to straighten up."""
    corridor: Annotated[float | None, _metres(least=0.5)]
    """The width to survey along each line that states none."""
    orbit: Annotated[float | None, _metres(least=5)]
    """The radius of an orbit round each site that states none."""
    orbit_heights: Annotated[
        str | float | Sequence[float] | None, _survey("M,...", usual="the site's altitude")
    ]
    """The heights of each orbit, above the ground."""
    orbit_photos: Annotated[int, _survey("N", 24, least=3, most=360)]
    """Photos in one turn of an orbit."""
