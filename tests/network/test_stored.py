import numpy as np
import pytest
from streets import streets_through

from georoute.network import load_network, loading


@pytest.fixture
def town(tmp_path, empty_cache):
    return streets_through([(0, 0), (0, 300)]).save(tmp_path / "town.osm")


def test_a_second_load_reads_no_file(town, monkeypatch):
    first = load_network(town)
    monkeypatch.delattr(loading, "_read")
    again = load_network(town)
    assert (again.fingerprint, again.names, again.notes) == (first.fingerprint, ("",), ())


def test_the_key_is_the_contents_and_the_profile(town):
    assert load_network(town).time_ds[0] == 432
    assert load_network(town, "foot").time_ds[0] == 2160
    streets_through([(0, 0), (0, 600)]).save(town)
    assert load_network(town).time_ds[0] == 864


def test_a_damaged_entry_is_rebuilt(town, empty_cache):
    right = load_network(town)
    (entry,) = empty_cache.rglob("*.npz")
    whole = entry.read_bytes()
    for at in range(0, len(whole), 61):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 255]) + whole[at + 1 :]):
            entry.write_bytes(damaged)
            assert load_network(town).fingerprint == right.fingerprint


def test_an_entry_from_another_version_is_rebuilt(town, empty_cache, monkeypatch):
    load_network(town)
    (entry,) = empty_cache.rglob("*.npz")
    np.savez(entry, **dict(np.load(entry)) | {"length_dm": np.array([1, 1], np.int32)})
    assert load_network(town).length_dm[0] == 1
    monkeypatch.setattr("georoute.network.stored.__version__", "another")
    assert load_network(town).length_dm[0] == 3000


def test_a_cache_that_cannot_be_written_costs_only_time(town, empty_cache):
    empty_cache.write_text("a file where the folder should be")
    assert load_network(town).piece_count == 1
