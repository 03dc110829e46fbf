import pytest

from dualfx.formats.data import read_data


@pytest.fixture
def file_of(tmp_path):
    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(file_of):
    return lambda content, **options: read_data(file_of(content), **options)
