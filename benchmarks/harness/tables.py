"""Pick rows, and put their figures into words and Markdown."""

from collections.abc import Iterable, Sequence
from statistics import mean
from typing import Any

from benchmarks.harness.model import OURS, Row, Rows


def where(rows: Rows, **wanted: Any) -> Rows:
    return [row for row in rows if wanted.items() <= row.items()]


def one(rows: Rows, **wanted: Any) -> Row:
    return where(rows, **wanted)[0]


def grouped(rows: Rows, key: str) -> dict[Any, Rows]:
    return {value: where(rows, **{key: value}) for value in dict.fromkeys(r[key] for r in rows)}


def solved(rows: Rows) -> Rows:
    return [row for row in rows if "fault" not in row]


def gap(row: Row) -> float:
    return row["cost"] / row["best_known"] - 1


def grid(headings: Sequence[str], body: Iterable[Sequence[object]], words: int = 1) -> list[str]:
    """The first `words` columns are set left, and the figures right."""
    rule = ["---"] * words + ["--:"] * (len(headings) - words)
    return [f"| {' | '.join(map(str, line))} |" for line in (headings, rule, *body)]


def percent(share: float, digits: int = 2) -> str:
    return f"{round(100 * share, digits) + 0.0:,.{digits}f}%"


def span(texts: Iterable[str]) -> str:
    """Join the least and the greatest of some figures, which are given in order."""
    texts = list(texts)
    return " to ".join(dict.fromkeys([texts[0], texts[-1]]))


def limits(rows: Rows) -> str:
    return span(f"{limit:g}" for limit in sorted(row["limit"] for row in rows)) + " s"


def gigabytes(row: Row) -> str:
    return f"{row['peak_mb'] / 1000:.1f} GB"


def mean_of(shares: Sequence[float], count: int, digits: int = 2) -> str:
    """Say where a mean is over fewer than `count` cases, as the rest have no plan."""
    if not shares:
        return "no plan" if count else ""
    text = percent(mean(shares), digits)
    return text if len(shares) == count else f"{text} on {len(shares)} of {count}"


def mean_gap(rows: Rows) -> str:
    return mean_of([gap(row) for row in solved(rows)], len(rows))


def over_ours(rows: Rows, peer: str) -> str:
    """How much more a peer's plan costs than georoute's, on average."""
    ours = {row["case"]: row["cost"] for row in solved(where(rows, solver=OURS))}
    theirs = where(rows, solver=peer)
    shares = [row["cost"] / ours[row["case"]] - 1 for row in solved(theirs) if row["case"] in ours]
    return mean_of(shares, len(theirs), 1)
