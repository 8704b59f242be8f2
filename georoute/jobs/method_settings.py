"""The choice of a scheme, a clusterer and strategies, checked."""

from dataclasses import dataclass
from typing import Any, Literal

from georoute.errors import InputError
from georoute.jobs.settings import FleetSettings, PlanSettings
from georoute.solver.clustering import CLUSTERERS, LINKAGES
from georoute.solver.naming import name_of
from georoute.solver.strategies import STRATEGIES


@dataclass(frozen=True, kw_only=True)
class MethodSettings(FleetSettings):
    scheme: Literal["auto", "A", "B", "C", "D"] = "auto"
    cluster: Any = None
    """A name, a function of points and a count, or a scikit-learn clusterer."""
    strategy: Any = None
    """A name or a function of a cost matrix; or one for each agent, as a list or with commas."""
    clusters: int | None = None
    cluster_distance: float | None = None
    cluster_order: Literal["free", "given"] = "free"
    levels: int = 1
    refine: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.scheme, str) and len(self.scheme) == 1:
            object.__setattr__(self, "scheme", self.scheme.upper())
        self.require_choice("scheme", "auto", "A", "B", "C", "D")
        self.require_choice("cluster_order", "free", "given")
        self.require_count("clusters")
        self.require_count("levels", 1, 10)
        self.require_amount("cluster_distance", "seconds or metres")
        names = (*CLUSTERERS, "auto", "given")
        is_plug_in = callable(self.cluster) or hasattr(self.cluster, "fit_predict")
        if not (is_plug_in or self.cluster in (None, *names)):
            raise self._refusal("cluster", f"Choose from {', '.join(names)}")
        if not all(callable(one) or one in list(STRATEGIES) for one in self.strategies):
            raise self._refusal("strategy", f"Choose from {', '.join(STRATEGIES)}")
        self._check_cluster_count()
        if self.names_a_method and (self.matrix == "none" or self.resume):
            option = "--resume" if self.resume else "--matrix none"
            raise InputError(f"{option} is for the engine alone. Leave out it, or the method.")

    def _check_cluster_count(self) -> None:
        rules = [
            name for name in ("clusters", "cluster_distance") if getattr(self, name) is not None
        ]
        if len(rules) > 1:
            raise InputError("Give --clusters or --cluster-distance, not both.")
        if rules and self.scheme in ("C", "D"):
            raise self._refusal(rules[0], "Schemes C and D make a cluster for each agent; omit it")
        if rules and (self.cluster == "given" or self.cluster_order == "given"):
            raise self._refusal(rules[0], "The clusters are given; omit it")
        if self.cluster_distance is not None and self.cluster not in (*LINKAGES, "density"):
            raise InputError(
                f"--cluster-distance needs --cluster {', '.join(LINKAGES)} or density."
            )
        is_given = self.cluster in (None, "given") and self.scheme not in ("C", "D")
        if self.cluster_order == "given" and not is_given:
            raise InputError("--cluster-order given is for one tour through your own clusters.")

    @property
    def names_a_method(self) -> bool:
        """Whether any of these settings is not the default."""
        names = MethodSettings.__annotations__
        return any(getattr(self, name) != getattr(MethodSettings, name) for name in names)

    def holds_matrix(self, rows: int) -> bool:
        return self.names_a_method or super().holds_matrix(rows)

    @property
    def strategies(self) -> list[Any]:
        if isinstance(self.strategy, str):
            return [name.strip() for name in self.strategy.lower().split(",")]
        if isinstance(self.strategy, list | tuple):
            return list(self.strategy)
        return [] if self.strategy is None else [self.strategy]

    def saved(self) -> dict[str, Any]:
        """The method goes under a key of its own: planning again is the engine's work."""
        saved = super().saved()
        method = {name: saved.pop(name) for name in MethodSettings.__annotations__}
        method["cluster"] = None if self.cluster is None else name_of(self.cluster)
        method["strategy"] = ",".join(map(name_of, self.strategies)) or None
        return saved | {"method": method} if self.names_a_method else saved


@dataclass(frozen=True, kw_only=True)
class PlanMethodSettings(PlanSettings, MethodSettings):
    pass
