"""What the name of a network stands for: a file, a preset or an area to download."""

import difflib
import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from georoute.errors import InputError

if TYPE_CHECKING:
    from georoute.network.areas import Area

_KINDS = "A network is a file, a preset, place:NAME or bbox:W,S,E,N."
_OSM_NAME = re.compile(r"\.(osm|pbf|xml)(\.gz|\.bz2)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Preset:
    """A city that is known by name. Its streets are bundled in `file`, or else lie in `bbox`."""

    name: str
    title: str
    centre: tuple[float, float]  # latitude and longitude
    attribution: str
    file: Path | None = None
    bbox: str = ""
    stops: Path | None = None  # a table of ready stops


class LayerOptions(NamedTuple):
    """How to read a layer of lines, where the layer does not make that plain."""

    street_layer: str | None = None
    street_crs: str | None = None
    oneway_column: str | None = None
    oneway_values: str | None = None
    speed_column: str | None = None

    def refuse(self, label: str) -> None:
        """Refuse any that is set, for a source that is not a layer."""
        for name, value in self._asdict().items():
            if value is not None:
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} is for a layer of lines, and {label} is not one.")


def presets() -> dict[str, Preset]:
    """The cities that are known by name."""
    package = Path(__file__).parents[1]
    # A wheel holds the folder inside the package; a checkout has it alongside.
    folder = package / "cities" if (package / "cities").is_dir() else package.parent / "cities"
    found = {}
    for name, fields in tomllib.loads((folder / "presets.toml").read_text("utf-8")).items():
        paths = {key: folder / fields[key] for key in ("file", "stops") if key in fields}
        found[name] = Preset(name, **fields | paths | {"centre": tuple(fields["centre"])})
    return found


def preset_of(source: object) -> Preset | None:
    """The preset that a source names. A file of the same name comes first."""
    is_name = isinstance(source, str) and not os.path.isfile(source)  # noqa: PTH113 (never raises)
    return presets().get(str(source).lower()) if is_name else None


def locate(source: str | os.PathLike[str]) -> "Path | Area":
    """The file that holds a source's streets, or the area to download them for."""
    text = os.fspath(source)
    if preset := preset_of(source):
        return preset.file or _area("bbox", preset.bbox, preset.name)
    kind, colon, rest = text.partition(":")
    if colon and kind.lower() in ("place", "bbox"):
        return _area(kind.lower(), rest.strip(), text)
    path = Path(text).expanduser()
    if path.is_file() or (path.is_dir() and path.suffix.lower() == ".gdb"):
        return path
    if path.is_dir():
        raise InputError(f"{text!r} is a folder. {_KINDS}")
    near = difflib.get_close_matches(text.lower(), presets(), 1)
    hint = f"Did you mean {near[0]}?" if near else f"The presets are {', '.join(presets())}."
    raise InputError(f"{text}: no such file. {_KINDS} {hint}")


def _area(kind: str, text: str, label: str) -> "Area":
    from georoute.network.areas import area_of_box, area_of_place

    return (area_of_box if kind == "bbox" else area_of_place)(text, label)


def file_format(path: Path) -> str:
    """One of "osm", "graphml" and "layer", by a file's name and its first bytes."""
    if path.is_dir():
        return "layer"
    with path.open("rb") as file:
        start = file.read(2048)
    if b"<graphml" in start or ".graphml" in map(str.lower, path.suffixes):
        return "graphml"
    is_osm = b"<osm" in start or b"OSMHeader" in start[:16] or _OSM_NAME.search(path.name)
    return "osm" if is_osm else "layer"
