"""What only a search of the whole matrix can keep."""

from collections.abc import Iterator

from georoute.errors import InputError
from georoute.problem import Problem


def require_supported(problem: Problem) -> None:
    """Refuse a problem with something that its parts could not keep on their own."""
    if names := list(_unsupported(problem)):
        raise InputError(
            f"A job with no matrix cannot have {', '.join(names)}. Give --matrix full, or split "
            "the stops into smaller jobs."
        )


def _unsupported(problem: Problem) -> Iterator[str]:
    needs, agents = problem.needs.values(), problem.agents
    features = {
        "pickups": any(any(need.pickups) for need in needs),
        "pairs": problem.pairs,
        "several units of load": any(any(need.more_demand) for need in needs),
        "several windows at a stop": any(need.windows for need in needs),
        "set-up times": any(need.setup for need in needs),
        "times by type of agent": any(need.stays for need in needs),
        "release times": any(need.release for need in needs),
        "lateness at a price": any(need.late_cost is not None for need in needs),
        "optional stops": any(need.prize is not None for need in needs),
        "one stop after another": problem.precedence,
        "breaks": any(agent.breaks for agent in agents),
        "a limit on distance": any(agent.max_distance is not None for agent in agents),
        "a limit on travel time": any(agent.max_travel is not None for agent in agents),
        "agents with their own profile or size": any(agent.profile for agent in agents),
        "the objective money": problem.objective == "money",
        "limits that agents share": problem.pools or problem.max_agents is not None,
    }
    return (name for name, is_used in features.items() if is_used)
