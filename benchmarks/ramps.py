"""Planned ramps against fixed ones, and whether the design values of ramps hold.

python benchmarks/ramps.py shots RUNS [WEAK_SITES]
python benchmarks/ramps.py design optics|clean|strengths calibration|held-out RUNS

All samples are simulated. Each site has one threshold, which earlier steps do not change. A shot is
one level on one site. Results are scored on the planner's coarse posterior, which is quicker.
"""

import math
import sys
import zlib
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import torch
from design_runs import SAMPLES, Seen

import planner
from planner.procedures.ramp.procedure import RampSettings
from planner.procedures.shared.design_value import DesignRule
from planner.procedures.shared.simulator import true_level
from planner.simulation.scenario import Scenario, locate, read_toml
from posteriors.arrays import Floats
from posteriors.families import families_named
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.summaries import level_interval, level_marginal
from posteriors.threshold.whole import WholePosterior
from scenarios.curves import Truth

SITES, SHARES = 20, (0.1, 0.5)
SIZES, DIVISORS = (8, 15, 30), (1, 2, 3, 5)
FIRST_LEVELS = (4, 5, 6, 7)
FACTORS, STEPS = (1.1, 1.15, 1.2, 1.3), (1, 1.5, 2)


class Ramped(NamedTuple):
    """How one site's ramp ended."""

    level: float
    failed: bool
    intact: float
    shots: int

    @classmethod
    def of(cls, levels: Floats, threshold: float) -> "Ramped":
        outlasted = int(np.searchsorted(levels, threshold))
        last = min(outlasted, len(levels) - 1)
        intact = levels[outlasted - 1] if outlasted else 0
        return cls(float(levels[last]), outlasted < len(levels), float(intact), last + 1)


def optics(
    name: str, sample: Mapping[str, Any], campaign: Mapping[str, Any], runs: int, sites: int
) -> Iterator[tuple[Truth, Floats]]:
    """Yield each run's truth, and the thresholds of its sites as the meter reads them."""
    study = {"campaign": campaign, "samples": {name: sample}, "designs": {"own": {}}}
    kind, grid = (
        Scenario.of(name, study | {"sites": [sites]}).samples[name],
        np.geomspace(0.1, 1e4, 5000),
    )
    for run in range(runs):
        rng = np.random.default_rng([zlib.crc32(name.encode()), run])
        truth = kind.draw(run, 1, rng)
        thresholds = np.interp(rng.random(sites), truth.probability(grid, 1), grid)
        yield truth, thresholds * np.exp(kind.noise * rng.standard_normal(sites))


def planned(given: Mapping[str, Any], thresholds: Floats) -> list[Ramped]:
    campaign, made = planner.Campaign(**given, ramp=True), []
    for threshold in thresholds:
        ramp: Any = campaign.next()
        site = Ramped.of(
            np.r_[np.arange(ramp.level, ramp.top - 1e-9, ramp.step), ramp.top], threshold
        )
        outcome = "failed" if site.failed else "survived"
        campaign.record(site.level, outcome, intact_level=site.intact)
        made.append(site)
    return made


def posterior(given: Mapping[str, Any], made: list[Ramped]) -> WholePosterior:
    settings, outcomes = RampSettings.of(**given), Outcomes.of(*list(zip(*made, strict=True))[:3])
    prior = settings.belief.of_thresholds
    return WholePosterior.fit(families_named(settings.models), prior, outcomes, is_fine=False)


def shots(runs: str, weak_sites: str = "0") -> None:
    """Score every ramp on the same sites of the typical optic."""
    study = read_toml(locate("typical-optic"))
    given = study["campaign"] | {"weak_sites": float(weak_sites)}
    tested = list(optics("optic", study["samples"]["optic"], given, int(runs), SITES))
    top = given["limits"][1]

    def score(name: str, made: Iterator[list[Ramped]]) -> None:
        rows = []
        for (truth, _), sites in zip(tested, made, strict=True):
            fit, spread = posterior(given, sites), truth.curve.spread  # type: ignore[attr-defined]
            row = [np.mean([s.shots for s in sites]), np.mean([not s.intact for s in sites])]
            for share in SHARES:
                found, true = level_interval(fit, share), true_level(truth, share)
                row += [(math.log(found.estimate / true) / spread) ** 2, found.covers(true)]
            rows.append(row)
        each, first, low, low_covered, middle, middle_covered = np.mean(rows, axis=0)
        print(
            f"{name:24} {each:5.2f} {first:6.2f} {low**0.5:6.3f} {low_covered:5.2f} "
            f"{middle**0.5:6.3f} {middle_covered:5.2f}",
            flush=True,
        )

    print("ramp; shots a site; failed at once; error in spreads and coverage at 10 %, and at 50 %")
    for target in (None, *SHARES):
        aimed = given | {"target": target}
        score(f"planned, target {target}", (planned(aimed, sites) for _, sites in tested))
    fixed = {"exact thresholds": np.geomspace(0.5, top, 50_000)}
    for first, factor in product(FIRST_LEVELS, FACTORS):
        fixed[f"from {first}, times {factor}"] = first * factor ** np.arange(100)
    for first, step in product(FIRST_LEVELS, STEPS):
        fixed[f"from {first}, plus {step}"] = np.arange(first, top, step)
    for name, levels in fixed.items():
        ramp = np.r_[levels[levels < top], top]
        score(name, ([Ramped.of(ramp, x) for x in sites] for _, sites in tested))


def design(group: str, role: str, runs: str) -> None:
    """Score the design values of planned ramps under each divisor of the risk."""
    table = read_toml(SAMPLES)[group]
    print(f"How often R90C90 / R90C95 hold, at {SIZES} sites.")
    for name, sample in table[role].items():
        given = table["campaign"]
        if "study" in sample:
            study = read_toml(locate(sample["study"]))
            sample, given = study["samples"][name], study["campaign"]
        given = {**given, **({"weak_sites": 0} if group == "clean" else {})}
        seen: dict[int, list[Seen]] = {size: [] for size in SIZES}
        for truth, thresholds in optics(name, sample, given, int(runs), SIZES[-1]):
            made = planned(given, thresholds)
            for size in SIZES:
                logs = level_marginal(posterior(given, made[:size]), 0.1).draws()
                seen[size].append(Seen.of(size, 0.1, "level", logs, true_level(truth, 0.1) or 1e-9))
        print(name)
        for divisor in DIVISORS:
            ratios = [
                np.array([[each.ratio(DesignRule(divisor), c) for each in seen[n]] for n in SIZES])
                for c in (0.9, 0.95)
            ]
            holds = " / ".join(" ".join(f"{x:.2f}" for x in (r <= 1).mean(1)) for r in ratios)
            medians = " ".join(f"{x:.2f}" for x in np.median(ratios[0], axis=1))
            print(f"  risk / {divisor}: {holds}; R90C90 over the truth {medians}", flush=True)


if __name__ == "__main__":
    torch.set_num_threads(1)
    with torch.inference_mode():
        {"shots": shots, "design": design}[sys.argv[1]](*sys.argv[2:])
