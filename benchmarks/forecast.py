"""Whether the sites that a campaign says it still needs are those that it then takes.

python benchmarks/forecast.py PART [RUNS] [SEED]

The parts are optics, steels, s-on-1, s-n, like and demo. All samples are simulated.
"""

import math
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import torch

import planner
from planner.simulation import demo
from planner.simulation.estimators import simulator_of
from planner.simulation.scenario import Scenario, locate, read_toml
from posteriors.device import CPU
from scenarios.samples import Sample


class Part(NamedTuple):
    """A campaign's settings, its samples, and the counts of tests at which it is looked at."""

    settings: dict[str, Any]
    samples: dict[str, dict[str, Any]]
    asked_at: tuple[int, ...]
    looks: tuple[int, ...]


OPTIC: dict[str, Any] = {"limits": (2, 50), "expect": (4, 25), "target": 0.1, "precision": 0.1}
OPTICS = read_toml(locate("weak-sites"))["samples"]
STEEL = {"family": ["lognormal", "weibull"], "median": [300, 500], "spread": [0.02, 0.12]}
KNEE = {"strength": [250, 350], "spread": [0.03, 0.1], "knee": [5e5, 3e6], "slope": [5, 12]}
LOOKS = (10, 15, 20, 25, 30, 40, 50, 65, 80, 100, 130, 160, 200)
PARTS = {
    "optics": Part(OPTIC, OPTICS, (0, 20, 40), LOOKS),
    "steels": Part(
        {"limits": (200, 700), "domain": "fatigue", "precision": 0.025},
        {"steel": STEEL},
        (0, 10, 20),
        LOOKS,
    ),
    "s-on-1": Part(
        {"limits": (0.5, 20), "max_pulses": 10_000, "required_life": 1e6, "precision": 0.12},
        {"defects": {"kind": "defects", "density": 5e5}},
        (15, 30),
        LOOKS[1:-3],
    ),
    "s-n": Part(
        {"limits": (150, 700), "runout": 10**7, "precision": 0.04},
        {"steel": {"kind": "sn-curve", "sigma": [0.3, 0.6]} | KNEE},
        (10, 20),
        LOOKS[:-4],
    ),
}


def played(part: Part, sample: Sample, run: int, seed: int) -> tuple[dict[int, Any], float]:
    """Return the progress when it was asked, and the tests that it took, or infinity."""
    rng, campaign = np.random.default_rng([seed, run]), planner.Campaign(**part.settings)
    settings, simulator, asked = campaign.settings, simulator_of(campaign.settings), {}
    truth, last = sample.draw(run, settings.longest or 1, rng), (0, math.inf)
    for count in range(part.looks[-1] + 1):
        if count in part.looks:
            found = simulator.quick_answer(campaign.snapshot(), CPU).at_each_point(settings.aimed)
            if (width := found[0].precision) <= (wanted := settings.precision or 0):
                share = math.log(last[1] / wanted) / math.log(last[1] / width) if last[0] else 1
                return asked, last[0] + share * (count - last[0])
            last = count, width
        if count in part.asked_at:
            asked[count] = campaign.status().progress
        (trial,) = campaign.plan()
        seen = simulator.outcome(settings, trial, truth.life(trial.level, rng), False)
        campaign.record(trial.level, **seen)
    return asked, math.inf


def samples_of(part: Part) -> dict[str, Sample]:
    stated = {"sites": 1, "campaign": part.settings, "samples": part.samples}
    return dict(Scenario.of("forecast", stated).samples)


def forecasts(part: Part, runs: int, seed: int) -> Iterator[str]:
    """A run that outlasts the last look counts as held only if its range does too."""
    for name, sample in samples_of(part).items():
        found = [played(part, sample, run, seed) for run in range(runs)]
        yield f"{name}: median {np.median([taken for _, taken in found]):.0f} tests"
        for count in part.asked_at:
            told = [(a[count], t - count) for a, t in found if count in a and a[count].more]
            if not told:
                continue
            limit = part.looks[-1] - count
            fewer = np.mean([more < each.more_range[0] for each, more in told])
            beyond = np.mean([min(more, limit) > each.more_range[1] for each, more in told])
            said = np.median([[each.more, *each.more_range] for each, _ in told], axis=0)
            yield (
                f"  after {count}: {len(told)} runs, holds {1 - fewer - beyond:.2f}, took more "
                f"{beyond:.2f}; said {said[0]:.0f} ({said[1]:.0f} to {said[2]:.0f}), took "
                f"{np.median([more for _, more in told]):.0f}"
            )


def like(runs: int, seed: int) -> Iterator[str]:
    """Whether optics end within the count that ``simulate --like`` gives for nine runs in ten."""
    study = planner.simulate(planner.Campaign(**OPTIC), workers=1, seed=seed)
    yield study.headline
    need = study.needs[0]
    sites = [math.ceil(need.median.sites), min(math.ceil(need.nine_in_ten.sites), 1000)]
    stated = {"sites": sites, "campaign": OPTIC, "samples": OPTICS}
    others = planner.simulate(stated, runs=runs, seed=seed, workers=1)
    for name in OPTICS:
        found = [others.runs(name, "maxmin", count, OPTIC["target"]) for count in sites]
        shares = [np.mean((f.upper - f.lower) / (2 * f.estimate) <= 0.1) for f in found]
        yield f"  {name}: {shares[0]:.2f} by {sites[0]} sites, {shares[1]:.2f} by {sites[1]}"


def demos(runs: int, seed: int) -> Iterator[str]:
    """How often the simulated mirror reaches its goal, looked at as ``planner demo`` does."""
    ends = []
    for run in range(runs):
        campaign = planner.Campaign(**demo.SETTINGS)
        demo.shoot_the_rest(campaign, f"{seed}-{run}")
        progress = campaign.status().progress
        ends.append((progress.reached, progress.used))
    reached, used = zip(*ends, strict=True)
    yield f"reached in {np.mean(reached):.2f} of {runs} runs, after {np.median(used):.0f} sites"


def main(part: str, runs: str = "40", seed: str = "1") -> None:
    torch.set_num_threads(1)
    size = int(runs), int(seed)
    others = {"like": like, "demo": demos}
    for line in others[part](*size) if part in others else forecasts(PARTS[part], *size):
        print(line, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
