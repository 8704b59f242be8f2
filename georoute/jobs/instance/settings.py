"""The choices of `solve`, and what an instance makes of those that were left open."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs.instances import Instance
from georoute.inputs.instances.distances import Rounding
from georoute.inputs.instances.model import Vehicles
from georoute.jobs.method_settings import MethodSettings
from georoute.jobs.settings import MOST_AGENTS
from georoute.problem import Objective


@dataclass(frozen=True, kw_only=True)
class SolveSettings(MethodSettings):
    objective: Objective | None = None  # type: ignore[assignment]
    rounding: Rounding | None = None
    encoding: str | None = None

    def require_choice(self, name: str, *choices: str) -> None:
        if name not in ("objective", "rounding") or getattr(self, name) is not None:
            super().require_choice(name, *choices)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_choice("rounding", "none", "tsplib", "dimacs")


def with_roles(
    instance: Instance, settings: SolveSettings, depots: object, centre: object
) -> Instance:
    """Return the instance with the depots and the centre that the user named."""
    centres: list[int | None] = [*_rows(instance, centre, "--centre")] or [instance.centre]
    if len(centres) > 1:
        raise InputError("--centre names several nodes. Give one.")
    if named := _rows(instance, depots, "--depots"):
        has_fleet = settings.agents is None and (instance.vehicles or instance.agents)
        is_whole_fleet = settings.agents in (None, len(named)) and not (
            settings.place_depots or (has_fleet and len(set(named)) == len(named))
        )
        homes = {row: n if n > 1 or is_whole_fleet else None for row, n in Counter(named).items()}
        if isinstance(settings.agents, int) and settings.agents < len(named) > len(homes):
            raise InputError(f"--depots names {len(named)} agents. Raise --agents, or omit it.")
        if centres[0] in homes:
            raise InputError("The centre is also among --depots. Give it one of the two roles.")
    else:
        homes = _own_depots(instance, settings, centres[0])
    needs = {row: need for row, need in instance.needs.items() if row not in (*homes, *centres)}
    return replace(instance, depots=homes, centre=centres[0], needs=needs)


def _own_depots(
    instance: Instance, settings: SolveSettings, centre: int | None
) -> dict[int, int | None]:
    homes = {row: count for row, count in instance.depots.items() if row != centre}
    if settings.place_depots:
        return dict.fromkeys(homes) if len(homes) > settings.place_depots else {}
    if not homes:
        raise InputError("The centre has no depots to supply. Give --depots or --place-depots.")
    fixed = [count for count in homes.values() if count is not None]
    if fixed and settings.agents not in (None, sum(fixed)):
        report.note(f"--agents replaces the file's {sum(fixed)}, so the solver shares them out.")
        return dict.fromkeys(homes)
    return homes


def _rows(instance: Instance, given: Any, option: str) -> list[int]:
    """Return the rows of some ids. Text that is not an id may hold several, with commas between."""
    if given is None:
        return []
    row_of = {id: row for row, id in enumerate(instance.ids)}
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    texts = map(str, given if is_list else [given])
    ids = [id.strip() for text in texts for id in ([text] if text in row_of else text.split(","))]
    for id in ids:
        if id not in row_of:
            raise InputError(
                f"{option}: {instance.name} has no node {id!r}. Its ids run from "
                f"{instance.ids[0]} to {instance.ids[-1]}."
            )
    return [row_of[id] for id in ids]


def settled(settings: SolveSettings, instance: Instance) -> SolveSettings:
    """Return the settings with the instance's own objective, rounding, fleet and limits."""
    vehicles = instance.vehicles or Vehicles()
    limits = [most for most in (settings.max_duration, vehicles.max_duration) if most is not None]
    settings = replace(
        settings,
        objective=settings.objective or instance.objective,
        rounding=instance.distances.rounding,
        max_duration=limits[0] if limits else None,
    )
    if settings.agents is not None or any(instance.depots.values()):
        return settings
    agents = instance.agents or (_ample_fleet(instance, settings) if instance.vehicles else None)
    return replace(settings, agents=agents and min(agents, MOST_AGENTS))


def _ample_fleet(instance: Instance, settings: SolveSettings) -> int:
    """Return a number of agents that stands for "any number"."""
    assert instance.vehicles is not None
    needs, capacity = instance.needs.values(), instance.vehicles.capacity
    closing = [instance.vehicles.shift[1], *(need.closes for need in needs)]
    if settings.max_duration is not None or settings.max_stops or min(closing) < math.inf:
        return len(instance.ids) - 1
    # Two routes that are both half empty could be one, so more than this is of no use.
    loads = math.ceil(2 * sum(need.demand for need in needs) / capacity) if capacity else 1
    return max(min(loads, len(needs)), 1) * max(len(instance.depots), settings.place_depots or 1)
