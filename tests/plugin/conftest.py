import shutil

import pytest

from tests.plugin.projects import Project


@pytest.fixture(scope="package")
def original(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("original"))
    project.pytest("--submodrank-record", "app")
    return project.root


@pytest.fixture
def recorded(original, tmp_path):
    """A checkout with a record that was made in another one."""
    shutil.copy(original / ".submodrank", tmp_path)
    return Project(tmp_path)
