"""A plan, a part of it or an export, as one file."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, get_args

import georoute
from georoute.export.folder import files_of, settled
from georoute.server.refusals import Refusal

Format = Literal["missions", "briefings", "sheets", "xlsx", "gpx", "kml", "gpkg", "plan"]
_PARTS = ("missions", "briefings")


def formats_of(plan: georoute.Plan) -> list[str]:
    folders = {name.partition("/")[0] for name in plan.files}
    return [format for format in get_args(Format) if format in folders or format not in _PARTS]


def download(folder: Path, format: Format) -> tuple[str, bytes]:
    """Return the file's name and its content."""
    name = folder.name if format == "plan" else f"{folder.name}-{format}"
    if format == "plan" or format in _PARTS:
        start = "" if format == "plan" else f"{format}/"
        with settled(folder):
            own = (file for file in files_of(folder) if file.startswith(start))
            files = {file.removeprefix(start): (folder / file).read_bytes() for file in own}
        if not files:
            raise Refusal(404, f"The plan has no {format}. Only a plan for drones has.")
        return _zipped(name, files)
    with TemporaryDirectory() as scratch:
        paths = georoute.load_plan(folder).export(format, scratch)
        files = {path.name: path.read_bytes() for path in paths}
    if (single := f"plan.{format}") in files:
        return f"{folder.name}.{format}", files[single]
    return _zipped(name, files)


def _zipped(name: str, files: Mapping[str, bytes]) -> tuple[str, bytes]:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for file, data in files.items():
            archive.writestr(f"{name}/{file}", data)
    return f"{name}.zip", content.getvalue()
