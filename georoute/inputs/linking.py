"""Make plain what a table's rows say of each other and of the agents, once all are known.

`pipeline.links` refuses the ties that cannot hold.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from georoute import report
from georoute.inputs.vocabulary import said
from georoute.model import Agent, Stop
from georoute.wording import free_id, some

_BETWEEN_IDS = re.compile(r"\s*[,;|\n，；、]\s*")
_NUMBER = re.compile(r"(?:agent |drone )?(\d{1,6})")


def with_clear_ties(stops: Sequence[Stop]) -> list[Stop]:
    """Return the stops with ids in `after` and `pickup_from`, and a pickup for each delivery."""
    if not any(stop.after or stop.pickup_from for stop in stops):
        return list(stops)
    stops = _resolved(stops)
    by_id, deliveries = {stop.id: stop for stop in stops}, defaultdict(list)
    for stop in by_id.values():
        source = by_id.get(stop.pickup_from) if stop.pickup_from else None
        if source and source.role == "stop" and not source.pickup_from:
            deliveries[source.id].append(stop)
    for id, own in deliveries.items():
        for pickup, delivery in zip(_pickups(by_id[id], own), own, strict=True):
            pickup = replace(pickup, id=id if delivery is own[0] else free_id(id, by_id))
            # A shipment is left out whole, so a prize on one end is that of both.
            if pickup.prize is not None or delivery.prize is not None:
                pickup, delivery = (replace(s, prize=s.prize or 0) for s in (pickup, delivery))
            by_id |= {pickup.id: pickup, delivery.id: replace(delivery, pickup_from=pickup.id)}
    if shared := [id for id, own in deliveries.items() if len(own) > 1]:
        report.note(f"A pickup for several deliveries is listed once for each: {some(shared)}.")
    return list(by_id.values()) if deliveries else stops


def _resolved(stops: Sequence[Stop]) -> list[Stop]:
    """A stop may be named by its id, or else by a name that no other has."""
    names = Counter(stop.name.casefold() for stop in stops)
    known = {s.name.casefold(): s for s in stops if s.name and names[s.name.casefold()] == 1}
    known |= {stop.id.casefold(): stop for stop in stops} | {stop.id: stop for stop in stops}
    has_one_depot, unread = sum(stop.role == "depot" for stop in stops) < 2, dict[str, str]()

    def find(text: str) -> Stop | None:
        return known.get(text) or known.get(text.casefold())

    def id_of(stop: Stop, field: str, text: str) -> str:
        other, heading = find(text), dict(stop.stated.guesses).get(field)
        words = {other.role} if other else said(text)
        if not text or words & {"none", "blank"} or (has_one_depot and "depot" in words):
            return ""  # Every stop comes after the depot.
        if heading and not (other and other.role == "stop" and other is not stop):
            unread.setdefault(heading, f"{stop.where}: {text!r:.60} under {heading!r}")
            return ""
        return other.id if other else text

    def own(stop: Stop) -> Stop:
        texts = (part for t in stop.after for part in ([t] if find(t) else _BETWEEN_IDS.split(t)))
        after = tuple(dict.fromkeys(filter(None, (id_of(stop, "after", t) for t in texts))))
        return replace(stop, after=after, pickup_from=id_of(stop, "pickup_from", stop.pickup_from))

    resolved = [own(stop) if stop.after or stop.pickup_from else stop for stop in stops]
    for cell in unread.values():
        report.warn(f"{cell} is no other stop's id. Such cells have no effect.")
    return resolved


def _pickups(pickup: Stop, deliveries: Sequence[Stop]) -> list[Stop]:
    """Return a pickup for each delivery from one row."""
    # A table with no column of pickups gives the load on both rows as a demand.
    if "pickup" in dict(pickup.stated.guesses) and not (pickup.pickup or pickup.more_pickup):
        pickup = replace(pickup, pickup=pickup.demand, more_pickup=pickup.more_demand)
        pickup = replace(pickup, demand=0, more_demand={})
    if len(deliveries) == 1:
        return [pickup]
    for unit, given in {"": pickup.pickup, **pickup.more_pickup}.items():
        shares = [stop.more_demand.get(unit, 0) if unit else stop.demand for stop in deliveries]
        # In a plan that is made again, the first delivery may have been its only one.
        if given and round(given, 6) not in (round(sum(shares), 6), shares[0]):
            raise pickup.error(
                f"has a pickup of {f'{given:g} {unit}'.strip()}, but {sum(shares):g} is delivered "
                f"from it, to {some(stop.id for stop in deliveries)}. Give each delivery its load, "
                "and leave the pickup's blank."
            )
    # As a set-up, its service is spent once by an agent that collects several loads together.
    stays = {type: (sum(times), 0.0) for type, times in pickup.stays.items()}
    first = replace(pickup, setup_s=pickup.setup_s + pickup.service_s, service_s=0, stays=stays)
    first = replace(first, pickup=0, more_pickup={})
    other = replace(first, demand=0, more_demand={}, alias="", prize=first.prize and 0)
    return [first, *[other] * (len(deliveries) - 1)]


def with_known_agents(stops: Sequence[Stop], agents: Sequence[Agent], most: int) -> list[Stop]:
    """A column that was not named with --column pins a stop only to an agent that there is.

    `most` is the highest number that an agent may have.
    """
    stops = list(stops)
    unsure = [at for at, s in enumerate(stops) if s.agent and "agent" in dict(s.stated.guesses)]
    if not unsure:
        return stops
    names = {agent.name.casefold() for agent in agents}
    heading, strays = dict(stops[unsure[0]].stated.guesses)["agent"], []
    for at in unsure:
        number = _NUMBER.fullmatch(pin := stops[at].agent.casefold())
        if pin not in names and not (number and 0 < int(number[1]) <= most):
            strays.append(stops[at])
            stops[at] = replace(stops[at], agent="")
    if pinned := len(unsure) - len(strays):
        report.note(
            f"{heading!r} pins {pinned:,} of the stops to an agent. To let any agent serve them, "
            "give --column agent=none."
        )
    if strays:
        report.warn(
            f"{strays[0].where}: {strays[0].agent!r:.60} under {heading!r} is no agent's name or "
            f"number, so it has no effect on {len(strays):,} of the stops."
        )
    return stops
