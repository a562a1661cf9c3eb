import pytest

from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as the file data.csv, with these options."""

    def read(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, ReadOptions(**options))

    return read
