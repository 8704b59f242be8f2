"""The files of a plan with no geography: a picture, a tour, and a solution in its own format."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

from georoute.export import vroom
from georoute.export.instance.picture import picture
from georoute.export.instance.tours import tsplib_tour, vrplib_solution
from georoute.inputs.instances import Instance

if TYPE_CHECKING:
    from georoute.plans import Plan


class InstanceFiles(Mapping[str, bytes]):
    """Each file is made when it is read, so a plan that is never saved draws nothing."""

    def __init__(self, plan: Plan, instance: Instance) -> None:
        self._plan, self._instance = plan, instance
        self._makers: dict[str, Callable[[Plan, Instance], bytes]] = {
            "routes.png": picture,
            "routes.tour": tsplib_tour,
        }
        if "vroom" in plan.inputs:
            self._makers[vroom.NAME] = lambda plan, _: vroom.reply(plan)
        elif instance.vehicles:
            self._makers["routes.sol"] = vrplib_solution

    def __getitem__(self, name: str) -> bytes:
        return self._makers[name](self._plan, self._instance)

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)
