"""A camera that looks straight down: by its preset's name, or from the user's own file."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from georoute.errors import InputError
from georoute.flight.aircraft_file import read_table


class Camera(NamedTuple):
    """The image's width lies across the line of flight. Pixels are taken to be square."""

    name: str
    sensor_width_mm: float
    focal_length_mm: float
    image_width: int
    image_height: int
    interval_s: float = 0.0
    """The least time between two photos."""

    def gsd_m(self, height: float) -> float:
        """Return the side of a pixel on the ground."""
        return self.sensor_width_mm * height / (self.focal_length_mm * self.image_width)

    def footprint(self, height: float) -> tuple[float, float]:
        """Return the metres of level ground in a photo: along the line, and across it."""
        return self.gsd_m(height) * self.image_height, self.gsd_m(height) * self.image_width


PRESETS = {
    "m3e": Camera("DJI Mavic 3E", 17.3, 12.29, 5280, 3956, 0.7),
    "p4p": Camera("DJI Phantom 4 Pro", 13.2, 8.8, 5472, 3648, 2),
    "p4rtk": Camera("DJI Phantom 4 RTK", 13.2, 8.8, 5472, 3648, 2.5),
    "mini4": Camera("DJI Mini 4 Pro", 9.6, 6.72, 4032, 3024, 2),
    **{
        f"p1-{lens}": Camera(f"DJI Zenmuse P1 {lens} mm", 35.9, lens, 8192, 5460, 0.7)
        for lens in (24, 35, 50)
    },
    "a6000": Camera("Sony a6000 16 mm", 23.5, 16, 6000, 4000, 1),
    "a7r4": Camera("Sony a7R IV 35 mm", 35.7, 35, 9504, 6336, 1),
    "rx1r2": Camera("Sony RX1R II", 35.9, 35, 7952, 5304, 1),
    "rededge": Camera("MicaSense RedEdge", 4.8, 5.5, 1280, 960, 1),
    "sequoia": Camera("Parrot Sequoia", 4.8, 4.0, 1280, 960, 1),
    "gopro4": Camera("GoPro Hero 4", 6.17, 2.98, 4000, 3000, 1),
}

_RANGES = {
    "sensor_width": (0.1, 500),
    "focal_length": (0.1, 5000),
    "image_width": (10, 100_000),
    "image_height": (10, 100_000),
    "interval": (0, 600),
    "sensor_height": (0.1, 500),
}
_NEEDED = tuple(_RANGES)[:4]
_KEYS = {key.replace("_", ""): key for key in (*_RANGES, "name", "preset", "landscape")}
_KEYS |= {"cameraname": "name", "mintriggerinterval": "interval", "mininterval": "interval"}
_EXAMPLE = "sensor_width = 13.2"


def load_camera(source: str | os.PathLike[str]) -> Camera:
    """Return a preset, or the camera of a TOML or JSON file, or of a QGroundControl survey."""
    path = Path(source).expanduser()
    if found := preset(str(source)):
        return found
    if not os.path.isfile(path):  # noqa: PTH113 (never raises)
        raise InputError(
            f"--camera is {os.fspath(source)!r:.80}, which is no file. Give one, or choose from "
            f"{', '.join(PRESETS)}."
        )
    table = read_table(path, _EXAMPLE)
    if "filetype" not in table:
        return _described(table, path)
    for calculation in _surveyed_with(table):
        known = {key: value for key, value in calculation.items() if _key(key)}
        return _described(known, path)
    raise InputError(f"{path} has no survey with a camera. Give one that has, or a TOML file.")


def preset(name: str) -> Camera | None:
    """Find a preset under its short name or its maker's."""

    def squeezed(text: str) -> str:
        return re.sub(r"[\s_-]", "", text.casefold()).removeprefix("dji")

    names = {squeezed(n): camera for key, camera in PRESETS.items() for n in (key, camera.name)}
    return names.get(squeezed(name))


def _surveyed_with(value: Any) -> Iterator[Mapping[str, Any]]:
    if isinstance(value, dict) and "FocalLength" in value:
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _surveyed_with(item)


def _key(written: str) -> str | None:
    word = re.sub(r"_(mm|px|s)$", "", written.casefold())
    return _KEYS.get(re.sub(r"[\s_]", "", word))


def _described(written: Mapping[str, Any], path: Path) -> Camera:
    table: dict[str, Any] = {}
    for key, value in written.items():
        if (known := _key(key)) is None:
            keys = ", ".join(dict.fromkeys(_KEYS.values()))
            raise InputError(f"{path} has the key {key!r:.60}. The keys are {keys}.")
        table[known] = value
    if "preset" in table:
        if (base := preset(str(table["preset"]))) is None:
            raise InputError(f"{path} names no known preset. Choose from {', '.join(PRESETS)}.")
        table = dict(zip(_RANGES, base[1:], strict=False)) | table
    if missing := [key for key in _NEEDED if key not in table]:
        raise InputError(f"{path} lacks {', '.join(missing)}. Add lines such as {_EXAMPLE}.")
    for key, (least, most) in _RANGES.items():
        if isinstance(table.get(key), str):
            with suppress(ValueError):
                table[key] = float(table[key])
        if key in table and not (type(table[key]) in (int, float) and least <= table[key] <= most):
            raise InputError(f"{path}: {key} is {table[key]!r:.40}. Give {least} to {most:,}.")
    if not isinstance(is_landscape := table.get("landscape", True), bool):
        raise InputError(f"{path}: landscape is {is_landscape!r:.40}. Give true or false.")
    sensor, lens, width, height = (table[key] for key in _NEEDED)
    if not is_landscape:
        sensor, width, height = sensor * height / width, height, width
    name = str(table.get("name") or path.stem)
    return Camera(name, sensor, lens, round(width), round(height), table.get("interval", 0.0))
