"""The best routes of a search that is still running, as a small file in the plan's folder."""

import json
from dataclasses import dataclass
from pathlib import Path

from georoute.cache import replacing
from georoute.errors import InputError
from georoute.export.document import DAMAGE
from georoute.export.folder import CHECKPOINT

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Tour:
    """A trip, without its figures or its line."""

    agent: int
    """Counted from 0 within its level."""
    level: int
    stops: list[str]
    """Ids, from its depot on."""
    turned: list[str]
    """Those of them that are passed in the second of their two directions."""


def write_checkpoint(folder: Path, tours: list[Tour]) -> None:
    document = {"format_version": FORMAT_VERSION, "tours": [vars(tour) for tour in tours]}
    with replacing(folder / CHECKPOINT) as draft:
        draft.write_text(json.dumps(document), "utf-8")


def read_checkpoint(folder: Path) -> list[Tour]:
    path = folder / CHECKPOINT
    try:
        document = json.loads(path.read_bytes())
        if document["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a newer georoute. Upgrade to resume it.")
        tours = [Tour(**tour) for tour in document["tours"]]
        for tour in tours:
            is_numbered = isinstance(tour.agent, int) and tour.agent >= 0 and tour.level in (0, 1)
            ids = tour.stops + tour.turned
            if not (is_numbered and tour.stops and all(isinstance(id, str) for id in ids)):
                raise ValueError
    except InputError:
        raise
    except (OSError, *DAMAGE):
        raise InputError(f"{path} is damaged. Delete it, or leave out --resume.") from None
    return tours
