"""Positions for rows that have only an address, from Nominatim."""

from collections.abc import Sequence
from typing import Any

from georoute import report
from georoute.inputs.columns import TableReader
from georoute.inputs.headings import words_of
from georoute.inputs.limits import MAX_ADDRESSES, require_within
from georoute.inputs.numbers import as_text
from georoute.inputs.rows import Row
from georoute.web import search_nominatim

POLICY = "https://operations.osmfoundation.org/policies/nominatim/"
GEOCODE_REMEDY = f"--geocode looks addresses up. It sends them to Nominatim: see {POLICY}"
_STREET_RANK = 26  # Nominatim ranks a street 26, a house 30, and districts and towns lower.
_ASIDES = {"filler", "customer", "delivery"}


def address_columns(table: TableReader) -> list[list[str]]:
    """Take the columns of an address, and return the headings of each of its parts."""
    column = table.first("address")
    if column is None:
        return []
    keys, parts = list(table.titles), [[column.key]]

    def heads(key: str, *wanted: str) -> bool:
        words = [w for w in words_of(table.titles[key]) if w.concepts.isdisjoint(_ASIDES)]
        words = words or list(words_of(table.titles[key]))
        return bool(words) and all(word.concepts.intersection(wanted) for word in words)

    for key in keys[keys.index(column.key) + 1 :][:1]:
        if heads(key, "house", "number") and heads(column.key, "street"):
            parts[0].append(table.set_aside(key))
    for concept in ("postcode", "city", "country"):
        parts += [[key] for key in keys if heads(key, concept)][:1]
    return parts


def address_of(row: Row, parts: Sequence[Sequence[str]]) -> str:
    """Return a row's address, with the postcode, town and country from any columns of theirs."""
    texts = (" ".join(as_text(row.cells.get(key)) for key in keys) for keys in parts)
    street, *further = (" ".join(text.split()) for text in texts)
    said = [part.strip() for part in street.casefold().split(",")]
    return street and ", ".join([street, *(p for p in further if p and p.casefold() not in said)])


def geocode(addresses: Sequence[str], label: str) -> dict[str, dict[str, Any]]:
    """Return the best match of each address that has one. None is sent twice."""
    queries, found = list(dict.fromkeys(addresses)), {}
    remedy = "Nominatim is for small batches: geocode the file first, and give lat and lon."
    require_within(label, len(queries), MAX_ADDRESSES, "addresses to look up", remedy)
    with report.stage("Finding addresses"):
        for number, query in enumerate(queries, 1):
            if matches := search_nominatim(query, keep_empty=True, format="jsonv2", limit="1"):
                found[query] = matches[0]
            report.progress(number / len(queries), f"{len(found):,} of {len(queries):,} found")
    report.note("Addresses were placed by Nominatim. Data © OpenStreetMap contributors, ODbL.")
    for query, match in found.items():
        rank = match.get("place_rank")
        if isinstance(rank, int) and rank < _STREET_RANK:
            report.warn(f"{query!r} matched only an area: {match.get('display_name')}. Check it.")
    return found
