"""How often a match is right on real spectra, and how long it takes: `python -m benchmarks.matching`."""

import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import tfviz
from benchmarks.common import DATA, hardware, real, report
from tfviz.analysis.result import Result
from tfviz.library.fitting import contents_of, identity_of
from tfviz.library.matching.spectra import match_spectrum
from tfviz.library.matching.templates import SpectrumTemplate, Templates
from tfviz.library.store import Library

TRIALS = DATA.parent / "trials"
TOLERANCE = 0.01  # in 1 + z
PEAK_2005CF, REDSHIFT_2005CF = 53533.7, 0.00646  # MJD of B maximum


def filled(path: Path, results: Sequence[Result], copies: int = 1) -> Library:
    library = Library(path, create=True)
    for result in results:
        identity, contents = identity_of(result), contents_of(result)
        for copy in range(copies):
            fitted = replace(contents.fitted, uid=f"{contents.fitted.uid}{copy}")
            renamed = replace(identity, file=f"{copy}-{identity.file}")
            library.add(renamed, result.analysis.source.paths[0], {}, contents._replace(fitted=fitted))
    return library


def prepared(path: Path, results: Sequence[Result]) -> list[SpectrumTemplate]:
    stranger = tfviz.analyse("example:star", gamma=1e6, replicates=0)
    return Templates(filled(path, results)).spectra(stranger.analysis.source, stranger.series, True)[0]


def score(name: str, cases: Iterable[tuple[tfviz.Series, Sequence[SpectrumTemplate]]]) -> None:
    """Against the redshift in each file, which the match does not use."""
    tally: Counter[str] = Counter()
    for series, templates in cases:
        found = match_spectrum(series, templates, 0.95).measurement.parameters
        redshift, truth = found["redshift"], series.metadata.redshift
        if redshift.value is None:
            tally["none"] += 1
        elif abs(redshift.value - truth) > TOLERANCE * (1 + truth):
            tally["wrong"] += 1
        else:
            tally.update({"right": 1, "covered": int(redshift.low <= truth <= redshift.high)})
            if (phase := found.get("phase")) and phase.value is not None:
                tally["phase within 3 d"] += abs(phase.value - series.metadata.phase) <= 3
                tally["phase covered"] += phase.low <= series.metadata.phase <= phase.high
    report(name, ", ".join(f"{count} {verdict}" for verdict, count in tally.items()))


def noisier(series: tfviz.Series, factor: float) -> tfviz.Series:
    noise = np.random.default_rng(len(series)).normal(size=len(series)) * np.sqrt(factor**2 - 1)
    return series.replace(y=series.y + noise * series.sigma, sigma=factor * series.sigma)


def supernova(path: Path) -> Result:
    if "2005cf" not in path.name:
        return tfviz.analyse(path, "spectrum", replicates=0)
    phase = (tfviz.read(path).metadata.date - PEAK_2005CF) / (1 + REDSHIFT_2005CF)
    return tfviz.analyse(path, "spectrum", replicates=0, redshift=REDSHIFT_2005CF, phase=phase)


def main(folder: Path) -> None:
    real(TRIALS / "cases.tsv")
    print(hardware())
    survey = [tfviz.analyse(path, "spectrum", replicates=0) for path in sorted((TRIALS / "sdss").iterdir())]
    library, series = filled(folder / "timed.sqlite", survey[-20:], copies=5), survey[0].series
    templates, times = Templates(library), []
    for _ in range(2):
        start = time.process_time()
        match_spectrum(series, templates.spectra(survey[0].analysis.source, series, True)[0], 0.95)
        times.append(time.process_time() - start)
    report("100 templates: first match, and later ones", "{:.2f} s, {:.2f} s".format(*times), "1 s")

    known = list(zip((one.series for one in survey), prepared(folder / "survey.sqlite", survey), strict=True))
    others = [(one, [other for _, other in known if other is not own]) for one, own in known]
    score("SDSS, each against the others", others)
    score("the same, with three times the noise", ((noisier(one, 3), rest) for one, rest in others))
    score("the same, against five", ((one, rest[::9]) for one, rest in others))

    fits = [supernova(path) for path in sorted((TRIALS / "supernova_spectra").iterdir())]
    dated = list(zip((one.series for one in fits), prepared(folder / "dated.sqlite", fits), strict=True))
    score(
        "supernova spectra, against the other supernova",
        (
            (one, [own for other, own in dated if other.metadata.name != one.metadata.name])
            for one, _ in dated
        ),
    )
    score("supernovae against SDSS alone", ((one, [own for _, own in known]) for one, _ in dated))
    score("SDSS against supernovae alone", ((one, [own for _, own in dated]) for one, _ in known))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
