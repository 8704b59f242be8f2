"""The vehicles of PyVRP's dialect: an entry has a value for all, and a section a line for each."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf

from georoute.inputs.dimensions import further_units
from georoute.inputs.instances.keywords import Outline
from georoute.inputs.instances.model import Instance, Vehicles
from georoute.inputs.instances.text import Line
from georoute.inputs.limits import require_within
from georoute.inputs.units import whole
from georoute.model import Agent, Stop

MAX_VEHICLES = 20_000
"""A file that leaves the mix of its fleet open lists a vehicle of each type for each client."""

_ALLOWED, _DEPOT, _RELOAD = "VEHICLES_ALLOWED_CLIENTS", "VEHICLES_DEPOT", "VEHICLES_RELOAD_DEPOT"
_FIXED, _RATE = "VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST"
_DISTANCE, _DURATION = "VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION"
_MAX_RELOADS = "VEHICLES_MAX_RELOADS"
_ENTRIES = ("CAPACITY", _FIXED, _RATE, _DISTANCE, _DURATION, _MAX_RELOADS)
VEHICLE_KEYS = {*_ENTRIES, *(f"{key}_SECTION" for key in (*_ENTRIES, _ALLOWED, _DEPOT, _RELOAD))}
# Without any other key, the agents are all alike.
_SHARED = {"CAPACITY", _DURATION, _MAX_RELOADS, f"{_MAX_RELOADS}_SECTION", f"{_RELOAD}_SECTION"}


def with_own_vehicles(outline: Outline, instance: Instance) -> Instance:
    """Return the instance with the file's vehicle k as its agent k, where they differ."""
    vehicles, given = instance.vehicles or Vehicles(), outline.entries.keys() & VEHICLE_KEYS
    if given <= {"CAPACITY"}:
        return instance
    table = _Table(outline, instance)
    vehicles = replace(vehicles, reloads=table.reloads())
    durations = table.numbers(_DURATION, vehicles.max_duration)
    if len(set(durations)) == 1:
        vehicles = replace(vehicles, max_duration=durations[0])
    elif vehicles.reloads:
        raise table.refusal(_DURATION, "with reloads. Give all vehicles the same")
    else:
        own = {_name(index): most or 0 for index, most in enumerate(durations)}
        vehicles = replace(vehicles, max_duration=None, max_durations=own)
    if given <= _SHARED:
        return replace(instance, vehicles=vehicles)
    require_within(outline.source, table.count, MAX_VEHICLES, "vehicles", "List fewer.")
    skills, needs = table.skills()
    agents = [replace(a, skills=own) for a, own in zip(table.agents(vehicles), skills, strict=True)]
    vehicles = replace(vehicles, listed=agents)
    return replace(instance, vehicles=vehicles, needs=needs)


def _name(index: int) -> str:
    return f"Vehicle {index + 1}"


class _Table:
    def __init__(self, outline: Outline, instance: Instance) -> None:
        self._outline, self._instance = outline, instance
        self._row_of = {id: row for row, id in enumerate(instance.ids)}
        self._clients = [row for row in self._row_of.values() if row not in instance.depots]
        sections = (lines for key, lines in outline.sections.items() if key in VEHICLE_KEYS)
        usual = len(next(sections, ())) or min(len(self._clients), MAX_VEHICLES)
        self.count = instance.agents or usual

    def refusal(self, key: str, why: str) -> Exception:
        line = self._outline.entries.get(f"{key}_SECTION") or self._outline.entries[key]
        return line.error(f"{key} cannot be honoured {why}.")

    def lines(self, key: str) -> list[Line]:
        """Return each vehicle's line without its number; none if the file has no such key."""
        entries, section = self._outline.entries, f"{key}_SECTION"
        if section not in entries:
            return [entries[key]] * self.count if key in entries and key in _ENTRIES else []
        if key in entries:
            raise entries[key].error(f"{section} says this too. Keep one of the two.")
        lines = {}
        for line in self._outline.sections[section]:
            first, *rest = line.text.split()
            number = line.whole(line.value(first), "the vehicle's number", 1, self.count)
            lines[number] = line._replace(text=" ".join(rest))
        if not len(self._outline.sections[section]) == len(lines) == self.count:
            raise entries[section].error(f"give one line for each of {self.count:,} vehicles.")
        return [lines[number + 1] for number in range(self.count)]

    def numbers(self, key: str, usual: float | None) -> list[float | None]:
        values = [whole(line.amount(line.value(line.text), key)) for line in self.lines(key)]
        return [*values] or [usual] * self.count

    def rows(self, line: Line, *, of_depots: bool = False) -> list[int]:
        ids = [f"{line.value(word):.15g}" for word in line.text.split()]
        for id in ids:
            if id not in self._row_of or (
                of_depots and self._row_of[id] not in self._instance.depots
            ):
                kind = "depot" if of_depots else "node"
                raise line.error(f"there is no {kind} {id}. Give a {kind}'s number.")
        return [self._row_of[id] for id in ids]

    def depots(self) -> list[int]:
        rows = []
        for line in self.lines(_DEPOT):
            line.fields("depot")
            rows += self.rows(line, of_depots=True)
        return rows or [next(iter(self._instance.depots))] * self.count

    def reloads(self) -> bool:
        """Say whether all vehicles reload at their own depots. Otherwise none may reload."""
        where = [set(self.rows(line, of_depots=True)) for line in self.lines(_RELOAD)]
        limits = [most or 0 for most in self.numbers(_MAX_RELOADS, inf)]
        where = [rows if most else set() for rows, most in zip(where, limits, strict=False)]
        if not any(where):
            return False
        if where != [{depot} for depot in self.depots()]:
            raise self.refusal(
                _RELOAD, "unless each vehicle reloads at its own depot, and no other"
            )
        if min(limits) < len(self._clients) - 1:
            raise self.refusal(_MAX_RELOADS, "above 0. Remove it to allow any number")
        return True

    def capacities(self) -> list[list[float]]:
        lines = self.lines("CAPACITY")
        layout = " ".join(["capacity"] * max(len(lines[0].text.split()), 1)) if lines else ""
        rooms = [[line.whole(v, "a capacity") for v in line.fields(layout)] for line in lines]
        return [[*room] for room in rooms] or [[]] * self.count

    def agents(self, vehicles: Vehicles) -> list[Agent]:
        opens, closes = vehicles.shift
        is_priced = self.lines(_FIXED) or self.lines(_RATE)
        columns = self.numbers(_FIXED, 0), self.numbers(_RATE, 1 if is_priced else 0)
        rows = zip(
            self.depots(), self.capacities(), self.numbers(_DISTANCE, None), *columns, strict=True
        )
        return [
            Agent(
                _name(index),
                self._instance.ids[depot],
                capacity=room[0] if room else None,
                more_capacity=further_units(room),
                shift_start=opens or None,
                shift_end=closes if closes < inf else None,
                max_distance_m=farthest,
                fixed_cost=fixed or 0,
                km_cost=rate or 0,
            )
            for index, (depot, room, farthest, fixed, rate) in enumerate(rows)
        ]

    def skills(self) -> tuple[Sequence[tuple[str, ...]], Mapping[int, Stop]]:
        """Clients that the same vehicles may serve share a skill, which just those have."""
        allowed = [set(self.rows(line)) for line in self.lines(_ALLOWED)]
        sites = defaultdict(list)
        for row in self._clients:
            if not all(marks := tuple(row in rows for rows in allowed)):
                sites[marks].append(row)
        names = {marks: f"site type {number}" for number, marks in enumerate(sites, 1)}
        needs = dict(self._instance.needs)
        for marks, rows in sites.items():
            needs |= {row: replace(needs[row], skills=(names[marks],)) for row in rows}
        return [tuple(names[m] for m in names if m[index]) for index in range(self.count)], needs
