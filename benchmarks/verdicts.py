"""Whether the customer's answers hold: design values, guarantees, other beams and comparisons.

python benchmarks/verdicts.py PART [RUNS]

The parts are thresholds, thresholds-60, thresholds-weak, beams, fatigue, lives and s-on-1.
All samples are simulated. Each run tests two equal samples, except under ``beams``.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import torch

import planner
from planner.procedures.shared.simulator import true_level
from planner.simulation.scenario import Scenario, locate, read_toml
from planner.tables.source import Upload
from posteriors.families import FAMILIES, Curve
from scenarios.curves import CompetingCurves, FamilyCurve, Truth
from scenarios.defects import DefectSample
from scenarios.samples import Sample

Scores = Iterator[tuple[str, float]]
Trial = Callable[[int, np.random.Generator], Scores]

SITES, CALIBRATION, BEAM = 30, 0.07, 200
OPTIC: dict[str, Any] = {"limits": (2, 50), "expect": (4, 25), "target": 0.1}
THRESHOLDS: dict[str, dict[str, Any]] = {
    "thresholds": {"budget": SITES},
    "thresholds-60": {"budget": 60},
    "thresholds-weak": {"budget": SITES, "weak_sites": 1},
}


def tested(campaign: planner.Campaign, truth: Truth, sites: int, rng: np.random.Generator) -> Any:
    """Return the status after so many more sites."""
    for _ in range(sites):
        level, pulses = campaign.plan()[0]
        life = truth.life(level, rng)
        outcome = "failed" if life <= (pulses or 1) else "survived"
        campaign.record(level, outcome, pulses=pulses and min(life, pulses))
    return campaign.status()


def of_a_pair(results: list[Any], true: float) -> Scores:
    """Score the design values of two equal samples, and their comparison."""
    for result in results:
        for confidence in (0.9, 0.95):
            least = result.sought_for(result.aim._replace(probability=0.1)).least(confidence)
            yield f"R90C{100 * confidence:.0f} holds", least <= true
    yield "called different", planner.compare(*results).pairs[0].differs


def threshold(sample: Sample, given: dict[str, Any], run: int, rng: np.random.Generator) -> Scores:
    truth = sample.draw(run, 1, rng)
    pair = [tested(planner.Campaign(**OPTIC, **given), truth, given["budget"], rng) for _ in "AB"]
    true = true_level(truth, 0.1)
    yield from of_a_pair(pair, true)
    for status in pair:
        on_a_true_meter = true * math.exp(CALIBRATION * rng.standard_normal())
        calibrated = status.sought_for(status.aim).calibrated(CALIBRATION).interval
        yield "with calibration covers", calibrated.covers(on_a_true_meter)
        yield "names a guarantee", bool(status.guarantee)
        if found := status.guarantee:
            yield "which passes", (1 - float(truth.probability(found.level, 1))) ** found.sites
            yield "its level over the 10 % level", found.level / true


def beam(classes: list[dict[str, Any]], run: int, rng: np.random.Generator) -> Scores:
    """The truth under the larger beam comes from the defects, and not from the scaling rule."""

    def under(diameter: float) -> Any:
        steady = {"energy_instability": 0, "diameter_instability": 0, "beam_diameter": diameter}
        modes: Any = tuple(DefectSample(**each, **steady) for each in classes)
        return CompetingCurves(modes)

    for area in (4, 100):
        wide = BEAM * math.sqrt(area)
        campaign = planner.Campaign(**OPTIC, beam_diameter=BEAM, use_beam=wide)
        found, true = tested(campaign, under(BEAM), SITES, rng).use_beam, under(wide).level(0.1, 1)
        yield f"{area}x covers", found.covers(true)
        yield f"{area}x truth below", true < found.lower
        yield f"{area}x R90C95 holds", (found.design_value.level or 0) <= true
        yield f"{area}x estimate over truth", found.estimate / true
        yield f"{area}x warns", found.rests_on_prior


def fatigue(family: str, run: int, rng: np.random.Generator) -> Scores:
    """Also against a steel that is 5 % stronger, with the specimens that are said to settle it."""
    steel, better = (FamilyCurve(FAMILIES[family], Curve(m, 0.05)) for m in (400, 420))
    campaigns = [planner.Campaign((200, 700), domain="fatigue") for _ in "ABC"]
    truths = steel, steel, better
    found = [tested(c, truth, 15, rng) for c, truth in zip(campaigns, truths, strict=True)]
    yield from of_a_pair(found[:2], steel.level(0.1, 1))
    pair = planner.compare(*found[1:]).pairs[0]
    yield "5 % is told apart", pair.differs
    if pair.more_sites and pair.more_sites <= 200:
        more = math.ceil(pair.more_sites / 2)
        later = [tested(campaigns[i], truths[i], more, rng) for i in (1, 2)]
        yield "the further tests settle it", planner.compare(*later).pairs[0].differs


def lives(family: str, run: int, rng: np.random.Generator) -> Scores:
    """Ten tests at each of three loads, stopped at 1e6 cycles; the life 17 % below the lowest."""
    truth = FamilyCurve(FAMILIES[family], Curve(300, 0.08), exponent=8, pulses=1e6)
    pair = []
    for _ in "AB":
        tests = [(load, truth.life(load, rng)) for load in (300, 360, 430) for _ in range(10)]
        rows = [f"{x},{min(n, 1e6):.0f},{'failed' if n <= 1e6 else 'runout'}" for x, n in tests]
        file = Upload("tests", "\n".join(["stress [MPa],cycles,outcome", *rows]).encode())
        pair.append(planner.fit_lifetime(file, at=250, target=0.1, probability=0.1))
    yield from of_a_pair(pair, 1e6 * (truth.level(0.1, 1e6) / 250) ** 8)


def s_on_1(density: float, run: int, rng: np.random.Generator) -> Scores:
    """The level for a million pulses, from tests of up to ten thousand."""
    truth, goal = DefectSample(density=density), {"max_pulses": 10_000, "required_life": 1e6}
    given: dict[str, Any] = {"limits": (0.5, 20), "expect": (0.5, 10), "target": 0.1} | goal
    pair = [tested(planner.Campaign(**given), truth, SITES, rng) for _ in "AB"]
    yield from of_a_pair(pair, truth.level(0.1, 1e6))


def trials(part: str) -> dict[str, Trial]:
    optics = Scenario.of("weak-sites", read_toml(locate("weak-sites"))).samples
    sparse, dense = {"density": 1e4}, {"density": 5e5}
    equal, weak = {"defects": "degenerate"}, {"density": 1e3, "single_pulse_onset": 4}
    defects: dict[str, Any] = {
        "1e4 per cm², unequal": [sparse],
        "5e5 per cm², unequal": [dense],
        "1e4 per cm², equal": [sparse | equal],
        "5e5 unequal, and 1e3 at half the fluence": [dense, weak],
        "5e5 unequal, and 1e2 at half the fluence": [dense, weak | {"density": 1e2}],
    }
    families = "lognormal", "weibull"
    parts: dict[str, dict[str, Trial]] = {
        key: {name: partial(threshold, sample, given) for name, sample in optics.items()}
        for key, given in THRESHOLDS.items()
    }
    parts |= {
        "beams": {name: partial(beam, classes) for name, classes in defects.items()},
        "fatigue": {name: partial(fatigue, name) for name in families},
        "lives": {name: partial(lives, name) for name in families},
        "s-on-1": {f"{density:g} per cm²": partial(s_on_1, density) for density in (1e4, 5e5)},
    }
    return parts[part]


def main(part: str, runs: str = "150") -> None:
    torch.set_num_threads(1)
    for index, (name, trial) in enumerate(trials(part).items()):
        scores = defaultdict(list)
        for run in range(int(runs)):
            for key, value in trial(run, np.random.default_rng([index, run])):
                scores[key].append(value)
        print(name)
        for key, values in scores.items():
            print(f"  {key}: {np.mean(values):.3f} of {len(values)}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
