"""The folder that keeps networks and downloads between runs. Runs may share it at any time."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

_ABANDONED_AFTER_S = 24 * 3600


def cache_folder(*parts: str) -> Path:
    """The cache, or a folder in it. It may not exist yet."""
    root = os.environ.get("GEOROUTE_CACHE") or platformdirs.user_cache_dir("georoute")
    return Path(root, *parts).expanduser()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a file to write that then takes the place of `path`, whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for left in path.parent.glob(f".georoute-{'[0-9a-f]' * 32}.part"):
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > _ABANDONED_AFTER_S:
                left.unlink()
    draft = path.with_name(f".georoute-{uuid.uuid4().hex}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
