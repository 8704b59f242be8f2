"""Every option, once: which commands and modes take it. Nothing heavy is imported here."""

from collections.abc import Mapping
from typing import Any, Literal, cast

from georoute.errors import InputError
from georoute.options import drones, files, fleet, maps, search, streets, surveys, tasks
from georoute.options.table import checked, options_of

Mode = Literal["streets", "instance", "flights", "coverage", "air coverage", "survey"]


class _Routing(fleet.SizeOptions, fleet.LimitOptions, search.SearchOptions):
    pass


class _OnTheMap(
    _Routing,
    fleet.DepotOptions,
    fleet.ShiftOptions,
    fleet.CostOptions,
    fleet.SavedTerritoryOptions,
    files.FileOptions,
    maps.MapOptions,
):
    pass


class _Solving(fleet.PlacingOptions, fleet.EchelonOptions, search.LargeOptions):
    pass


class _Driving(
    fleet.TripOptions, streets.StreetOptions, streets.RoadOptions, streets.DrivingOptions
):
    pass


class _Flying(fleet.PlacingOptions, drones.DroneOptions):
    pass


class PlanOptions(
    _OnTheMap, _Driving, _Solving, streets.ExtractOptions, search.MethodOptions, fleet.DayOptions
):
    """The keywords of `plan`."""


class SolveOptions(
    _Routing,
    tasks.InstanceOptions,
    fleet.ReloadOptions,
    _Solving,
    fleet.TerritoryOptions,
    search.MethodOptions,
    files.EncodingOptions,
):
    """The keywords of `solve`."""


class FlyOptions(_OnTheMap, _Flying, drones.SiteOptions, streets.ProfileOptions, fleet.DayOptions):
    """The keywords of `fly`."""


class SurveyOptions(surveys.PatternOptions, FlyOptions):
    """The keywords of `survey`."""


class _Covering(_OnTheMap, tasks.CoverageOptions, streets.StreetOptions):
    pass


class _GroundCover(_Covering, fleet.TripOptions, streets.RoadOptions):
    pass


class _AirCover(_Covering, _Flying, drones.LineOptions):
    pass


class CoverOptions(_GroundCover, _AirCover):
    """The keywords of `cover`."""


class ReplanOptions(
    tasks.ChangeOptions,
    fleet.LimitOptions,
    fleet.ShiftOptions,
    fleet.CostOptions,
    fleet.TripOptions,
    fleet.SavedTerritoryOptions,
    streets.ClosureOptions,
    streets.HourOptions,
    drones.DroneOptions,
    search.SearchOptions,
    search.DaskOptions,
    files.FileOptions,
    maps.MapOptions,
):
    """The keywords of `replan`."""


class MatrixOptions(
    streets.StreetOptions,
    streets.RoadOptions,
    streets.MomentOptions,
    streets.ExtractOptions,
    search.SeedOptions,
    files.FileOptions,
):
    """The keywords of `matrix`."""


class CalibrateOptions(
    streets.NetworkOptions,
    streets.VehicleOptions,
    streets.RecordingOptions,
    search.SeedOptions,
    files.EncodingOptions,
):
    """The keywords of `calibrate`."""


class CompareOptions(
    tasks.TrialOptions,
    tasks.RoundingOptions,
    fleet.LimitOptions,
    fleet.ShiftOptions,
    fleet.CostOptions,
    search.SearchOptions,
    search.ClusterOptions,
    _Solving,
    _Driving,
    streets.ExtractOptions,
    files.FileOptions,
):
    """The keywords of `compare`."""


class GenerateOptions(
    tasks.SampleOptions, streets.StreetOptions, search.SeedOptions, files.FileOptions
):
    """The keywords of `generate`."""


class Options(SurveyOptions, CoverOptions, SolveOptions, PlanOptions, streets.RecordingOptions):
    """A value for every option of every mode, so that shared code can ask for any."""


MODES: dict[Mode, type] = {
    "streets": PlanOptions,
    "instance": SolveOptions,
    "flights": FlyOptions,
    "coverage": _GroundCover,
    "air coverage": _AirCover,
    "survey": SurveyOptions,
}


def completed(command: type, given: Mapping[str, Any]) -> Options:
    """Return the options that a command was given, checked, with the defaults of all the rest."""
    options = cast(Options, checked(Options, {}) | checked(command, given))
    if options["time_limit"] is not None and options["iterations"] is not None:
        raise InputError("Give --time-limit or --iterations, not both.")
    if options["end"] is not None and options["no_return"]:
        raise InputError("Give --end or --no-return, not both.")
    if options["territories"] and options["territories_from"] is not None:
        raise InputError("Give --territories to draw areas or --territories-from, not both.")
    options["reload"] = options["reload"] or options["reload_min"] is not None
    return options


def stated(options: Mapping[str, Any], group: type) -> list[str]:
    """Return the names of a group's options that do not have their defaults."""

    def is_default(value: object, default: object) -> bool:
        if isinstance(value, list | tuple):
            return not value
        return value is None or (isinstance(value, str | int | float) and value == default)

    table = options_of(group).items()
    return [name for name, option in table if not is_default(options.get(name), option.default)]
