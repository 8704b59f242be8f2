"""The most that the readers take. Each is far above real use; docs/limits.md lists them."""

from georoute.errors import InputError

MAX_FILE_MB = 200
MAX_UNPACKED_MB = 500
MAX_STREETS_MB = 4_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 20_000_000
MAX_NESTING = 64
MAX_STOPS = 1_000_000
MAX_IN_A_MATRIX = 30_000
MAX_ADDRESSES = 1_000
MAX_WINDOWS = 100
MAX_BREAKS = 20
MAX_LOAD_UNITS = 32
LARGEST_AMOUNT = 10**10
HIGHEST_M = 10_000
SLOWEST, FASTEST = 0.05, 5
SURVEY_RANGES: dict[str, tuple[float, float]] = {
    "width_m": (0.5, 10_000),
    "spacing_m": (0.5, 10_000),
    "line_angle": (-360, 360),
    "orbit_radius_m": (5, 10_000),
    "orbit_heights_m": (3, HIGHEST_M),
    "structure_height_m": (0, HIGHEST_M),
    "every_days": (1, 10_000),
}


def require_within(label: object, amount: float, most: int, what: str, remedy: str = "") -> None:
    """Refuse a source that has more of something than its limit."""
    if amount > most:
        remedy = remedy or "Split it, or save only the part that is needed."
        raise InputError(f"{label} is over the limit of {most:,} {what}. {remedy}")
