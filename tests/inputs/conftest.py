import pytest
from table_samples import Heard

from georoute import report


@pytest.fixture
def heard():
    with report.listening(listener := Heard()):
        yield listener


@pytest.fixture
def table(tmp_path):
    """Write lines to a file."""

    def write(*lines, name="table.csv"):
        (tmp_path / name).write_text("\n".join(lines), "utf-8")
        return tmp_path / name

    return write
