"""How far smoothing moves the lines of simulated galaxies, and how often their intervals hold the truth."""

import argparse
from collections import defaultdict

import numpy as np

from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.simulate import example

# A line, and the equivalent width of H alpha, which scales them all.
CASES = (("H_alpha", 40.0), ("SII_6718", 40.0), ("OI_6302", 40.0), ("H_alpha", 6.0))
QUANTITIES = ("flux", "sigma", "equivalent_width")


def trials(
    width: float, seeds: int, replicates: int
) -> dict[tuple[str, str], list[tuple[float, bool, bool]]]:
    """For each way of smoothing and each parameter: its error, whether it was covered, and was warned of."""
    found = defaultdict(list)
    for seed in range(seeds):
        galaxy, pipeline = example("galaxy", seed=seed, h_alpha_width=width), Pipeline()
        analysis = Analysis.of(galaxy.series, "lines", replicates=replicates, seed=seed)
        tuned = analysis.with_options(gamma=pipeline.tune(analysis).gamma, phi=1)
        for way, result in (("automatic", pipeline.run(analysis)), ("SURE, phi 1", pipeline.run(tuned))):
            biased = {bias.name for bias in result.measurement.detail.biased}
            for name, truth in galaxy.truth.items():
                one = result.parameters.get(name)
                if one is not None and one.value is not None and one.low is not None and one.high is not None:
                    is_warned = name.split(".")[0] in biased
                    found[way, name].append((one.value / truth - 1, one.low <= truth <= one.high, is_warned))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--replicates", type=int, default=80)
    arguments = parser.parse_args()
    print("line, EW of H alpha, smoothing, galaxies measured; then each quantity's mean error and coverage")
    for width in dict.fromkeys(width for _, width in CASES):
        found = trials(width, arguments.seeds, arguments.replicates)
        for line in (line for line, wanted in CASES if wanted == width):
            for way in ("automatic", "SURE, phi 1"):
                cells = [f"{line:9} {width:3g} {way:12} {len(found[way, f'{line}.flux']):3}"]
                for quantity in QUANTITIES:
                    errors, covered, warned = np.array(found[way, f"{line}.{quantity}"]).T
                    spread = errors.std(ddof=1) / np.sqrt(len(errors))
                    cells.append(f"{quantity} {errors.mean():+.1%} ± {spread:.1%}, {covered.mean():.0%}")
                print(*cells, f"warned {warned.mean():.0%}", sep=" | ", flush=True)


if __name__ == "__main__":
    main()
