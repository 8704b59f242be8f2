"""What ties a stop to another stop or to an agent: pairs, order and pins."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from georoute.model import Stop
from georoute.scenario import Scenario
from georoute.wording import some


def linked(
    scenario: Scenario, done: Collection[str] = (), *, is_revision: bool = False
) -> Scenario:
    """Refuse ties that cannot hold, and leave out each stop that is tied to an unusable one.

    In a revision, an agent that stops are pinned to may have left the fleet.
    """
    everything = (*scenario.stops, *scenario.left_out)
    if not any(stop.pickup_from or stop.after or stop.agent for stop in everything):
        return scenario
    stops = {stop.id: stop for stop in everything}
    _require_order(stops)
    stops |= {stop.id: stop for stop in _with_shared_goods(stops)}
    reasons = dict(scenario.reasons)
    for stop in stops.values():
        if stop.agent and not scenario.pinned_to(stop):
            if not is_revision:
                raise stop.error(f"is pinned to agent {stop.agent!r}. {_agents(scenario)}")
            if stop.id not in done:
                reasons.setdefault(stop.id, f"it is pinned to agent {stop.agent}, which is gone")
    return replace(
        scenario,
        stops=[stops[stop.id] for stop in scenario.stops],
        left_out=[stops[stop.id] for stop in scenario.left_out],
        reasons=_with_dependants(stops.values(), reasons, done),
    )


def _with_dependants(
    stops: Collection[Stop], reasons: Mapping[str, str], done: Collection[str]
) -> dict[str, str]:
    """Return the reasons, with one for each stop that cannot be served without those that have."""
    dependants = defaultdict(list)
    for stop in stops:
        if stop.pickup_from:
            dependants[stop.pickup_from].append((stop.id, "its goods come from"))
            dependants[stop.id].append((stop.pickup_from, "its goods are for"))
        for earlier in stop.after:
            dependants[earlier].append((stop.id, "it comes after"))
    reasons, missing = dict(reasons), list(reasons)
    for id in missing:  # Those that are added get their turn too.
        for other, tie in dependants[id]:
            if other not in reasons and other not in done:
                reasons[other] = f"{tie} stop {id}, which is not served"
                missing.append(other)
    return reasons


def _agents(scenario: Scenario) -> str:
    fleet = scenario.fleet
    if not fleet.is_listed:
        return f"Give a number from 1 to {scenario.most_agents:,}, or more --agents, or a --fleet."
    names = some(agent.name for agent in fleet.agents if agent.name)
    return f"Give a number from 1 to {len(fleet.agents):,}{names and f', or one of: {names}'}."


def _require_order(stops: Mapping[str, Stop]) -> None:
    before = {
        stop.id: [*stop.after, *filter(None, [stop.pickup_from])]
        for stop in stops.values()
        if stop.after or stop.pickup_from
    }
    for id, others in before.items():
        for other in others:
            if other not in stops or stops[other].role != "stop":
                is_after = other in stops[id].after
                tie = "comes after" if is_after else "has its goods from"
                raise stops[id].error(
                    f"{tie} {other!r}, which is no stop. Give a stop's id. If the column means "
                    f"something else, give --column {'after' if is_after else 'pickup_from'}=none."
                )
    try:
        TopologicalSorter(before).prepare()
    except CycleError as error:
        ring = error.args[1]
        order = ", then ".join(ring if len(ring) < 8 else [*ring[:5], "more", ring[-1]])
        fault = f"would have to come after itself: {order}. Remove one of these conditions."
        raise stops[ring[0]].error(fault) from None


def _with_shared_goods(stops: Mapping[str, Stop]) -> Iterator[Stop]:
    """Yield both stops of each pair. It is enough for one of them to state the amount."""
    receivers: dict[str, str] = {}
    for stop in (stop for stop in stops.values() if stop.pickup_from):
        source = stops[stop.pickup_from]
        if (other := receivers.setdefault(source.id, stop.id)) != stop.id:
            raise stop.error(
                f"has its goods from stop {source.id}, as stop {other} has. Give each a pickup "
                "row of its own; the two may be at one position."
            )
        if source.pickup_from or stop.pickup or any(stop.more_pickup.values()):
            raise (source if source.pickup_from else stop).error(
                "both ends a pair and has a pickup. Give the pickup a row of its own."
            )
        taken = _amounts(source.pickup, source.more_pickup)
        brought = _amounts(stop.demand, stop.more_demand)
        for unit in taken.keys() & brought.keys():
            if taken[unit] != brought[unit]:
                raise stop.error(
                    f"gets {f'{brought[unit]:g} {unit}'.strip()} from stop {source.id}, whose "
                    f"pickup is {taken[unit]:g}. Make the two equal, or leave one blank."
                )
        more = taken | brought
        first = more.pop("", 0)
        yield replace(source, pickup=first, more_pickup=more)
        yield replace(stop, demand=first, more_demand=more)


def _amounts(first: float, more: Mapping[str, float]) -> dict[str, float]:
    return {unit: amount for unit, amount in {"": first, **more}.items() if amount}
