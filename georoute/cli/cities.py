"""`georoute cities`."""

from datetime import date
from pathlib import Path
from typing import Annotated

from rich.filesize import decimal
from rich.table import Table

from georoute.cache import cache_folder
from georoute.cli.options import option
from georoute.cli.terminal import console

# Only these are listed and cleared: GEOROUTE_CACHE may name a folder that holds other things.
_KEPT = {
    "downloads": "*.*.*.osm.pbf",
    "networks": f"{'?' * 32}.npz",
    "geocoding": f"{'?' * 32}.json",
}


def command(
    clear: Annotated[
        bool, option(None, "Empty the cache of networks and downloads.", "--clear")
    ] = False,
) -> None:
    """List the cities that are known by name, and what the cache holds."""
    kept = {kind: sorted(cache_folder(kind).glob(pattern)) for kind, pattern in _KEPT.items()}
    out = console()
    if clear:
        files = [path for paths in kept.values() for path in paths]
        size = _size(files)
        for path in files:
            path.unlink(missing_ok=True)
        out.print(f"Cleared {size} from {cache_folder()}.")
        return
    downloads = {path: _title(path) for path in kept["downloads"]}
    out.print(_presets(set(downloads.values())))
    out.print(f"\nCache: {cache_folder()} (GEOROUTE_CACHE moves it; --clear empties it)")
    table = Table("Kept", "Size", "Saved", box=None, pad_edge=False)
    for path, title in downloads.items():
        table.add_row(title, _size([path]), str(date.fromtimestamp(path.stat().st_mtime)))
    for kind, title in (("networks", "loaded networks"), ("geocoding", "name lookups")):
        if kept[kind]:
            table.add_row(f"{title}: {len(kept[kind]):,}", _size(kept[kind]))
    out.print(table if table.rows else "It is empty.")


def _presets(downloads: set[str]) -> Table:
    from georoute.network import presets

    table = Table("Preset", "City", "Streets", "Ready stops", box=None, pad_edge=False)
    for name, preset in presets().items():
        fetched = "downloaded" if f"{name}-streets" in downloads else "downloads on first use"
        streets = f"bundled, {_size([preset.file])}" if preset.file else fetched
        table.add_row(name, preset.title, streets, "yes" if preset.stops else "no")
    return table


def _size(paths: list[Path]) -> str:
    return decimal(sum(path.stat().st_size for path in paths))


def _title(download: Path) -> str:
    title, request, *_ = download.name.rsplit(".", 4)
    return f"{title} (one piece of an unfinished download)" if "-piece" in request else title
