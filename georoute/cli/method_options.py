"""The options that choose a scheme, a clusterer and strategies."""

from typing import Annotated, Literal

from georoute.cli.options import option

METHOD = "Method (by default, the engine alone)"


def methods(
    scheme: Annotated[
        str,
        option(
            METHOD,
            "One tour, spliced (A) or chained (B); or one for each agent, from one depot (C) or "
            "several (D).",
            metavar="auto|A|B|C|D",
        ),
    ] = "auto",
    cluster: Annotated[
        str | None,
        option(
            METHOD,
            "kmeans, kmedoids, sweep, single, complete, centroid, average, density or maxcut; "
            "auto for the best of them; given for the cluster column.",
            metavar="NAME",
        ),
    ] = None,
    strategy: Annotated[
        str | None,
        option(
            METHOD,
            "How to find a tour, for all agents or for each: nearest, insertion, neh, 2opt, 3opt, "
            "lk, hill, ils, mrsils, genetic, ants, swarm, annealing, tabu, held-karp or ilp.",
            metavar="NAME,...",
        ),
    ] = None,
    clusters: Annotated[
        int | None, option(METHOD, "How many clusters schemes A and B make.", metavar="K")
    ] = None,
    cluster_distance: Annotated[
        float | None,
        option(METHOD, "The cost at which linkage stops, or the radius of density.", metavar="D"),
    ] = None,
    cluster_order: Annotated[
        Literal["free", "given"], option(METHOD, "The order in which to visit your own clusters.")
    ] = "free",
    levels: Annotated[
        int, option(METHOD, "Cluster the clusters again, to this depth.", metavar="N")
    ] = 1,
    refine: Annotated[
        bool, option(METHOD, "Move stops between the clusters while that helps the routes.")
    ] = True,
) -> None:
    """The keywords that `MethodSettings` adds."""
