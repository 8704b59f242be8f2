"""The depots and the ends that the agents name."""

from collections.abc import Sequence
from dataclasses import replace

from georoute import report
from georoute.errors import InputError
from georoute.inputs import read_point
from georoute.inputs.reconciling import with_known_places
from georoute.inputs.vroom.places import is_free_start
from georoute.model import NO_END, Agent, Stop
from georoute.options import Options
from georoute.pipeline.reading import filled_in
from georoute.scenario import Fleet
from georoute.wording import free_id


def with_bases(stops: Sequence[Stop], fleet: Fleet, options: Options) -> list[Stop]:
    """Return the stops, followed by each depot and end that an agent gives by its position."""
    stops, taken, bases = list(stops), {stop.id for stop in stops}, Bases(stops, options)
    with report.withheld():  # `reconciled` tells of the guesses that name no place.
        agents = filled_in(with_known_places(fleet.agents, stops), options)
    for role in ("depot", "end"):
        for agent in agents:
            text = getattr(agent, role)
            if text and text.casefold() != NO_END and bases.row(agent, role) is None:
                stops.append(replace(_point(agent, role), id=free_id(role, taken)))
                taken.add(stops[-1].id)
                bases.add(len(stops) - 1, stops[-1])
    return stops


class Bases:
    """Finds a depot or an end by its id, its name or its position."""

    def __init__(self, stops: Sequence[Stop], options: Options) -> None:
        # A candidate for a depot may be dropped, so no route can count on ending there.
        self._ends = ("end",) if options["place_depots"] else ("depot", "end")
        self._rows: dict[tuple[str, object], int] = {}
        for row, stop in enumerate(stops):
            if stop.role != "stop":
                self.add(row, stop)

    def add(self, row: int, stop: Stop) -> None:
        self._rows[stop.role, stop.id] = row
        if is_free_start(stop.columns):  # It is one agent's own, and is going to be moved.
            return
        for key in (stop.name, (stop.lat, stop.lon)):
            self._rows.setdefault((stop.role, key), row)

    def row(self, agent: Agent, role: str) -> int | None:
        """Return the row of an agent's "depot" or "end"; None if it has no row, or names none."""
        roles, key = self._ends if role == "end" else (role,), getattr(agent, role)
        if not key or key.casefold() == NO_END:
            return None
        if not any((each, key) in self._rows for each in roles):
            point = _point(agent, role)
            key = point.lat, point.lon
        return next((self._rows[each, key] for each in roles if (each, key) in self._rows), None)


def _point(agent: Agent, role: str) -> Stop:
    try:
        return replace(read_point(getattr(agent, role), role, role), where=agent.where)
    except InputError as error:
        if not agent.where:
            raise
        raise InputError(f"{agent.where}: {error} Give that, or a depot's id or name.") from None
