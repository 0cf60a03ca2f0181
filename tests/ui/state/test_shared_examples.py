from tfviz.ui.explore.analysis_panels import AnalysisPanels
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.shared_examples import SharedExamples
from tfviz.ui.state.tab import TabState

STAR, FEW = "example:star", Limits(replicates=4)


def opened(examples, limits=FEW, **options):
    tab = TabState(limits, examples)
    tab.open(STAR, **options)
    tab.wait()
    return tab


def test_a_second_visitor_has_the_result_at_once_and_changes_only_their_own():
    examples = SharedExamples()
    first = opened(examples)
    panels = AnalysisPanels(TabState(FEW, examples))
    second = panels.tab
    second.open(STAR)
    assert second.is_complete
    assert second.result.bootstrap is first.result.bootstrap
    assert panels.plot.curves.line.data_source.tags[0] == first.result.fit.gamma

    second.change(gamma=30 * first.result.fit.gamma)
    second.wait()
    assert second.result.fit.df < first.result.fit.df
    assert opened(examples).result.fit is first.result.fit


def test_options_and_other_limits_are_not_shared():
    examples = SharedExamples()
    opened(examples, gamma=1e4)
    assert opened(examples).analysis.settings.gamma is None
    assert opened(examples, gamma=1e4).result.fit.gamma == 1e4
    assert len(opened(examples, Limits(replicates=6)).result.bootstrap) == 6
