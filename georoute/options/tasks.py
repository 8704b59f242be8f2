"""The options that say what one command is to work on."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any, Literal, TypedDict

from georoute.options.fleet import MAX_AGENTS
from georoute.options.search import METHOD
from georoute.options.table import File, Network, Option, Shape, Shapes, Table

_cover = partial(Option, "What to cover")
_instance = partial(Option, "Instance", saved="nowhere")
_change = partial(Option, "Changes", saved="nowhere")
_data = partial(Option, "Test data")

Ids = str | int | Iterable[str | int]
Moves = str | Sequence[str] | Mapping[Any, str | int]


class CoverageOptions(TypedDict, total=False):
    area: Annotated[Shapes | None, _cover("FILE", repeats=True, saved="inputs")]
    """Only within these polygons."""
    highway: Annotated[
        str | Sequence[str] | None, _cover("CLASSES", usual="all public streets", repeats=True)
    ]
    """Only these classes of street, such as residential,tertiary."""
    lines: Annotated[Shapes | None, _cover("FILE", repeats=True, saved="inputs")]
    """The streets along these lines; with --fly, the lines."""
    both_sides: Annotated[bool, _cover(default=False)]
    """Travel a two-way street once each way."""
    fly: Annotated[bool, _cover(default=False)]
    """Cover by drone, with mission files."""


class RoundingOptions(TypedDict, total=False):
    rounding: Annotated[
        Literal["none", "tsplib", "dimacs", "thousandths"] | None,
        Option("Instance", usual="the format's"),
    ]
    """Leave distances exact, round as TSPLIB does, cut to one decimal, or round to three."""


class InstanceOptions(RoundingOptions, total=False):
    depots: Annotated[
        Ids | None,
        _instance("ID,...", usual="the file's, or its first node", repeats=True, alias="--depot"),
    ]
    """The nodes that agents start from. One given twice has two agents."""
    demands: Annotated[Iterable[float] | Mapping[Any, float] | None, _instance(has_flag=False)]
    """The load for each node: one for each row, or a dict by id."""
    service: Annotated[Iterable[float] | Mapping[Any, float] | None, _instance(has_flag=False)]
    """The time spent at each node, in the matrix's unit."""
    windows: Annotated[Iterable[Any] | Mapping[Any, Any] | None, _instance(has_flag=False)]
    """For each node, None or the (earliest, latest) start of its service, in the matrix's unit.
    Those of a depot are its hours.
    """


class ChangeOptions(TypedDict, total=False):
    add: Annotated[Table | None, _change("FILE", repeats=True)]
    """New stops."""
    remove: Annotated[Ids | None, _change("ID,...", repeats=True)]
    """Stops to drop."""
    done: Annotated[Ids | None, _change("ID,...", repeats=True)]
    """Stops already served, or whole sorties by their missions' names: they stay put."""
    lock: Annotated[Ids | None, _change("AGENT,...", repeats=True)]
    """Agents whose routes stay as they are."""
    move: Annotated[Moves | None, _change("ID=PLACE", repeats=True)]
    """Move a stop by hand, with no search: 17=2 gives it to agent 2, and 17=before:42 or
    17=after:42 puts it there.
    """
    agents: Annotated[int | None, _change("N", least=1, most=MAX_AGENTS)]
    """The new number of agents."""
    network: Annotated[Network | Iterable[Any] | None, _change("NETWORK")]
    """The streets or the matrix, if they have moved or were never in a file."""


class TrialOptions(TypedDict, total=False):
    agents: Annotated[str | int | Iterable[int], Option("Fleet", "N,...", "2,3,4,5")]
    """The numbers of agents."""
    depot: Annotated[Table | Shape | str | int | None, Option("Fleet", "PLACE", repeats=True)]
    """LAT,LON on streets. In an instance, ids; or mass for the node at the centre of mass."""
    scheme: Annotated[str | Sequence[str], Option(METHOD, "NAME,...", "auto")]
    """auto, A, B, C or D."""
    cluster: Annotated[object, Option(METHOD, "NAME,...", "kmeans,sweep")]
    """Clusterers, as for `plan`."""
    strategy: Annotated[object, Option(METHOD, "NAME,...", "ils")]
    """Strategies, as for `plan`."""


class SampleOptions(TypedDict, total=False):
    out: Annotated[File | None, _data("FILE", has_flag=False)]
    """A .csv table, or TSPLIB as .tsp or .atsp."""
    stops: Annotated[int, _data("N", 100, least=1, most=1_000_000)]
    """How many stops."""
    clusters: Annotated[int | None, _data("K", usual="5, or 3 a depot", least=1, most=1000)]
    """How many clusters."""
    depots: Annotated[int | None, _data("N", usual="1, or 3 if hierarchical", least=1, most=1000)]
    """How many depots."""
    network: Annotated[Network | None, _data("NETWORK")]
    """Put the places along these streets."""
