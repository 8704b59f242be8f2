"""One small job in every mode: a main street, and a tooth of 200 m at each of six sites.

A site is the tip of its tooth; in coverage it is the tooth itself. An instance has the seconds
between the tips, and times of day count from 08:00 there.
"""

import warnings

import geopandas
import numpy as np
import pandas
import shapely
from streets import Streets, latlon, lonlat

import georoute
from georoute.inputs.times import parse_time

MODES = ("streets", "instance", "flights", "coverage", "air coverage")
SITES = {"w3": -1500, "w2": -1000, "w1": -500, "e1": 500, "e2": 1000, "e3": 1500}
HOME = "{},{}".format(*latlon(0, 0))
_EIGHT = 8 * 3600
_LIMITS = dict.fromkeys(("maxheight", "maxwidth", "maxlength", "maxweight"), "8")


def town():
    streets = Streets()
    streets.way(*((x, 0) for x in range(-2000, 2001, 500)), name="Main")
    for name, x in SITES.items():
        streets.way((x, 0), (x, 200), name=name, **(_LIMITS if name == "e3" else {}))
    return streets


def quietly(function, *arguments, **options):
    with warnings.catch_warnings(action="ignore", category=georoute.GeorouteWarning):
        return function(*arguments, **{"iterations": 1500, "threads": 1} | options)


def planned(mode, network, columns=None, depot_columns=None, **options):
    """Plan the comb. `columns` gives each site's cells by its name."""
    cells = {name: (columns or {}).get(name, {}) for name in SITES}
    if mode == "instance":
        return _solved(cells, depot_columns or {}, options)
    home = dict(zip(("lat", "lon"), latlon(0, 0), strict=True))
    options = {
        "depot": [pandas.DataFrame([{"id": "home", **home, **(depot_columns or {})}])]
    } | options
    if mode.endswith("coverage"):
        teeth = [shapely.LineString([lonlat(x, 0), lonlat(x, 200)]) for x in SITES.values()]
        rows = [{"name": name, **own} for name, own in cells.items()]
        lines = geopandas.GeoDataFrame(rows, geometry=teeth, crs=4326)
        return quietly(
            georoute.cover, network, **{"lines": lines, "fly": mode != "coverage"} | options
        )
    rows = [
        {
            "id": name,
            "name": name,
            "lat": latlon(x, 200)[0],
            "lon": latlon(x, 200)[1],
            **cells[name],
        }
        for name, x in SITES.items()
    ]
    if mode == "flights":
        return quietly(georoute.fly, rows, **options)
    return quietly(georoute.plan, network, rows, **options)


def seconds_between():
    x, ids = np.array([0, *SITES.values()]), ["home", *SITES]
    up = 200 * (x != 0)
    return pandas.DataFrame((np.abs(x[:, None] - x) + up[:, None] + up) / 10, ids, ids)


def _solved(cells, home, options):
    def time(text):
        return None if text is None else parse_time(text) - _EIGHT

    needs = {"demands": {}, "service": {}, "windows": {}}
    for name, own in {**cells, "home": home}.items():
        for heading, value in own.items():
            if heading == "demand":
                needs["demands"][name] = value
            elif heading == "service_min":
                needs["service"][name] = 60 * value
            elif heading in ("open", "close"):
                needs["windows"][name] = time(own.get("open")), time(own.get("close"))
            else:
                options[heading] = value
    if "max_duration" in options:
        options["max_duration"] *= 60
    return quietly(
        georoute.solve, seconds_between(), **{k: v for k, v in needs.items() if v}, **options
    )


def site_of(plan, id):
    """Return the name of the site that a place belongs to; a tooth may be several stretches."""
    return plan.place[id].name or id


def calls(plan):
    """Yield each site with its trip and its visit."""
    for trip in plan.trips:
        for visit in trip.visits:
            if visit.stop in plan.served:
                yield site_of(plan, visit.stop), trip, visit


def minutes_after_eight(plan, seconds):
    return (seconds + (plan.clock_s - _EIGHT if plan.geographic else 0)) / 60
