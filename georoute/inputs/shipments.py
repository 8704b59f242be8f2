"""Rows that hold both ends of a shipment: where it is picked up, and where it is delivered."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from georoute import report
from georoute.errors import InputError
from georoute.inputs.columns import TableReader
from georoute.inputs.headings import plain, words_of
from georoute.inputs.meanings import LOADS, OF_PICKUP, POSITIONS, STOPS, Trust, meant_by, senses
from georoute.inputs.numbers import as_text
from georoute.inputs.positions import position_columns
from georoute.inputs.reading import Reading
from georoute.inputs.rows import Block
from georoute.model import Stop
from georoute.wording import free_id

_AT_THE_PICKUP = {"pickup", "sender"}
_FIRST, _LAST = {"start", "from"}, {"end", "to", "delivery", "customer"}
_PLACES = {*POSITIONS, "address"}


def split_shipments(blocks: Sequence[Block], reading: Reading) -> tuple[list[Block], list[Block]]:
    """Return the tables without the columns of their pickups, and tables of those columns.

    A pickup's heading loses the word that marks it, and is then read as any stop's is.
    """
    kept, ends = [], []
    for block in blocks:
        titles = block.titles or {key: key for row in block.rows for key in row.cells}
        own = _pickup_titles(block.label, titles, reading)
        rest = {key: _delivery_title(title) for key, title in titles.items() if key not in own}
        if own and (places := _places(block, own, reading)) and _places(block, rest, reading):
            rows = [row for row in block.rows if any(as_text(row.cells.get(k)) for k in places)]
            ends.append(Block(f"{block.label}, its pickups", rows, own))
            titles, heading = rest, titles[places[0]]
            report.note(
                f"{block.label}: a row with a place under {heading!r} is two stops, "
                "a pickup and its delivery. To plan only deliveries, give "
                f"--column {OF_PICKUP}lat=none."
            )
        kept.append(replace(block, titles=titles))
    return kept, [block for block in ends if block.rows]


def _pickup_titles(label: str, titles: Mapping[str, str], reading: Reading) -> dict[str, str]:
    named = {
        n.removeprefix(OF_PICKUP): h for n, h in reading.columns.items() if n.startswith(OF_PICKUP)
    }
    others = {n: plain(h) for n, h in reading.columns.items() if not n.startswith(OF_PICKUP)}
    if any(_is_place(name) and not heading for name, heading in named.items()):
        return {}
    if not named and any(_is_place(name) and heading for name, heading in others.items()):
        return {}
    own = {}
    # "Start" and "from" mark a place only where another is marked as the end.
    has_end = any(_is_place(_without(title, _LAST)) for title in titles.values())
    for key, title in titles.items():
        bare = _without(title, _AT_THE_PICKUP)
        if not bare and has_end and _is_place(first := _without(title, _FIRST)):
            bare = first
        meanings = {sense.meaning for sense in senses(title, STOPS)[:1]}
        is_shared = not meanings.isdisjoint(LOADS) or _means(bare, {"id"})  # Both ends have it.
        if bare and plain(key) not in others.values() and not is_shared:
            own[key] = bare
    for name, heading in named.items():
        meaning = meant_by(name, STOPS)
        own = {k: t for k, t in own.items() if not (meaning and _means(t, {meaning.meaning}))}
        keys = [key for key in titles if plain(heading) in (plain(key), plain(titles[key]))]
        if heading and not keys:
            raise InputError(
                f"{label} has no column {heading!r}, which --column names as {OF_PICKUP}{name}."
            )
        own |= dict.fromkeys(keys[:1] if heading else (), name)
    return own


def _without(title: str, marks: Collection[str]) -> str:
    """Return a heading less the first word that is one of some marks; "" if it has none."""
    words = list(words_of(title))
    for word in words:
        if not word.concepts.isdisjoint(marks):
            words.remove(word)
            return " ".join(each.text for each in words)
    return ""


def _delivery_title(title: str) -> str:
    return bare if _is_place(bare := _without(title, {"to"})) and not _is_place(title) else title


def _means(title: str, meanings: Collection[str]) -> bool:
    return any(s.meaning in meanings and s.trust < Trust.DOUBTFUL for s in senses(title, STOPS))


def _is_place(title: str) -> bool:
    return _means(title, _PLACES)


def _places(block: Block, titles: Mapping[str, str], reading: Reading) -> list[str]:
    """Return the columns among some that say where a row is."""
    table = TableReader(replace(block, titles=titles), STOPS, reading.columns)
    addresses = [column.key for column in table.options("address") if reading.geocode]
    return list(position_columns(table).values()) or addresses


def with_pickups(
    stops: list[Stop], pickups: Sequence[Stop], taken_ids: Collection[str]
) -> list[Stop]:
    """Return the stops with each pickup before the delivery of its row."""
    if not pickups:
        return stops
    of_row, both = {pickup.where: pickup for pickup in pickups}, []
    taken = {*taken_ids, *(stop.id for stop in stops)}
    for stop in stops:
        if stop.role == "stop" and (pickup := of_row.get(stop.where)):
            taken.add(id := free_id(f"{stop.id}-pickup", taken))
            both.append(
                replace(
                    pickup,
                    id=id,
                    alias="",
                    name=pickup.name or f"Pickup for {stop.title}",
                    columns=stop.columns,
                    service_s=pickup.service_s or stop.service_s,
                    priority=stop.priority,
                )
            )
            stop = _delivered(replace(stop, pickup_from=id))
        both.append(stop)
    return both


def _delivered(stop: Stop) -> Stop:
    """What a row calls the weight to pick up is the weight that it delivers."""
    loads = [load for load in stop.stated.loads if load.amount or load.fault]
    if not loads or not all(load.is_pickup for load in loads):
        return stop
    stated = stop.stated._replace(loads=tuple(each._replace(is_pickup=False) for each in loads))
    return replace(stop, demand=stop.pickup, pickup=0, stated=stated)
