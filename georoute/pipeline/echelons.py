"""Say what the heavy agents, and the limits at the depots, keep a plan from doing."""

from dataclasses import replace

from georoute import report
from georoute.evaluate import History, timetable, violations
from georoute.export.wording import count
from georoute.pipeline.reasons import reasons
from georoute.problem import Problem
from georoute.scenario import Scenario
from georoute.solver.fleet import FleetProblem, FleetSolution
from georoute.solver.fleet.model import skips_idle_depots
from georoute.solver.fleet.splits import demand_of, shortage

_MAX_NAMED = 5


def reasons_in_both(
    scenario: Scenario, fleet: FleetProblem, found: FleetSolution, now: float, *, is_kept: bool
) -> dict[str, str]:
    """Return why each stop is left out, in whichever echelon that lies.

    The tours of the heavy agents may be `is_kept` from an earlier plan.
    """
    problem, unserved, unsupplied = found.problem, found.solution.unserved, set(found.unsupplied)
    if fleet.centre is None:
        return reasons(scenario, problem, unserved, now)
    agents = [
        replace(agent, max_route_stops=None) if agent.depot in unsupplied else agent
        for agent in problem.agents
    ]
    problem, tours, loads = replace(problem, agents=agents), found.tours, found.loads
    why = reasons(scenario, problem, unserved, now)
    are_all_out = is_kept or len(tours) == fleet.heavy_agents
    remedy = "make a new plan, as replan keeps their routes" if is_kept else _remedy(scenario)
    for row in (row for row in unserved if not problem.is_optional(row)):
        able, demand = _able_depots(problem, row, now), demand_of(problem, [row])
        more = ({**loads, depot: loads.get(depot, 0) + demand} for depot in able - unsupplied)
        if able and able <= unsupplied:
            depots = _named(scenario, sorted(able))
            lack = f"only {depots} could serve it, and no heavy agent gets there"
        elif (
            able and are_all_out and all(shortage(tours, own, fleet.heavy_capacity) for own in more)
        ):
            lack = "the heavy agents have no room for its demand"
        else:
            continue
        why[scenario.stops[row].id] = f"{lack}; {remedy}"
    return why


def _able_depots(problem: Problem, row: int, now: float) -> set[int]:
    """Return the depots with an agent that could serve a stop if it had nothing else to do."""
    able = set()
    for agent, number in {agent: n for n, agent in enumerate(problem.agents)}.items():
        for place in {row, problem.twins.get(row, row)}:
            route = [problem.trip(number, [place])]
            table = timetable(problem, route, history=History(now=now))
            if not any(violations(problem, route, table)):
                able.add(agent.depot)
    return able


def _remedy(scenario: Scenario) -> str:
    limits = {"heavy_capacity": "--heavy-capacity", "max_duration": "--max-duration"}
    given = [flag for name, flag in limits.items() if scenario.options.get(name) is not None]
    return f"raise {' or '.join(['--heavy-agents', *given])}"


def _named(scenario: Scenario, depots: list[int]) -> str:
    names = ", ".join(scenario.stops[row].title for row in depots[:_MAX_NAMED])
    more = f" and {len(depots) - _MAX_NAMED:,} more" if len(depots) > _MAX_NAMED else ""
    return f"{'depots' if len(depots) > 1 else 'depot'} {names}{more}"


def tell_of_depots(scenario: Scenario, fleet: FleetProblem, found: FleetSolution) -> None:
    """Name the depots that are not supplied, and count the agents for which none has room."""
    if unsupplied := found.unsupplied:
        depots = _named(scenario, unsupplied)
        if skips_idle_depots(found.problem):
            report.note(f"No agent leaves {depots}, so no heavy agent calls there.")
        else:
            report.warn(f"The heavy agents do not reach {depots}; {_remedy(scenario)}.")
    room = sum(map(fleet.room_at, found.depots))
    if fleet.max_depot_agents and fleet.agents and room < fleet.agents:
        report.note(f"The depots have room for {count(int(room), 'agent')}. The rest stay home.")
