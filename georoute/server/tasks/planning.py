"""Make a plan or change one, and save it."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import georoute
from georoute import report
from georoute.errors import InputError
from georoute.inputs import Reading, read_stops
from georoute.options import Options, completed
from georoute.options.files import FileOptions
from georoute.options.table import options_of
from georoute.pipeline.reading import reading_of
from georoute.server.folder import OUTPUTS, ServedFolder
from georoute.server.history import Versions, held
from georoute.server.references import check_fleet, check_streets
from georoute.wording import free_id


def plan(
    folder: ServedFolder,
    name: str | None,
    command: str,
    given: dict[str, Any],
    placed: Sequence[Mapping[str, Any]],
) -> str:
    """Call the public function of a command, and return the name of the saved plan."""
    _check_references(folder, given)
    with report.transcript() as notes:
        if placed:
            given["stops"] = _with_placed(given, placed, flies=command == "fly")
        elif command == "fly" and given["stops"] is None:
            raise InputError("There are no sites to fly to. Give a file, or place some.")
        made: georoute.Plan = getattr(georoute, command)(**given)
    with report.stage("Writing files"), held(folder.confined(OUTPUTS)):
        path = folder.free_plan(name or time.strftime(f"{command}-%Y%m%d-%H%M%S"))
        Versions(path).forget()  # Those of a plan of this name that was deleted.
        replace(made, notes=notes).save(path)
    return path.name


def replan(folder: ServedFolder, name: str, version: str | None, given: dict[str, Any]) -> str:
    _check_references(folder, given)
    versions = Versions(path := folder.plan(name))
    versions.require(version)
    before = versions.current
    changed = georoute.replan(path, **given)
    with report.stage("Writing files"):
        versions.save(changed, over=before)
    return name


def reading_for(given: Mapping[str, Any], *, flies: bool = False) -> Reading:
    """Return how a run with these keywords reads its files."""
    names = *options_of(FileOptions), "fleet", "date"
    return reading_of(completed(Options, {name: given.get(name) for name in names}), flies=flies)


def require_plain_streets(folder: ServedFolder, network: str | None) -> None:
    """The server's own streets, which may lie anywhere, are trusted."""
    if network and (path := folder.root / network).is_relative_to(folder.root):
        check_streets(path)


def _check_references(folder: ServedFolder, given: Mapping[str, Any]) -> None:
    require_plain_streets(folder, given.get("network"))
    if given.get("fleet") is not None:
        check_fleet(folder, given["fleet"], reading_for(given))


def _with_placed(
    given: Mapping[str, Any], placed: Sequence[Mapping[str, Any]], *, flies: bool
) -> list[georoute.Stop]:
    source = given["stops"]
    stops = [] if source is None else read_stops(source, reading_for(given, flies=flies))
    taken = {name for stop in stops for name in (stop.id, stop.alias)}
    for number, point in enumerate(placed, 1):
        stops.append(georoute.Stop(free_id(f"P{number}", taken), **point))
    return stops
