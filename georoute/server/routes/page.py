"""The planner's page. It runs the scripts of map.html, and its own on top of them."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from fastapi import APIRouter
from starlette.responses import HTMLResponse, Response

from georoute.export.map import assembly
from georoute.export.map.tiles import tile_layer
from georoute.flight import aircraft, cameras
from georoute.modes.places import title_of
from georoute.network import presets
from georoute.server.service import Served
from georoute.server.settings import MAX_UPLOAD_MB

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parents[1] / "page"


@router.get("/")
def page() -> Response:
    """No script runs but the page's own, and nothing loads from elsewhere but the tiles."""
    tiles = urlsplit(tile_layer(None, None)["url"])
    host = re.sub(r"^.*\}[^.]*", "*", tiles.netloc.rpartition("@")[2])
    policy = (
        f"default-src 'self'; img-src 'self' data: {tiles.scheme}://{host}; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )
    text = (_FOLDER / "index.html").read_text("utf-8")
    return HTMLResponse(text, headers={"Content-Security-Policy": policy})


@router.get("/planner.js")
def script() -> Response:
    return Response(assembly.script(_own("*.js")), media_type="text/javascript")


@router.get("/planner.css")
def style() -> Response:
    return Response(assembly.style() + _own("*.css"), media_type="text/css")


@router.get("/api/choices")
def choices(service: Served) -> dict[str, Any]:
    network = service.settings.network
    return {
        "network": network and title_of(network),
        "cities": [
            {"name": name, "title": preset.title, "downloads": preset.file is None}
            for name, preset in presets().items()
        ],
        "aircraft": {name: preset.name for name, preset in aircraft.PRESETS.items()},
        "camera": {name: preset.name for name, preset in cameras.PRESETS.items()},
        "folder": str(service.folder.root),
        "map": assembly.OPTIONS,
        "tiles": tile_layer(None, None),
        "maxUploadMb": MAX_UPLOAD_MB,
    }


def _own(pattern: str) -> str:
    return "\n".join(path.read_text("utf-8") for path in sorted(_FOLDER.glob(pattern)))
