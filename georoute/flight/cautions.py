"""What a pilot must know about a sortie, for the warnings and for its briefing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import shapely

from georoute import report
from georoute.flight.failsafe import spread
from georoute.flight.missions.geofence import MAX_POINTS, geofence
from georoute.flight.sites import NEAR_A_SITE_M
from georoute.flight.sorties import Flight
from georoute.flight.surroundings import USUAL_CEILING_M
from georoute.wording import some

_SAMPLE_M = 10


class Caution(NamedTuple):
    text: str
    """A sentence that is the same for every sortie."""
    detail: str = ""
    is_warning: bool = True


def fence_clearance(flight: Flight) -> float | None:
    """Return how near a flight comes to the fence."""
    fence = flight.sky.airspace.fence
    if fence is None:
        return None
    return float(fence.boundary.distance(shapely.LineString(flight.path[:, 1:3])))


def _sites_passed_below(flight: Flight) -> list[str]:
    if not flight.sky.high_sites:
        return []
    points = spread(flight.path[:, 1:], _SAMPLE_M)
    # On a slope, the drone's height changes with the ground on the way to the site itself.
    slack = flight.sky.drone.tolerance + NEAR_A_SITE_M if flight.sky.terrain else 1
    return [
        site.name
        for site in flight.sky.high_sites
        if shapely.intersects_xy(site.area, points[points[:, 2] < site.height - slack, :2]).any()
    ]


def cautions(flight: Flight) -> Iterator[Caution]:
    sky, failsafe = flight.sky, flight.failsafe
    if beside := _sites_passed_below(flight):
        yield Caution(
            f"The route passes within {NEAR_A_SITE_M} m of a site, well below that site's own "
            "altitude. Make sure that nothing stands there.",
            some(beside),
        )
    if failsafe.crossed:
        names = some(f"zone {name}" for name in failsafe.crossed)
        yield Caution("A straight return to home may cross a no-fly zone.", names)
    if failsafe.leaves_fence:
        yield Caution("A straight return to home may leave the fence.")
    if failsafe.crosses_unknown:
        yield Caution(
            "A straight return may cross ground of unknown height, above the return height."
        )
    if failsafe.hidden_share:
        yield Caution(
            "The terrain hides the drone from its launch site, so sight and the link may be lost.",
            f"{max(failsafe.hidden_share, 0.01):.0%} of the way",
        )
    if failsafe.latest_landing_s > sky.drone.endurance_s:
        yield Caution(
            "At the worst moment, a return to home outlasts the battery, unlike the mission.",
            f"by {failsafe.latest_landing_s - sky.drone.endurance_s:,.0f} s",
        )
    if failsafe.return_height_m > max(USUAL_CEILING_M, sky.drone.altitude):
        yield Caution(
            f"The return height is over {USUAL_CEILING_M} m above the launch site.",
            f"{failsafe.return_height_m:,.0f} m",
            is_warning=False,
        )
    if sky.terrain and sky.terrain.crosses_filled_void(flight.path[:, 1:3]):
        yield Caution(
            "Small voids in the terrain were filled from the highest ground beside them. The true "
            "ground may be higher still."
        )
    clearance = fence_clearance(flight)
    if clearance is not None and clearance < sky.airspace.margin - 0.1:
        yield Caution(
            "There is no room for the whole --margin from the fence.", f"{clearance:.0f} m"
        )
    if "qgc" in sky.drone.flown_by and not geofence(flight).is_whole:
        yield Caution(
            f"A geofence holds {MAX_POINTS} points, so the .plan has only the nearest areas that "
            "fit. The route keeps to all of them.",
            is_warning=False,
        )


def tell(found: Iterable[tuple[Flight, Iterable[Caution]]]) -> None:
    """Give each caution once, with the sorties that it is for."""
    sorties = defaultdict(list)
    for flight, own in found:
        for text, detail, is_warning in own:
            sorties[text, is_warning].append(flight.name + (f" ({detail})" if detail else ""))
    for (text, is_warning), names in sorties.items():
        (report.warn if is_warning else report.note)(f"{text} See {some(names)}.")
