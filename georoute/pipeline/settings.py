"""The options of a run, as plan.json keeps them."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from georoute.inputs.fleet import fleet_row
from georoute.inputs.rows import cell
from georoute.inputs.sources import source_name
from georoute.inputs.times import time_text
from georoute.inputs.units import UNITS
from georoute.model import AsStated, Load, Stop
from georoute.options import MODES, stated
from georoute.options.search import MethodOptions
from georoute.options.table import options_of, several
from georoute.pipeline.methods import strategies_of
from georoute.pipeline.reading import breaks_of, end_text
from georoute.scenario import Scenario
from georoute.solver.naming import name_of


def saved_inputs(scenario: Scenario) -> dict[str, Any]:
    options: Any = scenario.options
    table = options_of(MODES[scenario.mode]).items()
    names = {name: source_name(options[name]) for name, o in table if o.saved == "inputs"}
    return names | dict(scenario.inputs)


def saved_terms(stops: Sequence[Stop]) -> dict[str, str]:
    """Return the unit of the demands and the date of the times, for tables that come later."""
    terms = {"demand_unit": next((s.stated.loads[0].unit for s in stops if s.stated.loads), "")}
    if day := next((stop.stated.day for stop in stops if stop.stated.day), None):
        terms["first_day"] = date.fromordinal(day).isoformat()
    return {key: value for key, value in terms.items() if value}


def stated_in(settings: Mapping[str, Any], demand: float) -> AsStated:
    """Return what `saved_terms` kept of a stop."""
    unit, day = settings.get("demand_unit"), settings.get("first_day")
    load = (
        Load("the plan's demand", unit, UNITS[unit].dimension, False, demand)
        if unit in UNITS
        else None
    )
    return AsStated((load,) if load else (), date.fromisoformat(day).toordinal() if day else None)


def saved_settings(scenario: Scenario) -> dict[str, Any]:
    """The fleet is kept whole, so that a plan can be changed without its file."""
    options, fleet = scenario.options, scenario.fleet
    values: dict[str, Any] = {
        **options,
        "objective": scenario.objective,
        "agents": fleet.size,
        "avoid": [source_name(source) for source in several(options["avoid"])] or None,
        "end": end_text(options),
        "breaks": cell(breaks_of(options)) or None,
        "fleet": [fleet_row(agent) for agent in fleet.agents] if fleet.is_listed else None,
        "start_time": None if fleet.start_time is None else time_text(fleet.start_time),
        "cluster": None if options["cluster"] is None else name_of(options["cluster"]),
        "strategy": ",".join(map(name_of, strategies_of(options))) or None,
    }
    table, method = options_of(MODES[scenario.mode]), options_of(MethodOptions)
    names = [name for name, option in table.items() if option.saved == "settings"]
    settings = {name: values[name] for name in names if name not in method}
    settings |= saved_terms(scenario.stops)
    # The method has a key of its own, as planning again is the engine's work.
    if stated(options, MethodOptions):
        settings["method"] = {name: values[name] for name in method}
    return settings
