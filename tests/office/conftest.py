import pytest

from pipeline.bundled import bundled
from pipeline.office.registry import SETTINGS_FILES
from tests.office.examples import write_every_file


@pytest.fixture(scope="session")
def good_files(tmp_path_factory):
    """A (kind, path) for each kind of settings file, and for each of the minimal office's."""
    full = write_every_file(tmp_path_factory.mktemp("every_file"))
    minimal = bundled("fixtures") / "minimal_office"
    found = [(file, file.paths(full)[0]) for file in SETTINGS_FILES]
    return found + [(file, path) for file in SETTINGS_FILES for path in file.paths(minimal)]
