"""A straight street with a depot at its west end, and plans on it that must pass `check`."""

import warnings

import pytest
from streets import latlon, streets_through

import georoute


@pytest.fixture
def stop():
    """Return a row for a stop at (x, y)."""

    def row(id, x, y=0, **columns):
        return dict(zip(("id", "lat", "lon"), (id, *latlon(x, y)), strict=True)) | columns

    return row


@pytest.fixture
def street(tmp_path):
    return streets_through([(0, 0), (2000, 0)]).save(tmp_path / "street.osm")


@pytest.fixture
def checked(tmp_path):
    """Call `plan` or `replan`, save the result in tmp_path/plan, and verify it."""

    def run(job, *arguments, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", georoute.GeorouteWarning)
            plan = job(*arguments, **{"iterations": 2000, "threads": 1} | options)
        findings = georoute.check(plan.save(tmp_path / "plan"))
        assert (findings.faults, findings.skipped) == ([], {})
        return plan

    return run


@pytest.fixture
def planned(checked, street):
    def run(stops, network=street, **options):
        return checked(georoute.plan, network, stops, **{"depot": latlon(0, 0)} | options)

    return run
