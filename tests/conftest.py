import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of shared instances and public files, which is not part of the project."""
    folder = os.environ.get("SDSP_SHARED")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SDSP_SHARED does not name the shared folder")
    return Path(folder)
