"""How a server is set up, and the most that it takes. docs/server.md lists the limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

MAX_REQUEST_MB = 20
MAX_UPLOAD_MB = 200
MAX_UPLOADS_MB = 5_000
MAX_CONNECTIONS = 128
MAX_TASKS = 10_000
MAX_JOBS_KEPT = 200
MAX_UNDO = 30
MAX_BESIDE_SEARCH_S = 900
"""What a job may take for all but its search: downloads, reading, measuring and writing."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    folder: Path = Path()
    network: str | None = None
    """The streets for a request that names none."""
    host: str = "127.0.0.1"
    port: int | None = None
    host_names: Sequence[str] = ()
    """Further names under which the server is reached."""
    token: str | None = None
    workers: int = 2
    max_waiting: int = 32
    max_search_s: float = 300
    max_memory_mb: int | None = None
