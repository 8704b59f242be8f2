"""What every job with drones starts from: its drones and their surroundings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from georoute import report
from georoute.errors import InputError
from georoute.flight.aircraft_file import load_aircraft
from georoute.flight.drone import Drone
from georoute.flight.fleet import equipped, tell_speed
from georoute.flight.missions import FORMATS
from georoute.flight.sky import Sky
from georoute.flight.surroundings import Surroundings
from georoute.metric.airspace import Points
from georoute.model import Agent
from georoute.options import Options, stated
from georoute.options.drones import DroneOptions, whole_path
from georoute.options.table import flag, refusal, several, words
from georoute.scenario import Fleet
from georoute.solver.depots import place_depots

UNITS = 100
"""Matrix units in a second."""
_NEEDS = {
    "tolerance": ("terrain",),
    "terrain_unit": ("terrain",),
    "margin": ("no_fly", "fence"),
    "allow_zone": ("no_fly",),
    "elevation": ("no_fly",),
}

DroneKind = tuple[str, float]
"""An agent's own aircraft, if it names one, and its speed factor."""


def kind_of(agent: Agent) -> DroneKind:
    return agent.aircraft, agent.speed_factor


def check_drone_options(options: Options) -> None:
    """Refuse what is wrong with the options, before any large file is read."""
    for check in (_wind, _formats, _day):
        check(options)


def with_aircraft_files(fleet: Fleet, options: Options) -> Fleet:
    """Give each aircraft's file its whole path. It may lie beside the fleet's file."""
    folder = Path(options["fleet"]).parent if isinstance(options["fleet"], str | Path) else Path()

    def found(name: str) -> str:
        beside = whole_path(folder / name)
        return beside if Path(beside).is_absolute() and Path(beside).is_file() else whole_path(name)

    agents = [replace(a, aircraft=found(a.aircraft)) if a.aircraft else a for a in fleet.agents]
    return replace(fleet, agents=agents)


def drones_of(fleet: Fleet, options: Options) -> dict[DroneKind, Drone]:
    """Return each kind of drone in a fleet."""
    agents = {kind_of(agent): agent for agent in reversed(fleet.agents)}
    usual = None if options["aircraft"] is None else load_aircraft(options["aircraft"])
    if usual and all(agent.aircraft for agent in fleet.agents):
        report.warn("--aircraft has no effect, as every drone has its own.")
    aircraft = [
        load_aircraft(a.aircraft, f"{a.where or 'The fleet'}: the aircraft")
        if a.aircraft
        else usual
        for a in agents.values()
    ]
    endurance_s = options["endurance"] * 60.0
    template = Drone(
        {},
        float(options["speed"]),
        float(options["altitude"]),
        float(options["tolerance"]),
        _wind(options),
        endurance_s,
        endurance_s * (1 - options["reserve"] / 100),
        options["max_waypoints"],
    )
    rates = {"climb": options["climb"], "descent": options["descent"]}
    drones = {}
    for kind, drone in zip(
        agents, equipped(template, aircraft, _formats(options), **rates), strict=True
    ):
        drones[kind] = drone.at_speed(drone.speed * kind[1])
        _require_speed(drones[kind], "--speed", options)
        if options["transit_speed"]:
            _require_speed(in_transit(drone, kind, options), "--transit-speed", options)
    return drones


def in_transit(drone: Drone, kind: DroneKind, options: Options) -> Drone:
    """Return a drone as it flies between lines."""
    return drone.at_speed(options["transit_speed"] * kind[1]) if options["transit_speed"] else drone


def as_drones(
    fleet: Fleet, options: Options, drones: Mapping[DroneKind, Drone], factors: Sequence[float]
) -> Fleet:
    """A drone is an agent whose trips last a battery. --max-duration is for all its sorties.

    `factors` are the drones' speeds on the matrix.
    """
    rates = {
        kind: (factor, math.floor(drone.battery_s * UNITS) / UNITS)
        for (kind, drone), factor in zip(drones.items(), factors, strict=True)
    }
    return replace(
        fleet,
        max_duration_s=max(longest for _, longest in rates.values()),
        max_route_duration_s=fleet.max_duration_s,
        reload_s=round(options["swap"] * 60 * UNITS) / UNITS,
        rates=lambda agent: rates[kind_of(agent)],
    )


def surroundings_of(options: Options) -> Surroundings:
    given = stated(options, DroneOptions)
    for name, needs in _NEEDS.items():
        if name in given and not set(needs) & set(given):
            report.warn(
                f"{flag(name)} has no effect, as there is no {' or '.join(map(flag, needs))}."
            )
    if "elevation" in given and "terrain" in given:
        report.warn("--elevation has no effect, as --terrain gives the ground's height.")
    if "date" in given and "no_fly" not in given:
        report.warn("--date has no effect on drones, as there is no --no-fly.")
    return Surroundings(
        no_fly=options["no_fly"],
        allow_zone=[str(name) for name in several(options["allow_zone"])],
        day=_day(options),
        fence=options["fence"],
        margin=options["margin"] or 0.0,
        terrain=several(options["terrain"]),
        terrain_unit=options["terrain_unit"],
        elevation=options["elevation"],
        max_range=options["max_range"],
        threads=options["threads"],
    )


def launch_points(
    lonlat: Points, cruise: Points, work_s: float, sky: Sky, options: Options
) -> list[int]:
    """Return the points to launch from, so that most others are in range with `work_s` to spare."""
    wanted, drone = options["place_depots"] or 1, sky.drone
    candidates = [row for row, reason in enumerate(sky.launch_objections(lonlat)) if not reason]
    if not candidates:
        raise InputError("A drone may take off at none of the places to fly to. Give --depot.")
    if wanted > len(candidates):
        raise InputError(
            f"--place-depots is {wanted}. There is room for at most {len(candidates)}."
        )
    if sky.max_range:
        from scipy.spatial.distance import cdist

        points = sky.frame.xy(lonlat)
        cruise = np.where(cdist(points, points) <= sky.max_range, cruise, np.inf)
    upright_s = drone.take_off_s(drone.altitude) + drone.landing_s(drone.altitude)
    reach, seed = drone.battery_s - upright_s - work_s, options["seed"]
    return place_depots(
        cruise, range(len(lonlat)), wanted, candidates=candidates, reach=reach, seed=seed
    )


def _formats(options: Options) -> list[str]:
    names = words(options["format"])
    if (options["format"] and not names) or not set(names) <= set(FORMATS):
        raise refusal("format", options["format"], f"Choose from {', '.join(FORMATS)}")
    return [name for name in FORMATS if name in names]


def _day(options: Options) -> date | None:
    try:
        return None if options["date"] is None else date.fromisoformat(str(options["date"])[:10])
    except ValueError:
        raise refusal("date", options["date"], "Give YYYY-MM-DD, such as 2030-05-31") from None


def _wind(options: Options) -> tuple[float, float]:
    try:
        speed, degrees = map(float, str(options["wind"] or "0@0").split("@"))
    except ValueError:
        speed = degrees = math.nan
    if not (speed >= 0 and 0 <= degrees <= 360):
        remedy = "Give SPEED@FROM_DEGREES, such as 5@270 for a west wind"
        raise refusal("wind", options["wind"], remedy)
    return -speed * math.sin(math.radians(degrees)), -speed * math.cos(math.radians(degrees))


def _require_speed(drone: Drone, option: str, options: Options) -> None:
    if math.hypot(*drone.wind) > drone.speed - 0.05:
        remedy = f"A drone at {option} {drone.speed:g} cannot fly against it"
        raise refusal("wind", options["wind"], remedy)
    tell_speed(drone, option)
