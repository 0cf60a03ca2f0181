import pytest

from tests.library.making import write_spectrum
from tfviz.errors import InputError
from tfviz.io import Upload
from tfviz.ui.serving.window import save_beside_inputs
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.tab import TabState


def test_the_save_dialog_replaces_no_input(tmp_path):
    named, dropped, library, other = (
        write_spectrum(tmp_path / f"{seed}.csv", seed=seed) for seed in range(4)
    )
    tabs = [TabState(Limits(points=1)) for _ in range(2)]
    tabs[0].open(named)
    tabs[1].open(Upload("dropped.csv", dropped.read_bytes()))
    for place in (named, dropped, library):
        with pytest.raises(InputError, match="Cannot write"):
            save_beside_inputs(place, b"fit", [str(library)])
    save_beside_inputs(other, b"fit", [str(library)])
    assert [path.read_bytes() == b"fit" for path in (named, dropped, library, other)] == [False] * 3 + [True]
