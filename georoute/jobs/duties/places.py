"""The depots and the ends that the agents name."""

from collections.abc import Sequence
from dataclasses import replace

from georoute.errors import InputError
from georoute.inputs import Stop, read_point
from georoute.jobs.settings import PlanSettings
from georoute.jobs.wording import free_id
from georoute.model import NO_END
from georoute.model import Agent as Member


def with_own_places(stops: Sequence[Stop], settings: PlanSettings) -> list[Stop]:
    """Return the stops, followed by each depot and end that the agents give by its position."""
    taken, sites = {stop.id for stop in stops}, Sites(stops, settings)
    added = []
    for role in ("depot", "end"):
        for member in settings.members:
            text = getattr(member, role)
            if text and text.casefold() != NO_END and sites.row(text, role, member) is None:
                added.append(replace(_point(text, role, member), id=free_id(role, taken)))
                taken.add(added[-1].id)
                sites.add(len(stops) + len(added) - 1, added[-1])
    return [*stops, *added]


class Sites:
    """Finds a depot or an end by its id, its name or its position."""

    def __init__(self, stops: Sequence[Stop], settings: PlanSettings) -> None:
        # A candidate for a depot may be dropped, so no route can count on ending there.
        self._ends = ("end",) if settings.place_depots else ("depot", "end")
        self._rows: dict[tuple[str, object], int] = {}
        for row, stop in enumerate(stops):
            if stop.role != "stop":
                self.add(row, stop)

    def add(self, row: int, stop: Stop) -> None:
        self._rows[stop.role, stop.id] = row
        for key in (stop.name, (stop.lat, stop.lon)):
            self._rows.setdefault((stop.role, key), row)

    def row(self, text: str, role: str, member: Member) -> int | None:
        """Return the row of the place, or None for a position that has none yet."""
        roles = self._ends if role == "end" else (role,)
        key: object = text
        if not any((each, text) in self._rows for each in roles):
            point = _point(text, role, member)
            key = point.lat, point.lon
        return next((self._rows[each, key] for each in roles if (each, key) in self._rows), None)


def _point(text: str, role: str, member: Member) -> Stop:
    try:
        return replace(read_point(text, role, role), where=member.where)
    except InputError as error:
        if not member.where:
            raise
        raise InputError(f"{member.where}: {error} Give that, or a depot's id or name.") from None
