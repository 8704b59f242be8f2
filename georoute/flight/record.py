"""flights.json: what the sorties were planned for, to check their files against."""

import json
from collections.abc import Sequence

from georoute.flight.aircraft import RATES
from georoute.flight.cautions import fence_clearance
from georoute.flight.missions import FORMATS
from georoute.flight.sky import Sky
from georoute.flight.sorties import Flight

RECORD = "flights.json"


def record(flights: Sequence[Flight], sky: Sky) -> bytes:
    drones = {flight.sortie.agent: flight.sky.drone for flight in flights}
    document = {
        "margin_m": sky.airspace.margin,
        "max_range_m": sky.max_range,
        "terrain": sky.terrain.units if sky.terrain else {},
        "drones": {
            agent: {
                "altitude_m": drone.altitude,
                "tolerance_m": drone.tolerance,
                "usable_s": drone.battery_s,
                "max_waypoints": drone.max_waypoints,
                "aircraft": {
                    FORMATS[name].suffix: {"name": aircraft.name}
                    | {rate: getattr(aircraft, rate) for rate in RATES}
                    for name, aircraft in drone.flown_by.items()
                },
            }
            for agent, drone in drones.items()
        },
        "fence_clearance_m": {flight.name: fence_clearance(flight) for flight in flights},
        "zones_read_within": sky.zones_read_within,
        "zones_passed_over": [
            {"name": zone.name, "heights": zone.volume.heights, "because": zone.reason}
            for zone in sky.passed
        ],
    }
    return json.dumps(document, indent=1, ensure_ascii=False).encode(errors="replace")
