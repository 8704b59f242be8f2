"""What --lock and --move ask for, and whether the new plan kept it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.options.table import refusal, several
from georoute.pipeline.starts import Move, Start
from georoute.plans import Plan
from georoute.replanning.stops import stop_ids
from georoute.scenario import Scenario

_FORMS = "Give ID=AGENT, ID=before:ID or ID=after:ID"


def with_hand_changes(
    start: Start, scenario: Scenario, earlier: Plan, lock: object, move: object
) -> Start:
    """To move a stop is to lock every route, so that nothing else changes."""
    size = int(scenario.fleet.size or 0)
    done = {scenario.stop_at(row).id for row in start.done}
    given = lock if isinstance(lock, Iterable) and not isinstance(lock, str) else several(lock)
    names = (name for text in given for name in str(text).split(",") if name.strip())
    locked = {_agent(earlier, name, size, "--lock") for name in names}
    moves = [_move(scenario, earlier, id, to, done) for id, to in _pairs(earlier, move)]
    if move is None:
        return replace(start, locked=frozenset(locked))
    if new := [
        id for row in scenario.rows("stop") if (id := scenario.stops[row].id) not in earlier.place
    ]:
        raise InputError(f"--move makes no search, so it cannot add stop {new[0]}. Add it first.")
    if gone := [trip.agent + 1 for trip in start.trips if trip.agent >= size]:
        raise InputError(f"--move makes no search, so agent {gone[0]} must stay in the fleet.")
    return replace(start, locked=frozenset(range(size)), moves=moves)


def _pairs(plan: Plan, move: Any) -> Iterable[tuple[str, str]]:
    if isinstance(move, Mapping):
        return [(str(id), str(to)) for id, to in move.items()]
    pairs = []
    for text in map(str, several(move)):
        # An id may itself hold the sign.
        signs = [at for at, sign in enumerate(text) if sign == "="]
        if not signs:
            raise refusal("move", text, _FORMS)
        at = next((at for at in signs if text[:at] in plan.place), signs[0])
        pairs.append((text[:at], text[at + 1 :]))
    return pairs


def _agent(plan: Plan, name: str, size: int, option: str) -> int:
    """Return the index of the agent with a number or a name."""
    agents = [agent for agent in plan.agents if not agent.level and agent.number <= size]
    numbers = {agent.title: agent.number for agent in agents}
    numbers |= {str(number): number for number in range(1, size + 1)}
    if name.strip() not in numbers:
        raise InputError(f"{option}: the plan has no agent {name!r:.60}. Give 1 to {size}.")
    return numbers[name.strip()] - 1


def _stop(scenario: Scenario, plan: Plan, name: str) -> str:
    ids = stop_ids(plan, [name], "--move")
    if len(ids) != 1:
        raise refusal("move", name, f"{_FORMS}, with one stop each")
    if (id := ids.pop()) not in scenario.row_of:
        reason = scenario.reasons.get(id, "it is removed")
        raise InputError(f"--move: stop {id} can be on no route: {reason}.")
    return id


def _move(scenario: Scenario, plan: Plan, name: str, to: str, done: Collection[str]) -> Move:
    if (id := _stop(scenario, plan, name)) in done:
        raise InputError(f"Stop {id} is done, so it cannot be moved.")
    side, colon, other = to.partition(":")
    if not (colon and side in ("before", "after")):
        return Move(id, agent=_agent(plan, to, int(scenario.fleet.size or 0), "--move"))
    beside = _stop(scenario, plan, other)
    if beside == id or beside not in plan.served:
        raise InputError(f"--move: stop {id} cannot go {side} {beside}. Name another on a route.")
    if beside in done:
        last = [stop for stop in _order(plan, plan.served[beside][0].agent) if stop in done][-1]
        if scenario.flies or (side, beside) != ("after", last):
            raise InputError(f"Stop {id} cannot go among the stops that are done. Put it later.")
    return Move(id, beside=beside, is_after=side == "after")


def _order(plan: Plan, agent: int) -> list[str]:
    return [id for trip in plan.trips_of.get(agent, ()) for id in trip.stops if id in plan.served]


def warn_if_not_kept(start: Start, earlier: Plan, plan: Plan) -> None:
    """A closed street can cost a locked route a stop, and a drone's sorties must fit a battery."""
    moved = {move.stop for move in start.moves}
    for agent in sorted(index + 1 for index in start.locked):
        before, after = (
            [
                id
                for id in _order(each, agent)
                if id in plan.place and id not in moved and not plan.place[id].extras.get("done")
            ]
            for each in (earlier, plan)
        )
        if before != after:
            report.warn(f"The route of agent {agent} could not stay as it was.")
    for id in sorted(moved - plan.served.keys()):
        report.warn(f"Stop {id} could not go where it was put.")
