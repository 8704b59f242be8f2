"""The most that the readers take. Each is far above real use; docs/limits.md lists them."""

from georoute.errors import InputError

MOST_FILE_MB = 200
MOST_UNPACKED_MB = 500
MOST_STREETS_MB = 4_000
MOST_ROWS = 1_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 20_000_000
MOST_NESTING = 64
MOST_AGENTS = 2000
MOST_STOPS = 1_000_000
MOST_IN_A_MATRIX = 30_000
MOST_ADDRESSES = 1_000
LARGEST_AMOUNT = 10**10
HIGHEST_M = 10_000
SLOWEST, FASTEST = 0.05, 5


def require_within(label: object, amount: float, most: int, what: str, remedy: str = "") -> None:
    """Refuse a source that has more of something than its limit."""
    if amount > most:
        remedy = remedy or "Split it, or save only the part that is needed."
        raise InputError(f"{label} is over the limit of {most:,} {what}. {remedy}")
