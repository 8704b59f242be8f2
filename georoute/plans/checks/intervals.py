"""In a plan of several days, each stop's visits must be as far apart as it asks."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from georoute.plans.model import Plan
from georoute.plans.parts import PlannedStop


def interval_faults(plan: Plan) -> Iterator[str]:
    """A visit that is left out counts on its day, since the plan says that it is."""
    last = plan.settings["days"]
    day_of = {agent.number: agent.limits["day"] for agent in plan.agents}
    visits: dict[str, list[tuple[int, PlannedStop]]] = defaultdict(list)
    for place in (place for place in plan.places if place.role == "stop"):
        stated = place.extras.get("day")
        day = day_of[plan.served[place.id][0].agent] if place.id in plan.served else stated
        if day != stated:
            yield f"Stop {place.id} is served on day {day}, not on day {stated}."
        if day is not None:
            visits[place.extras["visit_of"]].append((day, place))
    for id, own in visits.items():
        days, asked = sorted(day for day, _ in own), own[0][1].extras
        every = asked.get("every_days", last)
        for before, after in pairwise(days):
            if after - before != every:
                yield f"Stop {id} is due every {every} days, and has days {before} and {after}."
        if not 1 <= days[0] <= (latest := asked.get("due_from_day", 1) - 1 + every):
            yield f"Stop {id} is due by day {latest}, and its first visit is on day {days[0]}."
        if not days[-1] <= last < days[-1] + every:
            yield f"Stop {id} is due again on day {days[-1] + every}, and has no visit then."
