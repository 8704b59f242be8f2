"""The options of a run, as plan.json keeps them."""

import os
from typing import Any

from georoute.inputs.fleet import fleet_row
from georoute.inputs.sources import split_source
from georoute.inputs.times import time_text
from georoute.options import MODES, stated
from georoute.options.search import MethodOptions
from georoute.options.table import options_of, several
from georoute.pipeline.methods import strategies_of
from georoute.pipeline.reading import end_text
from georoute.scenario import Scenario
from georoute.solver.naming import name_of


def source_name(source: object) -> Any:
    """Return what finds a source again from any folder, or a list of such; None if in memory."""
    if isinstance(source, list | tuple):
        names = [source_name(part) for part in source if isinstance(part, str | os.PathLike)]
        is_whole = names and len(names) == len(source)
        return None if not is_whole else names if len(names) > 1 else names[0]
    if not isinstance(source, str | os.PathLike):
        return None
    path, part = split_source(source)
    return f"{path.resolve()}{f'#{part}' if part else ''}" if path.is_file() else str(source)


def saved_inputs(scenario: Scenario) -> dict[str, Any]:
    options: Any = scenario.options
    table = options_of(MODES[scenario.mode]).items()
    names = {name: source_name(options[name]) for name, o in table if o.saved == "inputs"}
    return names | dict(scenario.inputs)


def saved_settings(scenario: Scenario) -> dict[str, Any]:
    """The fleet is kept whole, so that a plan can be changed without its file."""
    options, fleet = scenario.options, scenario.fleet
    values: dict[str, Any] = {
        **options,
        "objective": scenario.objective,
        "agents": fleet.size,
        "avoid": [source_name(source) for source in several(options["avoid"])] or None,
        "end": end_text(options),
        "fleet": [fleet_row(agent) for agent in fleet.agents] if fleet.is_listed else None,
        "start_time": None if fleet.start_time is None else time_text(fleet.start_time),
        "cluster": None if options["cluster"] is None else name_of(options["cluster"]),
        "strategy": ",".join(map(name_of, strategies_of(options))) or None,
    }
    table, method = options_of(MODES[scenario.mode]), options_of(MethodOptions)
    names = [name for name, option in table.items() if option.saved == "settings"]
    settings = {name: values[name] for name in names if name not in method}
    # The method has a key of its own, as planning again is the engine's work.
    if stated(options, MethodOptions):
        settings["method"] = {name: values[name] for name in method}
    return settings
