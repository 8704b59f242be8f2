"""Fit a traffic table to a fleet's recorded trips."""

from pathlib import Path

from georoute import report
from georoute.cache import replacing
from georoute.errors import InputError
from georoute.inputs.sources import split_source
from georoute.modes.extract import load_streets
from georoute.modes.roads import on_the_hills
from georoute.options import Options
from georoute.traffic.calibration import Calibration, fit_traffic
from georoute.traffic.recordings import read_trips


def calibrate(network: object, trips: object, options: Options) -> Calibration:
    recorded = read_trips(trips, options["encoding"])
    graph = on_the_hills(load_streets(network, options), options)
    found = fit_traffic(graph, recorded, options["timezone"], options["seed"])
    if hours := found.traffic.unknown_hours():
        report.warn(f"There is no data for {hours}. Those hours get the mean of the others.")
    return found


def save_table(network: str, trips: str, path: Path, options: Options) -> Calibration:
    if path.suffix.lower() != ".csv" or path.is_dir():
        raise InputError(f"{path}: a traffic table goes to a file whose name ends in .csv.")
    for source in (split_source(trips)[0], Path(network)):
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"{path} is an input. Write the table to another file.")
    found = calibrate(network, trips, options)
    with replacing(path) as draft:
        draft.write_text(found.csv(), "utf-8")
    return found
