import json

import pytest


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or a JSON document to a file, and return its path."""

    def write(content, name="input.txt", encoding="utf-8"):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write
