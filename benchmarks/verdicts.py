"""Whether the customer's answers hold: design values, guarantees, other beams and comparisons.

python benchmarks/verdicts.py design PART calibration|held-out RUNS [FOLDER]
python benchmarks/verdicts.py PART [RUNS]

All samples are simulated. The first form scores design values against their targets; its parts are
in ``design_runs.py``. A FOLDER keeps the runs, so that another rule or more runs need no new start.

The second form's parts are thresholds, thresholds-60, thresholds-weak, beams, fatigue, lives and
s-on-1. Each run tests two equal samples, except under ``beams``.
"""

import json
import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from design_runs import PARTS, SIZES, Play, Seen, kinds

import planner
from planner.procedures.shared.design_value import PLAIN, DesignRule
from planner.procedures.shared.simulator import true_level
from planner.simulation.scenario import Scenario, locate, read_toml
from planner.tables.source import Upload
from posteriors.families import FAMILIES, Curve
from scenarios.curves import CompetingCurves, FamilyCurve, Truth
from scenarios.defects import DefectSample
from scenarios.samples import Sample

Scores = Iterator[tuple[str, float]]
Trial = Callable[[int, np.random.Generator], Scores]

SLACK = 0.02  # A design value is to hold at least as often as its confidence less this.
CHUNK = 16  # runs that are played, and kept, together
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


def of_a_pair(results: list[Any]) -> Scores:
    """Score the comparison of two equal samples."""
    yield "called different", planner.compare(*results).pairs[0].differs


def threshold(sample: Sample, given: dict[str, Any], run: int, rng: np.random.Generator) -> Scores:
    truth = sample.draw(run, 1, rng)
    pair = [tested(planner.Campaign(**OPTIC, **given), truth, given["budget"], rng) for _ in "AB"]
    true = true_level(truth, 0.1)
    yield from of_a_pair(pair)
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
    yield from of_a_pair(found[:2])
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
    yield from of_a_pair(pair)


def s_on_1(density: float, run: int, rng: np.random.Generator) -> Scores:
    """The level for a million pulses, from tests of up to ten thousand."""
    truth, goal = DefectSample(density=density), {"max_pulses": 10_000, "required_life": 1e6}
    given: dict[str, Any] = {"limits": (0.5, 20), "expect": (0.5, 10), "target": 0.1} | goal
    pair = [tested(planner.Campaign(**given), truth, SITES, rng) for _ in "AB"]
    yield from of_a_pair(pair)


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


def design_runs(play: Play, name: str, runs: int, file: Path | None) -> list[Seen]:
    """Return what was seen in the runs on one kind of sample, playing those that the file lacks."""
    lines = file.read_text("utf-8").splitlines() if file and file.exists() else []
    kept = {run: seen for kind, run, seen in map(json.loads, lines) if kind == name}
    missing = [run for run in range(runs) if run not in kept]
    for start in range(0, len(missing), CHUNK):
        numbers = missing[start : start + CHUNK]
        with torch.inference_mode():
            kept |= zip(numbers, play(numbers), strict=True)
        if file:
            with file.open("a", encoding="utf-8") as out:
                out.writelines(f"{json.dumps([name, run, kept[run]])}\n" for run in numbers)
    return [Seen(*seen) for run in range(runs) for seen in kept[run]]


def design_scores(seen: list[Seen], rule: DesignRule) -> str:
    """Return how often the design values hold at each size, and their median over the truth."""
    by_size = [[each for each in seen if each.tests == tests] for tests in SIZES]
    said = [f"given {' '.join(str(len(own)) for own in by_size)}"]
    for confidence in (0.9, 0.95):
        shares = [np.mean([each.ratio(rule, confidence) <= 1 for each in own]) for own in by_size]
        marked = (f"{s:.3f}{'' if s >= confidence - SLACK - 1e-9 else '!'}" for s in shares)
        said.append(f"C{100 * confidence:.0f} holds {' '.join(marked)}")
    medians = (np.median([each.ratio(rule, 0.9) for each in own]) for own in by_size)
    plain = (np.mean([each.ratio(PLAIN, 0.9) <= 1 for each in own]) for own in by_size)
    said.append(f"median C90 {' '.join(f'{median:.2f}' for median in medians)}")
    said.append(f"uncorrected C90 holds {' '.join(f'{share:.2f}' for share in plain)}")
    return "; ".join(said)


def design(part: str, role: str, runs: str, folder: str = "") -> None:
    rule, file = PARTS[part].rule, Path(folder, f"{part}.jsonl") if folder else None
    Path(folder).mkdir(exist_ok=True)
    print(f"{rule}, at {SIZES} tests. ! is a miss of C - {SLACK}.")
    for name, play in kinds(part, role).items():
        questions = defaultdict(list)
        for seen in design_runs(play, name, int(runs), file):
            questions[f"R{100 * (1 - seen.share):.0f}, {seen.question}"].append(seen)
        print(name)
        for question, own in sorted(questions.items()):
            print(f"  {question}: {design_scores(own, rule)}", flush=True)


def others(part: str, runs: str = "150") -> None:
    for index, (name, trial) in enumerate(trials(part).items()):
        scores = defaultdict(list)
        for run in range(int(runs)):
            for key, value in trial(run, np.random.default_rng([index, run])):
                scores[key].append(value)
        print(name)
        for key, values in scores.items():
            print(f"  {key}: {np.mean(values):.3f} of {len(values)}", flush=True)


if __name__ == "__main__":
    torch.set_num_threads(1)
    if sys.argv[1] == "design":
        design(*sys.argv[2:])
    else:
        others(*sys.argv[1:])
