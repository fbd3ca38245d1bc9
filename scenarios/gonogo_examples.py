"""Simulated go/no-go files for the manual. Run this module to write them anew."""

from pathlib import Path

import numpy as np


def mirror_ladder(seed: int = 0) -> str:
    """Return the CSV text of a 1-on-1 ladder of 10 x 10 sites on a Weibull sample.

    The fluence has a scatter of 2 %.
    """
    generator = np.random.default_rng(seed)
    fluences = np.repeat(np.linspace(7, 16, 10), 10) * generator.normal(1, 0.02, 100)
    damaged = fluences > 12.6 * generator.weibull(8, 100)
    rows = [
        f"{'ABCDEFGHIJ'[i // 10]}{i % 10 + 1},{fluence:.2f},{'damaged' if hit else 'ok'}"
        for i, (fluence, hit) in enumerate(zip(fluences, damaged, strict=True))
    ]
    above = ["sample: simulated mirror (Weibull, eta 12.6 J/cm², beta 8)", "wavelength: 1064 nm"]
    return "\n".join([*above, "Site,Fluence [J/cm²],Result", *rows, ""])


def steel_staircase(seed: int = 0) -> str:
    """Return the CSV text of a staircase of 15 specimens, 15 MPa a step, on a lognormal sample."""
    stress, rows = 420, []
    for number, strength in enumerate(np.random.default_rng(seed).lognormal(np.log(400), 0.05, 15)):
        failed = stress > strength
        rows.append(f"{number + 1},{stress},{'Failure' if failed else 'RunOut'}")
        stress += -15 if failed else 15
    above = "sample: simulated steel (lognormal, median 400 MPa, spread 0.05)"
    return "\n".join([above, "Specimen,Stress [MPa],Result", *rows, ""])


def two_coatings(seed: int = 0) -> str:
    """Return the CSV text of two ladders of 12 x 5 sites, of which the second is 25 % stronger."""
    generator, rows = np.random.default_rng(seed), []
    for coating, scale in (("old", 11.2), ("new", 14)):
        for fluence in np.repeat(np.arange(7, 19), 5):
            is_damaged = fluence > scale * generator.weibull(8)
            rows.append(f"{coating},{fluence},{'damaged' if is_damaged else 'ok'}")
    above = "sample: two simulated coatings (Weibull, eta 11.2 and 14 J/cm², beta 8)"
    return "\n".join([above, "Coating,Fluence [J/cm²],Result", *rows, ""])


def window_proof(seed: int = 0) -> str:
    """Return the CSV text of 32 sites near 10.3 J/cm², on a Weibull sample far stronger."""
    generator = np.random.default_rng(seed)
    fluences = 10.3 * generator.normal(1, 0.02, 32)
    damaged = fluences > 22 * generator.weibull(8, 32)
    rows = [
        f"{site},{fluence:.2f},{'damaged' if hit else 'ok'}"
        for site, (fluence, hit) in enumerate(zip(fluences, damaged, strict=True), 1)
    ]
    above = "sample: simulated window (Weibull, eta 22 J/cm², beta 8)"
    return "\n".join([above, "Site,Fluence [J/cm²],Result", *rows, ""])


if __name__ == "__main__":
    for example in (mirror_ladder, steel_staircase, two_coatings, window_proof):
        path = Path(__file__).with_name("examples") / f"{example.__name__}.csv"
        path.write_text(example(), encoding="utf-8")
