"""An aircraft by its preset's name, or from the user's own file."""

import json
import os
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from georoute.errors import InputError
from georoute.flight.aircraft import PRESETS, RATES, Aircraft, DjiModel
from georoute.inputs.decoding import decode
from georoute.inputs.files import read_bytes

_CAMERAS = ("mavlink", "trigger", "both")
_FIGURES = {**dict.fromkeys((*RATES, "speed"), 100), "endurance": 100_000}
_DJI_KEYS = ("dji_drone", "dji_variant", "dji_payload")
_KEYS = ("preset", "name", *_FIGURES, "camera", *_DJI_KEYS)
_OTHER_NAMES = {"ardupilot": "arducopter", "dji": "m3e", "m3": "m3e", "m3enterprise": "m3e"}


def load_aircraft(source: str | os.PathLike[str], where: str = "--aircraft") -> Aircraft:
    """Return a preset, or what a TOML or JSON file changes in one. `where` starts a message."""
    path = Path(source).expanduser()
    if preset := _preset(str(source)):
        return preset
    if not path.is_file():
        raise InputError(
            f"{where} is {os.fspath(source)!r}, which is no file. Give one, or choose from "
            f"{', '.join(PRESETS)}."
        )
    return _described(read_table(path, 'preset = "px4"'), path)


def _preset(name: str) -> Aircraft | None:
    """Find a preset under its short name or its maker's: "DJI Matrice 350 RTK" is m350."""
    word = re.sub(r"[\s_-]", "", name.casefold())
    word = re.sub(r"^(?:dji)?(?:mavic|matrice|m)(.*?)(?:rtk)?$", r"m\1", word)
    return PRESETS.get(_OTHER_NAMES.get(word, word))


def read_table(path: Path, example: str) -> dict[str, Any]:
    """Return the keys of a TOML or JSON file, in lower case."""
    text = decode(read_bytes(path), path)
    try:
        table = json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is neither TOML nor JSON ({error}). Write lines such as {example}."
        ) from None
    return {key.casefold().replace("-", "_"): value for key, value in table.items()}


def _described(table: dict[str, Any], path: Path) -> Aircraft:
    for key in sorted(table.keys() - set(_KEYS)):
        raise InputError(f"{path} has the key {key!r}. The keys are {', '.join(_KEYS)}.")
    base = _preset(str(table.get("preset", "")))
    if base is None:
        raise InputError(
            f'{path} names no known preset to start from. Add preset = "px4", or another of '
            f"{', '.join(PRESETS)}."
        )
    changes: dict[str, Any] = {"name": str(table.get("name", path.stem))}
    for key in table.keys() & _FIGURES.keys():
        if type(table[key]) not in (int, float) or not 0.1 <= table[key] <= _FIGURES[key]:
            raise InputError(f"{path}: {key} is {table[key]!r}. Give 0.1 to {_FIGURES[key]:,}.")
        changes[key] = float(table[key])
    if "camera" in table:
        if table["camera"] not in _CAMERAS:
            raise InputError(f"{path}: camera is {table['camera']!r}. Give {', '.join(_CAMERAS)}.")
        changes["camera"] = table["camera"]
    if table.keys() & set(_DJI_KEYS):
        ids = [table.get(key, id) for key, id in zip(_DJI_KEYS, base.dji or (), strict=False)]
        if not ids or not all(type(id) is int and id >= 0 for id in ids):
            raise InputError(f"{path}: {', '.join(_DJI_KEYS)} take a DJI preset and whole numbers.")
        changes["dji"] = DjiModel(*ids)
    if base.autopilot in ("dji", "litchi") and changes.get("top_speed", 0) > base.top_speed:
        raise InputError(f"{path}: a DJI mission takes {base.top_speed} m/s. Lower top_speed.")
    return replace(base, **changes)
