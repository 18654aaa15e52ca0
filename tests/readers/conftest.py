import pytest

from sweep.networks.readers import read
from sweep.networks.readers.text import small_files


@pytest.fixture(scope="session")
def load(tmp_path_factory):
    """Read text or bytes as a file of some name."""
    folder = tmp_path_factory.mktemp("files")

    def load(content, name="network", **options):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, **options)

    return load


@pytest.fixture(params=["interpreted", "compiled"])
def tier(request, monkeypatch):
    """Small files take the path of large ones too."""
    if request.param == "compiled":
        monkeypatch.setattr(small_files, "SMALL", 0)
