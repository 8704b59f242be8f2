import pytest
from mock_servers import servers  # noqa: F401

from georoute import GeorouteWarning, InputError
from georoute.inputs import Reading, read_stops

GEOCODE = Reading(geocode=True)
HOUSE = {"lat": "48.1", "lon": "11.2", "display_name": "1, Hauptstraße", "place_rank": 30}
ROWS = [
    {"Adresse": "Hauptstraße 1", "PLZ": "82266", "Ort": "Inning"},
    {"Adresse": "Hauptstraße  1", "PLZ": "82266", "Ort": "Inning"},
    {"Adresse": "Seestraße 2", "lat": 48, "lon": 11},
]


@pytest.fixture
def nominatim(servers):  # noqa: F811
    servers.nominatim = [[HOUSE]]
    return servers


def test_nothing_is_sent_without_the_flag(nominatim):
    with pytest.raises(InputError, match=r"Item 1.*--geocode"):
        read_stops(ROWS)
    assert not nominatim.requests


def test_an_address_is_sent_once_and_only_for_a_row_without_a_position(nominatim):
    for _ in range(2):
        stops = read_stops(ROWS, GEOCODE)
        assert [(stop.lat, stop.lon) for stop in stops] == [(48.1, 11.2), (48.1, 11.2), (48, 11)]
    assert [request["q"] for request in nominatim.requests] == ["Hauptstraße 1, 82266, Inning"]
    assert stops[0].columns["geocoded_as"] == "1, Hauptstraße"


def test_a_miss_and_a_vague_match_are_named(nominatim):
    nominatim.nominatim = [[HOUSE | {"place_rank": 16}], []]
    with (
        pytest.warns(GeorouteWarning, match="'Inning' matched only an area"),
        pytest.raises(InputError, match=r"Item 2.*'Nowhere', which was not found"),
    ):
        read_stops([{"address": "Inning"}, {"address": "Nowhere"}], GEOCODE)


def test_a_large_batch_is_refused_before_any_request(nominatim):
    with pytest.raises(InputError, match="1,000 addresses"):
        read_stops([{"address": f"Street {number}"} for number in range(1001)], GEOCODE)
    assert not nominatim.requests
