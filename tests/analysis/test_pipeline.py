import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfviz
from tfviz.analysis.description import Analysis
from tfviz.analysis.masks import edit_mask, rows_within
from tfviz.analysis.pipeline import Pipeline
from tfviz.objects.parameters import Measurement, Parameter
from tfviz.simulate import example


def test_a_description_survives_json_and_gives_the_same_numbers():
    analysis = Analysis.of(
        "example:star", masks=[(5000, 5100)], x_range=(4500, 6000), phi=0.5, replicates=10, seed=3
    )
    again = Analysis.from_json(json.loads(json.dumps(analysis.as_json())))
    first, second = tfviz.analyse(analysis), tfviz.analyse(again)
    assert first.as_json() == second.as_json()
    np.testing.assert_array_equal(first.band(), second.band())

    star = example("star").series
    kept = star.take((star.x >= 4500) & (star.x <= 6000) & ((star.x < 5000) | (star.x > 5100)))
    direct = tfviz.tune(1e4 * np.log10(kept.x), kept.y, kept.sigma).fit.with_phi(0.5)
    papers = tfviz.analyse(analysis, penalty="uniform", noise="stated", replicates=0)
    np.testing.assert_allclose(papers.curve(), direct.values)


def test_only_steps_whose_inputs_changed_are_redone():
    pipeline, analysis = Pipeline(), Analysis.of("example:star", replicates=5, x_range=(5000, 5500))
    first = pipeline.run(analysis)
    assert pipeline.run(analysis.with_options(redshift=0.001)).bootstrap is first.bootstrap
    moved = pipeline.run(analysis.with_gamma(3.0))
    assert moved.tuning is first.tuning
    assert moved.bootstrap.fit.gamma == 3.0
    masked = analysis.with_options(masks=[(5100, 5200)])
    assert pipeline.run(masked).as_json() == Pipeline().run(masked).as_json() != first.as_json()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"gama": 1}, "Did you mean 'gamma'"),
        ({"task": "comet"}, "no task"),
        ({"x_range": (2, 1)}, "lower first"),
        ({"x_range": (1, 2)}, "leave 0"),
        ({"masks": [3]}, "two numbers"),
        ({"replicates": 1}, "2 or more"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(tfviz.InputError, match=cause):
        tfviz.analyse("example:star", **options)


@given(st.lists(st.tuples(st.sets(st.integers(0, 29)), st.booleans()), max_size=5))
def test_mask_edits_act_like_set_operations(edits):
    x, intervals, expected = np.repeat(np.arange(30.0), 2), (), set()
    for chosen, masked in edits:
        intervals = edit_mask(x, intervals, np.array(list(chosen), dtype=float), masked=masked)
        expected = expected | chosen if masked else expected - chosen
    assert set(x[rows_within(x, intervals)]) == expected


def test_intervals_come_from_usable_replicates_only():
    def measured(*values):
        return [Measurement({"depth": Parameter(value)}) for value in values]

    depth = measured(50.0)[0].with_samples({"depth": np.r_[1:101, [np.nan] * 25]}, 0.9).parameters["depth"]
    assert (depth.low, depth.high, depth.usable) == (5, 95, 0.8)
    rare = measured(50.0)[0].with_samples({"depth": np.r_[1:4, [np.nan] * 7]}, 0.95).parameters["depth"]
    assert (rare.low, rare.high) == (None, None)


@pytest.mark.parametrize(
    ("value", "low", "high", "texts"),
    [
        (488.3456, 470.12, 501.77, ("488", "470 to 502")),
        (2455062.266481, 2455062.2651, 2455062.2679, ("2455062.2665", "2455062.2651 to 2455062.2679")),
        (5.731e-15, 5.52e-15, 5.91e-15, ("5.73e-15", "5.52e-15 to 5.91e-15")),
        (float("nan"), None, None, ("—", "")),
    ],
)
def test_values_show_the_digits_that_their_errors_justify(value, low, high, texts):
    assert Parameter(value, low=low, high=high).texts() == texts
