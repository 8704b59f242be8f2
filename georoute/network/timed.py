"""Judge the ways, nodes and turn restrictions whose tags may depend on the time.

A graph is made for a period, and allows only what is allowed throughout it. It also keeps each
rule that could forbid more at another time, so that a plan can be held against the clock.
"""

import json
from collections.abc import Collection, Iterable
from typing import NamedTuple

from georoute.network.conditions import open_conditions, resolved, timed_keys
from georoute.network.first_release import as_first_read
from georoute.network.profiles import Access, Profile, Street
from georoute.network.tags import Tags, first


class TimedRule(NamedTuple):
    kind: str
    """"way", "node", or the kind of a turn restriction, such as "no_left_turn"."""
    name: str
    tags: Tags
    points: list[list[float]]
    """Longitudes and latitudes. For a turn, they run from just before it to just after it."""

    @classmethod
    def read(cls, text: str) -> "TimedRule":
        return cls(*json.loads(text))

    def text(self) -> str:
        return json.dumps(self)

    def access(self, profile: Profile, holding: Collection[str], side: int) -> Access:
        """Return what it allows while these conditions hold; for a way, in one direction."""
        tags = resolved(self.tags, profile, holding)
        if self.kind == "way":
            return _sides(profile.street(tags))[side]
        if self.kind == "node":
            return _passage(profile, tags)[0]
        return Access.CLOSED if first(tags, profile.restriction_keys) == self.kind else Access.OPEN


class Judge:
    """Reads tags for a profile at its moments, and gathers the conditions that matter to it."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.conditions: set[str] = set()

    def way(self, tags: Tags) -> Street | None:
        planned, possible = self._versions(tags)
        if len(planned) == 1 and not possible:
            return self.profile.street(planned[0])
        streets, others = ([self.profile.street(t) for t in each] for each in (planned, possible))
        street = self._combined(streets)
        if len(set(others)) > 1:
            self.conditions.update(open_conditions(tags, self.profile))
        if street and len(set(map(_sides, others))) > 1:
            return street._replace(timed_tags=json.dumps(dict(tags)))
        return street

    def node(self, tags: Tags) -> tuple[Access, float, bool]:
        """Return who may pass, the seconds lost, and whether the first depends on the time."""
        planned, possible = self._versions(tags)
        passages = [_passage(self.profile, each) for each in planned]
        if is_timed := len({_passage(self.profile, each)[0] for each in possible}) > 1:
            self.conditions.update(open_conditions(tags, self.profile))
        return *(min if self.profile.any_time else max)(passages), is_timed

    def restriction(self, tags: Tags) -> tuple[list[str], list[str]]:
        """Return the kinds that bind the agent, and those that may do so at other times."""
        planned, possible = (
            {first(version, self.profile.restriction_keys) for version in each}
            for each in self._versions(tags)
        )
        if len(possible) > 1:
            self.conditions.update(open_conditions(tags, self.profile))
        binding = set() if self.profile.any_time and len(planned) > 1 else planned
        return sorted(binding - {"", "none"}), sorted(possible - binding - {"", "none"})

    def _versions(self, tags: Tags) -> tuple[list[Tags], list[Tags]]:
        """Return plain tags for the profile's moments, and for times of every kind."""
        profile = self.profile
        if profile.first_release:
            return [as_first_read(tags, profile)], []
        if not timed_keys(tags):
            return [tags], []
        own = open_conditions(tags, profile)
        possible = [resolved(tags, profile, each) for each in ([], own, *([one] for one in own))]
        if profile.any_time:
            return possible, possible
        held = sorted({tuple(each for each in own if each in moment) for moment in profile.moments})
        return [resolved(tags, profile, each) for each in held], possible

    def _combined(self, streets: list[Street | None]) -> Street | None:
        known = [street for street in streets if street]
        if len(streets) == 1 or not known:
            return streets[0]
        if len(known) < len(streets) and not self.profile.any_time:
            return None
        along, against = (self._deciding(known, side) for side in (0, 1))
        if not (along.kmh[0] or against.kmh[1]):
            return None
        return along._replace(
            kmh=(along.kmh[0], against.kmh[1]),
            restricted=(along.restricted[0], against.restricted[1]),
            traits=(along.traits[0], against.traits[1]),
        )

    def _deciding(self, streets: Iterable[Street], side: int) -> Street:
        choose = min if self.profile.any_time else max
        return choose(streets, key=lambda street: (street.access(side), -street.kmh[side]))


def _sides(street: Street | None) -> tuple[Access, Access]:
    return (street.access(0), street.access(1)) if street else (Access.CLOSED, Access.CLOSED)


def _passage(profile: Profile, tags: Tags) -> tuple[Access, float]:
    return (Access.CLOSED, 0.0) if tags.get("impassable") == "yes" else profile.passage(tags)
