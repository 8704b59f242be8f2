"""What differs between a plan and the one that was made from it."""

from typing import Any

from georoute.plans import Plan


def changes_between(earlier: Plan, plan: Plan) -> dict[str, Any]:
    """Return the stops added, removed and moved, and the agents whose order of stops changed.

    An agent of None stands for a stop that is not served.
    """
    before, after = _agent_of(earlier), _agent_of(plan)
    stayed = {id for id, agent in after.items() if agent and before.get(id) == agent}

    def order(of: Plan, agent: int) -> list[str]:
        return [id for trip in of.trips_of.get(agent, ()) for id in trip.stops if id in stayed]

    return {
        "added": [{"id": id, "agent": agent} for id, agent in after.items() if id not in before],
        "removed": [{"id": id, "agent": agent} for id, agent in before.items() if id not in after],
        "moved": [
            {"id": id, "from": before[id], "to": agent}
            for id, agent in after.items()
            if before.get(id, agent) != agent
        ],
        "reordered": [n for n in plan.trips_of if order(earlier, n) != order(plan, n)],
        "longest_before": round(earlier.longest, 6),
        "total_before": round(earlier.total, 6),
        **({} if earlier.money is None else {"money_before": earlier.money}),
    }


def _agent_of(plan: Plan) -> dict[str, int | None]:
    stops = [place.id for place in plan.places if place.role == "stop"]
    return {id: plan.served[id][0].agent if id in plan.served else None for id in stops}
