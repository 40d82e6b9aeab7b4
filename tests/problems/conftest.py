import pytest

import problems


@pytest.fixture
def read(tmp_path):
    """Load Minibex text, or its bytes, through a real file."""

    def load(content):
        path = tmp_path / "model.bch"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return problems.load(path)

    return load
