"""What the stops and the agents ask, on the plan's clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs import Stop
from georoute.inputs.times import HOUR, parse_time, time_text
from georoute.jobs.duties.places import Sites
from georoute.jobs.settings import PlanSettings
from georoute.model import NO_END
from georoute.model import Agent as Member

MOST_SKILLS = 62
_USUAL_START = 8 * HOUR


@dataclass(frozen=True)
class Terms:
    """The needs and the limits under the keys that a plan keeps them by."""

    needs: list[dict[str, Any]]
    """The extras of each place."""
    limits: list[dict[str, Any]]
    """Those of each agent in a fleet file, or else one that all agents share."""
    depots: list[int | None]
    """The row of each one's depot, where it names one."""
    clock_s: float | None
    start_time: str | None

    @property
    def takes_time(self) -> bool:
        """Whether any term is a matter of the clock."""
        keys = ("service_s", "open_s", "close_s", "shift_start_s", "shift_end_s", "speed_factor")
        return any(key in terms for terms in (*self.needs, *self.limits) for key in keys)

    @cached_property
    def skill_bits(self) -> dict[str, int]:
        """A bit for each skill that a stop needs."""
        names = sorted({name for need in self.needs for name in need.get("skills", ())})
        if len(names) > MOST_SKILLS:
            raise InputError(
                f"{len(names)} skills are over the limit of {MOST_SKILLS}. Merge some."
            )
        return {name: 1 << bit for bit, name in enumerate(names)}


def terms_of(stops: Sequence[Stop], settings: PlanSettings) -> Terms:
    """Return the terms in the stops' columns and in the settings."""
    requests, members = (
        [s if s.role in ("stop", "depot") else Stop(s.id) for s in stops],
        settings.members,
    )
    start = _start(requests, settings)
    starts = [start if m.shift_start is None else m.shift_start for m in members]
    clock = min((time for time in starts if time is not None), default=None)
    sites = Sites(stops, settings)

    def since(time: float | None) -> float | None:
        return None if time is None else time - (clock or 0)

    def need(request: Stop) -> dict[str, Any]:
        asked = {"demand": request.demand, "service_s": request.service_s}
        asked |= {"priority": request.priority}
        hours = {"open_s": since(request.opens), "close_s": since(request.closes)}
        skills = {"skills": list(request.skills)} if request.skills else {}
        return {key: value for key, value in asked.items() if value} | _given(hours) | skills

    def limits(member: Member, leaves: float | None) -> dict[str, Any]:
        is_open = member.end.casefold() == NO_END
        end = sites.row(member.end, "end", member) if member.end and not is_open else None
        return _given(
            {
                "capacity": member.capacity,
                "shift_start_s": since(leaves) or None,
                "shift_end_s": since(member.shift_end),
                "speed_factor": None if member.speed_factor == 1 else member.speed_factor,
                "skills": list(member.skills) or None,
                "no_return": is_open or None,
                "end": None if end is None else stops[end].id,
            }
        )

    return Terms(
        needs=[need(request) for request in requests],
        limits=[limits(*pair) for pair in zip(members, starts, strict=True)],
        depots=[sites.row(m.depot, "depot", m) if m.depot else None for m in members],
        clock_s=clock,
        start_time=None if start is None else time_text(start),
    )


def _given(terms: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in terms.items() if value is not None}


def _start(requests: Sequence[Stop], settings: PlanSettings) -> float | None:
    """Return when the agents without a shift leave; None if nothing has a time of day."""
    if settings.start_time is not None:
        return round(parse_time(settings.start_time))
    shifts = [m.shift_start for m in settings.members if m.shift_start is not None]
    if shifts:
        return min(shifts)
    hours = [(request.opens, request.closes) for request in requests]
    hours += [(None, member.shift_end) for member in settings.members]
    if all(pair == (None, None) for pair in hours):
        return None
    early = [opens for opens, _ in hours if opens is not None]
    early += [0 for opens, closes in hours if opens is None and closes and closes <= _USUAL_START]
    start = round(min([_USUAL_START, *early]))
    report.note(f"No --start-time was given, so the agents leave at {time_text(start)}.")
    return start
