"""Verify a saved plan: its files against each other, its routes, its limits and its streets."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from georoute.errors import InputError
from georoute.export import folder as files
from georoute.export.document import DAMAGE
from georoute.plans.checks.agreement import disagreements
from georoute.plans.checks.coverage import coverage_faults
from georoute.plans.checks.limits import broken_limits
from georoute.plans.checks.money import money_faults
from georoute.plans.checks.routes import route_faults
from georoute.plans.document import damaged
from georoute.plans.loading import plan_folder, read_plan
from georoute.plans.model import Plan


@dataclass(frozen=True)
class Findings:
    """What a check found. It is true if nothing is wrong."""

    checked: dict[str, list[str]]
    """The faults under each heading that was checked."""
    skipped: dict[str, str] = field(default_factory=dict)
    """The reason for each heading that was not."""

    @property
    def faults(self) -> list[str]:
        return [fault for faults in self.checked.values() for fault in faults]

    def __bool__(self) -> bool:
        return not self.faults


def check(folder: str | os.PathLike[str], network: object = None) -> Findings:
    """Verify a saved plan: its files, its routes, its limits, and its lines on the streets.

    Parameters
    ----------
    folder : path
        The plan's folder, or its plan.json.
    network : path, preset, graph or matrix, optional
        The streets or the costs to hold the plan against. By default, the file that it was made
        from, if that is still there. Nothing is downloaded unless this asks for it.

    Returns
    -------
    Findings
        True if nothing is wrong. `faults` lists what is, and `skipped` what was not checked.
    """
    path = plan_folder(folder)
    with files.settled(path):
        if not (path / files.PLAN).is_file():
            raise InputError(f"{path} holds no {files.PLAN}. Give a folder that georoute wrote.")
        try:
            plan = read_plan(path)
            checked = {
                "Files": list(disagreements(plan, path)),
                "Routes": [*route_faults(plan), *coverage_faults(plan)],
                "Limits": list(broken_limits(plan)),
            }
            if (faults := list(money_faults(plan))) or plan.figures.keys() & {"money", "penalty"}:
                checked["Money"] = faults
            if "territories" in plan.figures:
                from georoute.plans.checks.territories import territory_faults

                checked["Territories"] = list(territory_faults(plan, path))
        except InputError as error:
            return Findings({"Files": [str(error)]})
        except DAMAGE as error:
            return Findings({"Files": [str(damaged(path / files.PLAN, error))]})
    if "distances" in plan.inputs:
        return _with_costs(checked, plan, network)
    if plan.travel == "air":
        from georoute.plans.checks.missions import mission_findings

        missions, skipped = mission_findings(plan, path)
        return Findings({**checked, **missions}, skipped)
    if plan.travel != "streets":
        return Findings(checked)
    source = network_at_hand(plan) if network is None else network
    if source is None:
        return Findings(checked, {"Streets": "the network is not at hand; give it with --network"})
    return _with_streets(checked, plan, source)


def _with_streets(checked: dict[str, list[str]], plan: Plan, source: object) -> Findings:
    from georoute.network import StreetGraph
    from georoute.network.loading import load_within
    from georoute.network.periods import read_date
    from georoute.network.profiles import profile_named
    from georoute.network.sources import LayerOptions
    from georoute.network.vehicle import VehicleKind
    from georoute.plans.checks.driving import driving_faults, hairpins
    from georoute.plans.checks.hours import hour_faults
    from georoute.plans.checks.streets import street_faults
    from georoute.traffic import read_traffic

    settings, closures = plan.settings, plan.settings.get("avoid") or []
    at_hand = [file for file in closures if file and Path(file).exists()]
    is_early, layer = "date" not in settings, LayerOptions(*map(settings.get, LayerOptions._fields))
    skipped = {} if at_hand == closures else {"Closures": "a file of --avoid is not at hand"}
    traffic = read_traffic(settings.get("traffic"))
    if traffic and plan.inputs.get("terrain"):
        traffic, skipped["Traffic"] = None, "the times also depend on the terrain"
    kinds = {agent.number: VehicleKind.of(settings, agent.limits) for agent in plan.agents}
    faults: list[str] = []
    for kind in dict.fromkeys(kinds[trip.agent] for trip in plan.trips):
        if isinstance(source, StreetGraph) and kind != VehicleKind.of(settings):
            skipped["Agents' own streets"] = "a loaded network has one profile; give its file"
            continue
        # The streets are all that are ever open, and the clock is held against each timed rule.
        profile = replace(profile_named(kind.profile), any_time=True, first_release=is_early)
        graph = load_within(source, profile, at_hand or None, layer, None, vehicle=kind.size)
        # In a mixed fleet, a blank leaves each profile its own rule.
        usual = "minor" if kind.profile in ("car", "truck") and "u_turns" in settings else "allow"
        rule = settings.get("u_turns") or usual
        own = replace(plan, trips=[trip for trip in plan.trips if kinds[trip.agent] == kind])
        u_turns = [] if is_early or rule == "allow" else hairpins(graph)
        faults += [*street_faults(own, graph, u_turns, traffic), *driving_faults(own, graph, rule)]
        if not is_early:
            faults += hour_faults(own, graph, read_date(settings["date"]))
    return Findings({**checked, "Streets": faults}, skipped)


def _with_costs(checked: dict[str, list[str]], plan: Plan, given: object) -> Findings:
    from georoute.plans.checks.distances import distance_faults
    from georoute.plans.instance import matrix_of

    try:
        matrix = matrix_of(plan, given)
    except InputError:
        if given is not None:
            raise
        return Findings(checked, {"Costs": "the matrix is not at hand; give it with --network"})
    return Findings({**checked, "Costs": list(distance_faults(plan, matrix))})


def network_at_hand(plan: Plan) -> str | None:
    """Return the name of a plan's streets, if they can be read with no download."""
    from georoute.network.sources import preset_of

    source = str(plan.inputs.get("network") or "")
    preset = preset_of(source)
    return source if (preset.file if preset else source and Path(source).exists()) else None
