"""The options and the sources of a plan that is made again."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs.rows import cell
from georoute.model import NO_END
from georoute.modes.flights.layers import outlines_in
from georoute.options import MODES, Mode, Options, completed
from georoute.options.files import FileOptions
from georoute.options.fleet import MAX_AGENTS
from georoute.options.search import DaskOptions, SearchOptions
from georoute.options.table import flag, options_of, several
from georoute.options.tasks import ChangeOptions
from georoute.pipeline.reading import agent_defaults
from georoute.plans import Plan
from georoute.plans.checks import network_at_hand

OF_ONE_RUN = {*options_of(SearchOptions), *options_of(DaskOptions), *options_of(FileOptions)}


def options_for(plan: Plan, mode: Mode, given: Mapping[str, Any], *, has_begun: bool) -> Options:
    """Return the plan's own options, with those that are given in their place."""
    table = options_of(MODES[mode])
    changed = {
        name: value for name, value in given.items() if name not in options_of(ChangeOptions)
    }
    for name in changed.keys() - table.keys() - OF_ONE_RUN:
        if changed.pop(name) is not None:
            raise InputError(f"{flag(name)} does not apply to a plan of {mode}. Leave it out.")
    saved = {n: v for n, v in plan.settings.items() if n in table and n not in OF_ONE_RUN}
    saved |= {"objective": plan.objective, "place_depots": None}
    if saved.get("fleet"):
        saved["fleet"] = [_own_cells(row, saved) for row in saved["fleet"]]
    size = None if changed.get("fleet") is not None else sum(not a.level for a in plan.agents)
    if size and size > MAX_AGENTS:  # Only an instance's own list is so long, and it is kept whole.
        size = None
    saved["agents"] = given.get("agents") or size
    for name, others in {
        "end": ["no_return"],
        "no_return": ["end"],
        "reload": ["reload_min"],
        "territories_from": ["territories"],
    }.items():
        if name in changed and (name != "reload" or not changed[name]):
            saved |= dict.fromkeys(others)
    if has_begun or "start_time" not in changed or changed["start_time"] is None:
        changed.pop("start_time", None)
    if "avoid" in table:
        closed, more = saved.get("avoid") or [], several(changed.pop("avoid", None))
        if None in closed and not more and plan.network is None:
            raise InputError(
                "The plan's closed streets were not in a file. Give them with --avoid."
            )
        saved["avoid"] = [*filter(None, closed), *more]
    if plan.travel == "air":
        saved |= _airspace(plan, changed)
    elif plan.travel == "streets":
        saved.setdefault("u_turns", "allow")  # Streets were covered so, before there was a choice.
        saved["terrain"] = plan.inputs.get("terrain")
    own = completed(MODES[mode], {n: v for n, v in (saved | changed).items() if n in table})
    return own | {n: v for n, v in changed.items() if n not in table and v is not None}  # type: ignore[return-value]


def _own_cells(row: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A saved agent has the options in its blanks. Blank them again, so that they can change."""
    end = NO_END if settings.get("no_return") else settings.get("end")
    usual = {"capacity": settings.get("capacity"), "end": end} | cell(agent_defaults(settings))
    return {key: None if key in usual and usual[key] == own else own for key, own in row.items()}


def _airspace(plan: Plan, changed: dict[str, Any]) -> dict[str, Any]:
    """Return a flight plan's zones, fence and terrain. New zones are added to the old."""
    sources = {}
    for name in ("no_fly", "fence", "terrain"):
        files = several(plan.inputs.get(name))
        features = [] if name == "terrain" else outlines_in(plan, name)
        if name != "no_fly" and changed.get(name) is not None:
            continue
        if not all(Path(file.partition("#")[0]).is_file() for file in files) or (
            features and not files
        ):
            if name == "terrain":
                raise InputError(
                    f"The plan's terrain, {files[0]}, is gone. Give it with --terrain."
                )
            import geopandas

            report.note(f"{flag(name)} is not at hand, so its outlines in the plan are used.")
            files = [geopandas.GeoDataFrame.from_features(features, crs=4326)] if features else []
        files += several(changed.pop(name, None))
        sources[name] = (files[0] if len(files) == 1 else files) if files else None
    return sources


def network_for(plan: Plan, options: Options) -> object:
    named = plan.inputs.get("network")
    if plan.travel == "air":  # Streets are only drawn and compared with, so they may be missing.
        return plan.network or network_at_hand(plan)
    # Streets that were cut to the earlier stops may not reach the new ones.
    source = named if named and options["margin"] is not None else plan.network or named
    if plan.network and (plan.network.conditions or plan.network.has_slopes):
        # They were read for one time and one terrain, and the file can give those of another.
        has_all_closures = None not in (plan.settings.get("avoid") or ())
        source = (has_all_closures and network_at_hand(plan)) or source
    if source is None:
        raise InputError("The plan's streets were not in a file. Give them with --network.")
    return source
