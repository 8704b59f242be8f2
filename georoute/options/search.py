"""The options for how long, where and by what method to search."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any, Literal, Protocol, TypedDict

from georoute.options.table import File, Option

_search = partial(Option, "Search")
_large = partial(Option, "Large jobs")
METHOD = "Method (by default, the engine alone)"
_method = partial(Option, METHOD)


class Clusterer(Protocol):
    """A clusterer of scikit-learn's."""

    def fit_predict(self, points: Any, /) -> Any: ...


class SeedOptions(TypedDict, total=False):
    seed: Annotated[int, _search("N", 0)]
    """The seed of all random choices."""
    threads: Annotated[int | None, _search("N", usual="all", least=1, most=1024)]
    """Cores to use."""


class SearchOptions(SeedOptions, total=False):
    time_limit: Annotated[float | None, _search("S", usual="by the size", unit="seconds")]
    """Seconds to search for."""
    iterations: Annotated[int | None, _search("N", most=10**15)]
    """Steps to search for, in place of a time: the plan repeats."""


class DaskOptions(TypedDict, total=False):
    scheduler: Annotated[object, _large("ADDRESS", saved="nowhere")]
    """Solve the parts on a Dask cluster, in a trusted network. Python also takes a Client."""


class LargeOptions(DaskOptions, total=False):
    matrix: Annotated[Literal["auto", "full", "none"], _large(default="auto")]
    """Hold the costs between all stops, or work without; auto by size."""
    resume: Annotated[bool, _large(default=False, saved="nowhere")]
    """Carry on from the search or the plan in --out."""
    checkpoint: Annotated[File | None, _large(has_flag=False, saved="nowhere")]
    """The folder in which a long search saves its best routes, and `resume` finds them."""


class SchemeOptions(TypedDict, total=False):
    scheme: Annotated[
        Literal["auto", "A", "B", "C", "D"],
        _method(
            default="auto", normal=lambda name: str(name).upper() if len(str(name)) == 1 else name
        ),
    ]
    """One tour, spliced (A) or chained (B); or one for each agent, from one depot (C) or several
    (D).
    """
    cluster: Annotated[str | Callable[..., Any] | Clusterer | None, _method("NAME")]
    """kmeans, kmedoids, sweep, single, complete, centroid, average, density or maxcut; auto for the
    best of them; given for the cluster column.
    """
    strategy: Annotated[
        str | Callable[..., Any] | Sequence[str | Callable[..., Any]] | None, _method("NAME,...")
    ]
    """How to find a tour, for all agents or for each: nearest, insertion, neh, 2opt, 3opt, lk,
    hill, ils, mrsils, genetic, ants, swarm, annealing, tabu, held-karp or ilp.
    """


class ClusterOptions(TypedDict, total=False):
    clusters: Annotated[int | None, _method("K", least=1)]
    """How many clusters schemes A and B make."""
    cluster_distance: Annotated[float | None, _method("D", unit="seconds or metres")]
    """The cost at which linkage stops, or the radius of density."""
    cluster_order: Annotated[Literal["free", "given"], _method(default="free")]
    """The order in which to visit your own clusters."""
    levels: Annotated[int, _method("N", 1, least=1, most=10)]
    """Cluster the clusters again, to this depth."""
    refine: Annotated[bool, _method(default=True)]
    """Move stops between the clusters while that helps the routes."""


class MethodOptions(SchemeOptions, ClusterOptions):
    pass
