"""Bring the stops and the fleet to the same units and one clock, once both are read."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from georoute import report
from georoute.errors import InputError
from georoute.inputs.breaks import on_the_day_of_the_shift
from georoute.inputs.limits import FASTEST, SLOWEST
from georoute.inputs.load_units import in_matching_units
from georoute.inputs.numbers import split_pair
from georoute.inputs.times import DAY, HOUR
from georoute.inputs.vehicles import with_settled_weights
from georoute.inputs.windows import TimeWindow, on_day, united
from georoute.model import NO_END, Agent, Stop

# With no end to a shift, a start this late is a night's work of at most this length.
_NIGHTFALL, _NIGHT = 18 * HOUR, 12 * HOUR


def reconcile(
    stops: Sequence[Stop],
    agents: Sequence[Agent],
    *,
    capacity: float | None = None,
    start_s: float | None = None,
    moves_windows: bool = True,
) -> tuple[list[Stop], list[Agent]]:
    """Return the places and the agents with what they state in the same terms.

    `capacity` and `start_s` are those of an agent that states none. `moves_windows` is off
    where times are not of the day, but count from one moment.
    """
    agents = with_settled_weights(agents, stops, capacity)
    stops, agents = in_matching_units(stops, agents, capacity)
    stops, agents = _on_one_date(stops, agents)
    if moves_windows:
        stops = _in_the_shifts(stops, agents, start_s)
        agents = [on_the_day_of_the_shift(agent, start_s) for agent in agents]
    return _with_known_skills(stops, agents), with_known_places(agents, stops)


def window_of(stop: Stop) -> TimeWindow:
    return TimeWindow(stop.opens, stop.closes, stop.stated.day, stop.windows)


def with_window(stop: Stop, window: TimeWindow) -> Stop:
    return replace(stop, opens=window.opens, closes=window.closes, windows=window.parts)


def _on_one_date(stops: list[Stop], agents: list[Agent]) -> tuple[list[Stop], list[Agent]]:
    stated = [*(stop.stated for stop in stops), *(agent.stated for agent in agents)]
    days = {each.day for each in stated if each.day}
    if len(days) < 2:
        return stops, agents
    first = min(days)
    report.warn(
        f"The stops and the fleet begin on different dates. All times count from the midnight "
        f"that begins {date.fromordinal(first)}."
    )
    for at, stop in enumerate(stops):
        window = on_day(window_of(stop), first)
        release = on_day(TimeWindow(stop.release, None, stop.stated.day), first).opens
        dated = stop.stated._replace(day=window.day)
        stops[at] = replace(with_window(stop, window), release=release, stated=dated)
    for at, agent in enumerate(agents):
        start, end, day, _ = on_day(
            TimeWindow(agent.shift_start, agent.shift_end, agent.stated.day), first
        )
        dated = agent.stated._replace(day=day)
        agents[at] = replace(agent, shift_start=start, shift_end=end, stated=dated)
    return stops, agents


def _in_the_shifts(stops: list[Stop], agents: list[Agent], start_s: float | None) -> list[Stop]:
    """Move a window that meets no shift by a day, if it then meets one across midnight."""
    hours = {(start_s if a.shift_start is None else a.shift_start, a.shift_end) for a in agents}
    if all(start is None for start, _ in hours or [(start_s, None)]):
        hours = {(stop.opens, stop.closes) for stop in stops if stop.role == "depot"}
    shifts = [
        (start, math.inf if end is None else end)
        for start, end in hours or [(start_s, None)]
        if start is not None
    ]
    nights = [
        (start, start + _NIGHT if end == math.inf else end)
        for start, end in shifts
        if DAY < end < math.inf or (end == math.inf and start >= _NIGHTFALL)
    ]

    def meets(opens: float, closes: float, spans: Sequence[tuple[float, float]]) -> bool:
        return any(opens <= end and start <= closes for start, end in spans)

    def in_a_shift(window: TimeWindow) -> TimeWindow:
        [(opens, closes)] = window.spans
        if closes == math.inf or meets(opens, closes, shifts):
            return window
        if closes <= DAY and meets(opens + DAY, closes + DAY, nights):
            return window.later(DAY)
        if opens < DAY < closes and meets(0, closes - DAY, shifts):
            return TimeWindow(0, closes - DAY)
        return window

    moved = []
    for at, stop in enumerate(stops):
        if stop.stated.day or not shifts:
            continue
        ready = stop.release
        if ready and not meets(ready, ready, shifts) and meets(ready + DAY, ready + DAY, nights):
            stops[at] = stop = replace(stop, release=ready + DAY)
        if stop.closes is None or (
            not stop.windows and meets(stop.opens or 0, stop.closes, shifts)
        ):
            continue
        parts = [TimeWindow(*part) for part in stop.windows] or [window_of(stop)]
        if (window := united(map(in_a_shift, parts))) and window != window_of(stop):
            stops[at] = with_window(stop, window)
            moved.append(stops[at])
    if moved:
        more = f", and likewise for {len(moved) - 1:,} more" if len(moved) > 1 else ""
        report.note(
            f"To meet a shift across midnight, the hours of {moved[0].label} count as "
            f"{window_of(moved[0])}{more}."
        )
    return stops


def _with_known_skills(stops: list[Stop], agents: list[Agent]) -> list[Stop]:
    """Guessed skills of which the fleet knows none are remarks, and must not strand the stops."""
    guessed = [at for at, s in enumerate(stops) if s.skills and "skills" in dict(s.stated.guesses)]
    if guessed and not any(agent.skills for agent in agents):
        heading = dict(stops[guessed[0]].stated.guesses)["skills"]
        report.warn(
            f"{heading!r} looks like the skills that stops need, but no agent has any, so it has "
            f'no effect. Give a --fleet with skills, or insist with --column "skills={heading}".'
        )
        for at in guessed:
            stops[at] = replace(stops[at], skills=())
    return stops


def with_factors(agents: Sequence[Agent], usual_ms: float | None, remedy: str = "") -> list[Agent]:
    """Return the agents with each speed as a multiple of the usual one, where there is such."""
    agents, unkept = list(agents), []
    for at, agent in enumerate(agents):
        if (speed := agent.stated.speed_ms) is None:
            continue
        factor = round(speed / usual_ms, 6) if usual_ms else math.nan
        if not SLOWEST <= factor <= FASTEST:
            fault = f"{agent.where}: a speed of {speed * 3.6:g} km/h cannot be kept"
            if usual_ms:
                fault += f". Give {SLOWEST} to {FASTEST} times the usual {usual_ms * 3.6:g} km/h."
            else:
                fault += f", as there is no one speed to compare it with. {remedy}"
            if "speed_factor" not in dict(agent.stated.guesses):
                raise InputError(fault)
            unkept.append(fault)
            factor = 1
        agents[at] = replace(
            agent, speed_factor=factor, stated=agent.stated._replace(speed_ms=None)
        )
    if unkept:
        report.warn(unkept[0])
    return agents


def with_known_places(agents: Sequence[Agent], stops: Sequence[Stop]) -> list[Agent]:
    """A guessed column of places counts only where it names a depot or gives a position."""
    agents = list(agents)
    if not any(agent.stated.guesses for agent in agents):
        return agents
    depots = [stop for stop in stops if stop.role == "depot"]
    ids = {text.casefold(): depot.id for depot in depots for text in (depot.name, depot.id)}
    for meaning in ("depot", "end"):
        unknown = []
        for at, agent in enumerate(agents):
            text = getattr(agent, meaning)
            if meaning in dict(agent.stated.guesses) and text not in ("", NO_END):
                place = ids.get(text.casefold()) or (text if _is_point(text) else "")
                agents[at] = replace(agent, **{meaning: place})  # type: ignore[arg-type]
                unknown += [] if place else [agent]
        for agent in unknown[:1]:
            report.warn(
                f"{agent.where}: {getattr(agent, meaning)!r:.60} under "
                f"{dict(agent.stated.guesses)[meaning]!r} is no depot's id or name and no LAT,LON, "
                f"so it has no effect on {len(unknown)} of the agents."
            )
    return agents


def _is_point(text: str) -> bool:
    try:
        return bool(split_pair(text))
    except ValueError:
        return False
