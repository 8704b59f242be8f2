"""Which of the stops' loads and the fleet's capacities measure the same kind of goods."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from georoute.inputs.meanings import STOPS, senses
from georoute.inputs.units import COUNTED
from georoute.model import Agent, Load, Stop

_WORDS = {"mass": "weight", "count": "quantity"}


class LoadKind(NamedTuple):
    """A kind of goods, with the stops' column and the fleet's that measure it."""

    key: str
    """Its name in `more_demand` and the like; "" for `demand`, `pickup` and `capacity`."""
    goods: Load
    room: Load | None = None

    @property
    def unit(self) -> str:
        return self.goods.unit or (self.room.unit if self.room else "")


@cache
def column_of(key: str) -> Load:
    """Return the column that a key of `more_demand` or `more_capacity` stands for."""
    for sense in senses(f"demand_{key}", STOPS)[:1]:
        if sense.meaning == "demand" and (sense.name or sense.dimension):
            return Load(key, sense.unit, sense.dimension, is_guess=False, name=sense.name)
    return Load(key, "", "", is_guess=False, name=key.casefold())


def keyed_kinds(
    stops: Sequence[Stop], agents: Sequence[Agent], rooms: Sequence[Load]
) -> list[LoadKind]:
    """Return the kinds that a program or an earlier plan has named already."""
    keys = list(dict.fromkeys(key for s in stops for key in (*s.more_demand, *s.more_pickup)))
    for key in dict.fromkeys(key for agent in agents for key in agent.more_capacity):
        if not any(are_alike(column_of(key), column_of(other)) for other in keys):
            keys.append(key)
    return [
        LoadKind(
            key, column_of(key), next((r for r in rooms if are_alike(r, column_of(key))), None)
        )
        for key in keys
    ]


def with_columns(keyed: list[LoadKind], goods: list[Load], rooms: list[Load]) -> list[LoadKind]:
    """Add a kind for each column that has a capacity. The first is `demand`, even without one."""
    goods, rooms = (
        [column for column in own if not any(_agree(column, kind.goods) for kind in keyed)]
        for own in (goods, rooms)
    )
    pairs: dict[Load, Load] = {}

    def are_sure(one: Load, other: Load) -> bool:
        return not (one.is_guess or other.is_guess) and _may_agree(one, other)

    def are_left(one: Load, other: Load) -> bool:
        is_plain = one.name == other.name or _is_bare(one) or _is_bare(other)
        is_clear = is_plain and not one.is_pickup and one.dimension != "count"
        return _may_agree(one, other) and (is_clear or not pairs)

    tests: Sequence[Callable[[Load, Load], bool]] = (
        lambda one, other: (
            are_sure(one, other) and (one.name, one.dimension) == (other.name, other.dimension)
        ),
        are_sure,
        are_alike,
        _agree,
        are_left,
    )
    for is_pickup, test in ((is_pickup, test) for is_pickup in (False, True) for test in tests):
        for column, room in ((c, r) for c in goods if c.is_pickup == is_pickup for r in rooms):
            # A pickup with no unit is in that of the demand.
            is_free = not (pairs and is_pickup and _is_bare(column)) and not any(
                column == one or room == other or are_alike(column, one) or are_alike(room, other)
                for one, other in pairs.items()
            )
            if is_free and test(column, room):
                pairs[column] = room
    paired = [column for column in goods if column in pairs] or goods[:1]
    paired.sort(key=lambda c: (c.is_pickup, c.is_guess, c.is_guess and c.dimension != "mass"))
    kinds = [
        LoadKind(key_of(column, pairs[column]), column, pairs[column]) for column in paired[1:]
    ]
    return [*(LoadKind("", column, pairs.get(column)) for column in paired[:1]), *kinds, *keyed]


def key_of(goods: Load, room: Load) -> str:
    dimension = goods.dimension or room.dimension
    measure = goods.unit or room.unit or _WORDS.get(dimension, dimension)
    return "_".join(filter(None, (goods.name or room.name, measure))) or goods.heading


def _is_bare(load: Load) -> bool:
    return not (load.name or load.dimension)


def are_alike(one: Load, other: Load) -> bool:
    """Whether two columns name the same kind of goods."""
    is_measured = one.dimension == other.dimension or (bool(one.name) and _may_agree(one, other))
    return one.name == other.name and is_measured and not _is_bare(one)


def _agree(one: Load, other: Load) -> bool:
    """Whether two columns are known to measure the same thing."""
    return are_alike(one, other) or (one.name == other.name and _are_counted(one, other))


def _are_counted(one: Load, other: Load) -> bool:
    both = {one.dimension, other.dimension}
    return "count" in both and bool(both & set(COUNTED))


def _may_agree(one: Load, other: Load) -> bool:
    return len({one.dimension, other.dimension} - {""}) < 2 or _are_counted(one, other)


def _is_of(column: Load, kind: LoadKind) -> bool:
    return any(column[:4] == own[:4] for own in (kind.goods, kind.room) if own)


def _is_like(column: Load, kind: LoadKind) -> bool:
    return any(_agree(column, own) for own in (kind.goods, kind.room) if own)


def _may_be(column: Load, kind: LoadKind) -> bool:
    return not kind.key and all(_may_agree(column, own) for own in (kind.goods, kind.room) if own)


MATCHES = (_is_of, _is_like, _may_be)
"""Tests of whether a column is of a kind, the surest first."""
