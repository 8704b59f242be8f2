"""Agents that differ in profile or size: each kind has its own streets, and all share one plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from georoute.costs import Matrix
from georoute.errors import InputError
from georoute.inputs.limits import require_within
from georoute.model import Agent, Stop
from georoute.network import StreetGraph
from georoute.network.slopes import FEEL_SLOPES
from georoute.network.vehicle import Vehicle, VehicleKind
from georoute.options import Options
from georoute.pipeline.bases import Bases
from georoute.plans import Plan
from georoute.scenario import Fleet, Metric, Scenario

MAX_KINDS = 12


class MixedFleet:
    """A fleet by its kinds of vehicle. Most have just one."""

    def __init__(self, network: object, fleet: Fleet, options: Options) -> None:
        self._fleet, self._options, self._usual = fleet, options, VehicleKind.of(options)
        self._kinds = [VehicleKind.of(options, vars(agent)) for agent in fleet.agents]
        remedy = "Give vehicles of nearly one size the size of the largest."
        require_within("The fleet", len(set(self._kinds)), MAX_KINDS, "profiles and sizes", remedy)
        if isinstance(network, StreetGraph):
            _require_loaded_for(network, fleet.agents)
            self._kinds = [self._usual] * len(self._kinds)
        self.first = self._usual if self._usual in self._kinds else self._kinds[0]

    @property
    def first_options(self) -> Options:
        return self.options_of(self.first)

    def options_of(self, kind: VehicleKind) -> Options:
        """Return the options with which one kind's streets are read and measured."""
        own: Any = _as_options(kind)
        if kind.profile not in FEEL_SLOPES and any(k.profile in FEEL_SLOPES for k in self._kinds):
            own |= {"terrain": None, "terrain_unit": None}
        return cast(Options, self._options | own)

    def bases(self, stops: Sequence[Stop]) -> dict[VehicleKind, set[int]]:
        """Return the rows of the depots and ends of each kind. The plan's own streets come first.

        Heavy agents travel as the options say, from the centre to every depot.
        """
        bases = Bases(stops, self._options)
        centres, depots = (
            {row for row, stop in enumerate(stops) if stop.role == role}
            for role in ("centre", "depot")
        )
        used = {self._usual: centres | depots} if centres else {self.first: set[int]()}
        for agent, kind in zip(self._fleet.agents, self._kinds, strict=True):
            home, end = bases.row(agent, "depot"), bases.row(agent, "end")
            own = depots if home is None else {home}
            used.setdefault(kind, set()).update(own, () if end is None else {end})
        return used

    def combined(self, parts: Mapping[VehicleKind, Scenario]) -> Scenario:
        """Return one scenario of each kind's."""
        if list(parts) == [self._usual]:
            return parts[self._usual]
        return _combined(parts, self._kinds, self._options)


def _as_options(kind: VehicleKind) -> dict[str, Any]:
    return {"profile": kind.profile, **{k: v or None for k, v in kind.size._asdict().items()}}


def _require_loaded_for(graph: StreetGraph, agents: Sequence[Agent]) -> None:
    loaded = VehicleKind(graph.profile, Vehicle(*graph.vehicle))
    for number, agent in enumerate(agents, 1):
        if VehicleKind.of(_as_options(loaded), vars(agent)) != loaded:
            raise InputError(
                f"Agent {agent.name or number} has a profile or size of its own, but these streets "
                f"were loaded for one {loaded.profile}. Give their file as the network."
            )


def _combined(
    parts: Mapping[VehicleKind, Scenario], kinds: Sequence[VehicleKind], options: Options
) -> Scenario:
    first = next(iter(parts.values()))
    doubled = sorted({row for part in parts.values() for row in part.metric.twins})
    shown = {row for part in parts.values() for row in part.metric.searched_twins}
    twins = {row: twin for twin, row in enumerate(doubled, len(first.stops))}
    metrics = {
        kind: _on_rows(part.metric, len(first.stops), twins, frozenset(twins.keys() - shown))
        for kind, part in parts.items()
    }
    usual = next(iter(metrics.values()))
    of_agent = {at: metrics[kind] for at, kind in enumerate(kinds) if metrics[kind] is not usual}
    snap_m = {
        stop.id: max(found)
        for stop in first.stops
        if (found := [p.snap_m[stop.id] for p in parts.values() if stop.id in p.snap_m])
    }

    def finish(plan: Plan, rows: Mapping[str, int]) -> Plan:
        of = {
            agent.number: parts.get(VehicleKind.of(options, agent.limits), first)
            for agent in plan.agents
        }
        away = {id: of[trip.agent].snap_m[id] for id, (trip, _) in plan.served.items()}
        places = [replace(p, snap_m=away[p.id]) if p.id in away else p for p in plan.places]
        plan = replace(plan, places=places)
        for part in parts.values():
            plan = part.finish(plan, rows)
        return plan

    def retry(scenario: Scenario, plan: Plan) -> Scenario | None:
        tried = {kind: part.retry(scenario, plan) for kind, part in parts.items()}
        harder = {kind: part for kind, part in tried.items() if part}
        if not harder:
            return None
        kept = {name: getattr(scenario, name) for name in ("fleet", "inputs", "title")}
        is_optional = all(part.is_optional for part in harder.values())
        return replace(
            _combined({**parts, **harder}, kinds, options), **kept, is_optional=is_optional
        )

    return replace(
        first,
        options=options,
        metric=replace(usual, of_agent=of_agent),
        reasons={id: why for id, why in first.reasons.items() if id not in snap_m},
        snap_m=snap_m,
        finish=finish,
        retry=retry,
    )


def _on_rows(metric: Metric, count: int, twins: dict[int, int], hidden: frozenset[int]) -> Metric:
    """Return a metric with the given twins. Where it has only one side, both rows are that one."""
    if twins == metric.twins:
        return replace(metric, hidden_twins=hidden)
    own = np.array([*range(count), *(metric.twins.get(row, row) for row in twins)], np.int64)
    street_costs = metric.street_costs

    def widened(matrix: Matrix | None) -> Any:
        return None if matrix is None else matrix[own[:, None], own]

    return replace(
        metric,
        costs=widened(metric.costs),
        durations=widened(metric.durations),
        distances=widened(metric.distances),
        legs=lambda pairs: metric.legs([(own.item(a), own.item(b)) for a, b in pairs]),
        coordinates=None if metric.coordinates is None else metric.coordinates[own],
        twins=twins,
        bearings=[metric.bearings[row] for row in own.tolist()] if metric.bearings else (),
        hidden_twins=hidden,
        street_costs=street_costs
        and (lambda origins, goals: street_costs(own[origins], own[goals])),
    )
