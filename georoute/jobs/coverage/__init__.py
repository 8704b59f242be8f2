"""Plan routes that travel along whole streets or lines."""

import os
from dataclasses import replace
from typing import Any

import shapely

from georoute import report
from georoute.errors import InputError
from georoute.inputs.zones import read_zones
from georoute.jobs.coverage.air import cover_lines
from georoute.jobs.coverage.choosing import Line, choose_pieces, clipped, read_lines
from georoute.jobs.coverage.settings import CoverSettings
from georoute.jobs.coverage.streets import cover_streets
from georoute.jobs.extract import load_streets
from georoute.jobs.settings import takes
from georoute.jobs.survey import given_points, joined, title_of
from georoute.jobs.wording import source_name
from georoute.network import StreetGraph
from georoute.plans import Plan


@takes(CoverSettings)
def cover(
    network: object = None,
    *,
    depot: object = None,
    area: object = None,
    lines: object = None,
    no_fly: object = None,
    fence: object = None,
    terrain: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Plan:
    """Return balanced routes that travel every chosen street, with the least empty travel.

    `network` and `depot` are as in `plan`. `area` and `lines` are a GIS file, a GeoDataFrame or
    shapely shapes in longitude and latitude. With `fly=True`, drones follow the streets, or else
    the `lines`, which then need no network; `no_fly`, `fence` and `terrain` are as in `fly`.

    Each other keyword is the option of that name in `georoute cover --help`. A stretch that cannot
    be covered raises a GeorouteWarning, and is in `Plan.unserved` with its reason.

        plan = georoute.cover("helsinki", agents=3, highway="residential")
        plan.summary["covered_share"]
    """
    settings = CoverSettings(**options)
    airspace: dict[str, Any] = {"no_fly": no_fly, "fence": fence, "terrain": terrain}
    if not settings.fly and any(source is not None for source in airspace.values()):
        raise InputError("--no-fly, --fence and --terrain are for drones. Add --fly.")
    if network is None and not (settings.fly and lines is not None):
        raise InputError("Name the streets to cover; or give --fly and --lines FILE.")
    if settings.fly and lines is not None and settings.classes:
        raise InputError("Drones follow either --lines or the --highway streets. Leave one out.")
    with report.transcript() as notes:
        depots = joined(given_points(depot, "depot", settings.reading), [])
        if depots and settings.place_depots:
            raise InputError("--place-depots puts launch sites on the lines. Leave out --depot.")
        region = None if area is None else shapely.union_all([s for _, s in read_zones(area)])
        own = [] if lines is None else read_lines(lines, settings.reading)
        graph = None if network is None else load_streets(network, settings)
        if graph is None or settings.fly:
            own = own or _street_lines(graph, region, settings)
            plan = cover_lines(clipped(own, region), depots, settings, **airspace)
        else:
            pieces, strays = choose_pieces(graph, settings.classes, region, own)
            plan = cover_streets(graph, pieces, strays, depots, settings)
    sources = {"network": network, "area": area, "lines": lines, **airspace}
    return replace(
        plan,
        inputs={key: source_name(source) for key, source in sources.items()},
        settings=settings.saved(),
        title=title_of(lines if network is None else network),
        notes=notes,
        network=graph,
        attribution=graph.attribution if graph else "",
    )


def _street_lines(graph: StreetGraph | None, area: Any, settings: CoverSettings) -> list[Line]:
    assert graph is not None
    pieces, _ = choose_pieces(graph, settings.classes, area)
    return [Line(graph.names[graph.name[p]], graph.edge_points(2 * p)) for p in pieces.tolist()]
