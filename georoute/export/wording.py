"""Figures as people say them."""


def duration(seconds: float | None) -> str:
    """Return such as "45 s", "12 min" or "1 h 05 min"."""
    if seconds is None:
        return ""
    if round(seconds) < 60:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours:,} h {minutes:02} min" if hours else f"{minutes} min"


def distance(metres: float) -> str:
    """Return such as "850 m", "12.3 km" or "1,204 km"."""
    if round(metres) < 1000:
        return f"{metres:.0f} m"
    return f"{metres / 1000:,.{int(metres < 999_950)}f} km"


def area(square_metres: float) -> str:
    """Return such as "850 m²" or "43.3 ha"."""
    if round(square_metres) < 1000:
        return f"{square_metres:.0f} m²"
    return f"{square_metres / 10_000:,.{1 + (square_metres < 99_950)}f} ha"


def money(amount: float) -> str:
    """Return such as "1,204.50". The currency is the user's."""
    return f"{amount:,.2f}"


def count(number: int, noun: str) -> str:
    """Return such as "1 stop" or "1,200 stops"."""
    return f"{number:,} {noun if number == 1 else plural(noun)}"


def plural(noun: str) -> str:
    return noun + ("es" if noun.endswith("ch") else "s")


def stop_noun(kind: str) -> str:
    """Return what a plan of a kind calls its stops."""
    return {"coverage": "stretch", "survey": "part"}.get(kind, "stop")


def cost(value: float, kind: str | None) -> str:
    """Return a "time", a "distance", or with None a figure in an instance's own unit."""
    if kind is None:
        return f"{value:,.2f}".removesuffix(".00")
    return duration(value) if kind == "time" else distance(value)
