"""What becomes of pairs, and of stops that come after others, when stops are removed or done."""

from collections.abc import Collection
from dataclasses import replace

from georoute import report
from georoute.errors import InputError
from georoute.plans import Plan, PlannedStop
from georoute.wording import some


def remaining_places(plan: Plan, removed: set[str], done: Collection[str]) -> list[PlannedStop]:
    """A pair is removed whole, unless its goods are on board. None waits for a removed stop."""
    for id in sorted(done):
        source = plan.place[id].extras.get("pickup_from")
        if source in plan.served and source not in done:
            raise InputError(f"--done: stop {id} has its goods from {source}. Name that too.")
    partners = {plan.partners[id] for id in removed if id in plan.partners} - removed
    if on_board := sorted(id for id in partners if id in done):
        report.note(f"What was collected at these stops goes to the depot: {some(on_board)}.")
    if unpaired := sorted(id for id in partners if id not in done):
        report.note(f"A pair is removed whole, so these stops go too: {some(unpaired)}.")
    gone = removed | set(unpaired)
    places, freed, early = [], [], []
    for place in (place for place in plan.places if place.id not in gone):
        stated = place.extras.get("after", [])
        after = [id for id in stated if id not in gone]
        if len(after) < len(stated):
            freed.append(place.id)
        if place.id in done and any(id not in done for id in after):
            early.append(place.id)
            after = [id for id in after if id in done]
        if after != stated:
            place = replace(place, extras={**place.extras, "after": after})
        places.append(place)
    if freed:
        report.note(f"These no longer wait for a stop that is removed: {some(freed)}.")
    if early:
        report.warn(f"These are done before a stop that they were to come after: {some(early)}.")
    return places
