"""Which aircraft flies which mission file, and what that leaves of the rates asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from georoute import report
from georoute.flight.aircraft import PRESETS, USUAL, Aircraft, slowest
from georoute.flight.drone import Drone

DEFAULT_FORMATS = ("qgc", "wpl")
_VIEW = "kml"
_LEAST_DJI_SPEED = 1.0


def equipped(
    template: Drone,
    fleet: Sequence[Aircraft | None],
    formats: Sequence[str] = (),
    *,
    climb: float | None = None,
    descent: float | None = None,
) -> list[Drone]:
    """Return a drone for each aircraft, flown as `template` says. Like ones share one object.

    Each gets those of the `formats` that it flies. None stands for an aircraft that is not named:
    it gets them all, and is timed for the slowest that could fly them.
    """
    flown = {name for aircraft in fleet for name in (aircraft.formats if aircraft else formats)}
    foreign = [name for name in formats if name not in (*flown, _VIEW)]
    if foreign:
        report.note(
            f"No aircraft that is named flies {' or '.join(foreign)}. Those files are for "
            f"{' and '.join(PRESETS[USUAL[name]].name for name in foreign)}, and the sorties are "
            "timed for the slowest."
        )
    drones = {}
    for aircraft in dict.fromkeys(fleet):
        flown_by = _flown_by(aircraft, formats, foreign)
        for rate, asked in (("climb", climb), ("descent", descent)):
            if asked is not None:
                flown_by = _held_to(flown_by, rate, asked)
        drones[aircraft] = _with_own_figures(replace(template, flown_by=flown_by), aircraft)
    return [drones[aircraft] for aircraft in fleet]


def _flown_by(
    aircraft: Aircraft | None, formats: Sequence[str], foreign: Sequence[str]
) -> dict[str, Aircraft]:
    if aircraft is None:
        names = [name for name in formats or DEFAULT_FORMATS if name != _VIEW]
        flown_by = {name: PRESETS[USUAL[name]] for name in names}
        if not flown_by:
            return {_VIEW: slowest([PRESETS[USUAL[name]] for name in DEFAULT_FORMATS])}
    else:
        if list(formats) == [_VIEW]:
            return {_VIEW: aircraft}
        own = [name for name in formats if name in aircraft.formats] or aircraft.formats[:1]
        flown_by = dict.fromkeys(own, aircraft) | {name: PRESETS[USUAL[name]] for name in foreign}
    if _VIEW in formats:
        flown_by[_VIEW] = next(iter(flown_by.values()))
    return flown_by


def _held_to(flown_by: Mapping[str, Aircraft], rate: str, asked: float) -> dict[str, Aircraft]:
    limiting = min(flown_by.values(), key=lambda aircraft: getattr(aircraft, rate))
    if asked > getattr(limiting, rate):
        _tell_cap(f"--{rate} {asked:g}", limiting, rate)
    return {
        name: replace(aircraft, **{rate: min(getattr(aircraft, rate), asked)})
        for name, aircraft in flown_by.items()
    }


def _with_own_figures(drone: Drone, aircraft: Aircraft | None) -> Drone:
    if aircraft and aircraft.speed and aircraft.speed != drone.speed:
        report.note(f"{aircraft.name} flies at {aircraft.speed:g} m/s, as its file says.")
        drone = drone.at_speed(aircraft.speed)
    if aircraft and aircraft.endurance and aircraft.endurance * 60 != drone.endurance_s:
        report.note(f"{aircraft.name} lasts {aircraft.endurance:g} min, as its file says.")
        seconds, usable = aircraft.endurance * 60, drone.battery_s / drone.endurance_s
        drone = replace(drone, endurance_s=seconds, battery_s=seconds * usable)
    return drone


def tell_speed(drone: Drone, option: str = "--speed") -> None:
    """Say so if the aircraft will not fly at the speed that an option asks for."""
    limiting = min(drone.flown_by.values(), key=lambda aircraft: aircraft.top_speed)
    if drone.speed > limiting.top_speed:
        _tell_cap(f"{option} {drone.speed:g}", limiting, "top_speed")
    least = min(drone.least_speed, drone.aircraft.climb, drone.aircraft.descent)
    if "dji" in drone.autopilots and least < _LEAST_DJI_SPEED:
        report.warn(
            f"A DJI mission cannot ask for under {_LEAST_DJI_SPEED:g} m/s, so it is faster."
        )


def _tell_cap(asked: str, aircraft: Aircraft, rate: str) -> None:
    parameter, remedy = aircraft.parameter(rate), f"give {rate} in an --aircraft file"
    if parameter:
        remedy = f"raise {parameter} on the aircraft, and {remedy}"
    is_format_limit = rate == "top_speed" and aircraft.autopilot in ("dji", "litchi")
    report.note(
        f"{asked} is held to {getattr(aircraft, rate):g} m/s, the most that {aircraft.name} is "
        "taken to fly in a mission." + ("" if is_format_limit else f" For more, {remedy}.")
    )
