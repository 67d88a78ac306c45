import os
import re
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

SLOW = re.compile(
    r"^tests/site/|chapter[^/]*\.py|test_(install|build|studies|books?|own_files)\.py"
)


def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW.search(item.nodeid):
            item.add_marker("slow")


@pytest.fixture(scope="session")
def reference():
    """The folder of third-party data sets with results from R and ASAP."""
    folder = os.environ.get("CROAKER_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the third-party reference data: set CROAKER_REFERENCE_DATA")
    return Path(folder).resolve()
