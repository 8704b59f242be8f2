import pytest
from serving import serving


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server for most tests, since each worker takes seconds to start."""
    with serving(tmp_path_factory.mktemp("served"), max_waiting=4) as client:
        yield client


@pytest.fixture
def folder(server):
    return server.service.folder.root
