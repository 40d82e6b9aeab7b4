import pytest

import problems


@pytest.fixture
def load(tmp_path):
    """Load the text or the bytes of a .nl file, with the files beside it given by their suffixes."""

    def through_files(content, **beside):
        for suffix, each in {"nl": content, **beside}.items():
            (tmp_path / f"model.{suffix}").write_bytes(each.encode() if isinstance(each, str) else each)
        return problems.load(tmp_path / "model.nl")

    return through_files
