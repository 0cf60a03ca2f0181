from dataclasses import replace

import tfviz
from tfviz.objects.parameters import Measurement, Parameter
from tfviz.ui.controls.readouts import Readouts
from tfviz.ui.state.tab import TabState


def text(cell):
    return cell if isinstance(cell, str) else cell.get("text", "")


def test_headlines_come_first_with_their_doubts_and_variants_fold_away():
    parameters = {
        "variant": Parameter(3.0),
        "duration": Parameter(2.5, "h", low=2.4, high=2.9),
        "depth": Parameter(512.34, "ppm", low=492.0, high=532.0, reason="ambiguous"),
    }
    measured = Measurement(parameters, findings={"verdict": "ambiguous", "catalogue_depth": "500 ppm"})
    tab = TabState()
    readouts = Readouts(tab)
    readouts.leading, readouts.folded = lambda _: ["depth", "duration"], ("variant",)
    tab.result = replace(tfviz.analyse("example:supernova", gamma=1, replicates=0), measurement=measured)

    headline, table = readouts.headline, readouts.parameters
    assert [one[:3] for one in headline.figures] == [
        ["depth", "512", "± 20 ppm"],
        ["duration", "2.50", "−0.10 +0.40 h"],
    ]
    assert headline.doubt == text(table.rows[0][-1]) == "ambiguous"
    names = [text(row[0]) for row in table.rows]
    assert names == ["depth", "Catalogue depth", "duration", "variant"]
    assert table.fold == [3, "1 more"]
    assert readouts.measurements()[0].lines == ["Verdict: ambiguous"]

    refused = dict.fromkeys(parameters, Parameter(None, reason="no dip is deep enough"))
    tab.result = replace(tab.result, measurement=Measurement(refused, findings={"verdict": "no transit"}))
    assert (headline.doubt, readouts.warnings.lines[0]) == ("no transit", "No dip is deep enough.")
    assert [text(row[-1]) for row in table.rows] == [""] * 3
