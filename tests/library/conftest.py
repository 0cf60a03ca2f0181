import shutil

import pytest

from tests.library.making import filled, write_spectra
from tfviz.library.store import Library


@pytest.fixture(scope="session")
def pristine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pristine")
    return filled(folder / "library.sqlite", write_spectra(folder / "data", 4)).path


@pytest.fixture
def library(pristine, tmp_path):
    """Four pending spectra."""
    return Library(shutil.copy(pristine, tmp_path / "library.sqlite"))
