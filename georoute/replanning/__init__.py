"""Turn a plan back into a scenario and a start, so that it changes as little as pays."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs.sources import source_name
from georoute.modes import coverage, instance, streets, survey
from georoute.modes.flights import sites
from georoute.options import ReplanOptions
from georoute.options.table import checked
from georoute.pipeline.bases import with_bases
from georoute.pipeline.breaks import with_possible_breaks
from georoute.pipeline.links import linked
from georoute.pipeline.reading import (
    fleet_of,
    reconciled,
    without_defaults,
)
from georoute.pipeline.running import require_ready, run
from georoute.pipeline.support import supported_fleet, supported_stops
from georoute.plans import Plan
from georoute.replanning.by_hand import warn_if_not_kept, with_hand_changes
from georoute.replanning.changes import changes_between
from georoute.replanning.days import start_of_days, undated
from georoute.replanning.settings import OF_ONE_RUN, network_for, options_for
from georoute.replanning.standing import left_standing
from georoute.replanning.start import after_midnight, is_in_order, on_the_clock, start_for
from georoute.replanning.stops import done_ids, kept_stops, new_stops, stop_ids, without_agents
from georoute.replanning.territories import kept_areas
from georoute.replanning.ties import remaining_places
from georoute.scenario import Scenario

_READERS = {"streets": streets, "flights": sites, "coverage": coverage, "survey": survey}


def plan_again(earlier: Plan, given: Mapping[str, Any]) -> Plan:
    """`given` has the keywords of `replan`. Whatever they leave out stays as it was."""
    given = after_midnight(earlier, given)
    if "days" in earlier.figures:
        job, done = undated(earlier, given)
        scenario, _ = restated(job, {**given, "done": None})
        return _compared(earlier, run(scenario, start_of_days(scenario, earlier, done)))
    return revised(earlier, *restated(earlier, given), given)


def restated(earlier: Plan, given: Mapping[str, Any]) -> tuple[Scenario, set[str]]:
    """Return a plan's job with the changes that are given, and the ids of its done stops."""
    changes = checked(ReplanOptions, given)
    if not earlier.settings:
        raise InputError("This plan has no settings, so it cannot be planned again.")
    if "days" in earlier.figures:
        raise InputError("A plan of several days is changed with `georoute replan`.")
    removed = stop_ids(earlier, changes["remove"], "--remove")
    done = done_ids(earlier, stop_ids(earlier, changes["done"], "--done"), removed)
    flies = earlier.kind == "coverage" and earlier.travel == "air"
    mode: Any = "air coverage" if flies else earlier.kind
    options = options_for(earlier, mode, given, has_begun=bool(done))
    require_ready(options)
    places = remaining_places(earlier, removed, done)
    if changes["agents"] or "fleet" in given:
        places = [without_agents(place) for place in places]
    if given.keys() & {"end", "no_return", "fleet"}:
        places = [place for place in places if place.role != "end"]
    source, add = changes["network"], changes["add"]
    inputs = {**earlier.inputs, "added": source_name(add)}
    if source is not None:
        inputs["network" if earlier.geographic else "instance"] = source_name(source)
    if earlier.geographic:
        stops = without_defaults(kept_stops(earlier, places), earlier.settings) + new_stops(
            earlier, add, options
        )
        fleet = supported_fleet(mode, fleet_of(options, flies=earlier.travel == "air"))
        stops, fleet = reconciled(
            with_bases(stops, fleet, options),
            fleet,
            options,
            start_s=earlier.clock_s,
            moves_windows="vroom" not in inputs,
        )
        stops = supported_stops(mode, stops)
        fleet = on_the_clock(earlier, fleet, stops, done, changes)
        network = network_for(earlier, options) if source is None else source
        scenario = _READERS[earlier.kind].read_again(earlier, network, stops, fleet, options)
        inputs = {
            key: value for key, value in inputs.items() if key not in given or key == "network"
        }
        inputs |= {} if fleet.now is None else {"now": fleet.now}
    else:
        scenario = instance.read_again(earlier, source, places, add, options)
    if "vroom" in inputs and "fleet" in given:
        del inputs["vroom"]
        report.note("The vehicles are no longer those of the VROOM problem, so it gets no reply.")
    scenario = linked(with_possible_breaks(scenario), done, is_revision=True)
    return replace(scenario, inputs=inputs, title=earlier.title), done


def revised(earlier: Plan, scenario: Scenario, done: set[str], given: Mapping[str, Any]) -> Plan:
    """Return the plan for a job that was restated."""
    start = replace(start_for(scenario, earlier, done), areas=kept_areas(earlier, scenario, given))
    start = with_hand_changes(start, scenario, earlier, given.get("lock"), given.get("move"))
    with report.withheld() as release:
        plan = run(scenario, start)
    is_same_job = given.keys() <= {"done", *OF_ONE_RUN}
    if is_same_job and (standing := left_standing(earlier, plan, done)):
        plan = standing
    else:
        release()
    warn_if_not_kept(start, earlier, plan)
    return _compared(earlier, plan)


def _compared(earlier: Plan, plan: Plan) -> Plan:
    method = {key: earlier.settings[key] for key in ("method",) if key in earlier.settings}
    return replace(
        plan,
        figures={**plan.figures, "changes": changes_between(earlier, plan)},
        settings={**plan.settings, **method} if is_in_order(earlier) else plan.settings,
        backdrop=None if plan.network else earlier.backdrop,
    )
