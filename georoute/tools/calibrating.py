"""Fit a traffic table to a fleet's recorded trips."""

from pathlib import Path

from georoute import report
from georoute.errors import InputError
from georoute.export.outputs import require_replaceable, writing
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
    require_replaceable(path, _is_a_traffic_table, {"streets": network, "trips": trips})
    found = calibrate(network, trips, options)
    with writing(path, _is_a_traffic_table) as draft:
        draft.write_text(found.csv(), "utf-8")
    return found


def _is_a_traffic_table(path: Path) -> bool:
    with path.open("rb") as file:
        return file.readline(100).startswith(b"hour,factor,motorway,")
