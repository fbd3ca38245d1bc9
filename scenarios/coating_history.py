"""A simulated history of coatings, with a known law behind it.

``python -m scenarios.coating_history`` writes the example file again.
"""

import math
from pathlib import Path

import numpy as np

BAND_GAPS = {"TiO2": 3.3, "Nb2O5": 3.9, "Ta2O5": 4.2, "ZrO2": 5.0, "HfO2": 5.5, "Sc2O3": 5.9,
             "Al2O3": 6.5, "SiO2": 8.3}  # fmt: skip
METHOD_FACTORS = {"e-beam": 1.0, "IAD": 0.85, "IBS": 1.2}
MATERIAL_SCATTER = 0.10
SAMPLE_SCATTER = 0.06
HEADER = (
    "sample_id,material,band gap [eV],method,wavelength [nm],pulse [ns],threshold [J/cm²],"
    "uncertainty [%]"
)


def coating_history(materials: int = 8, each: int = 9, seed: int = 0) -> str:
    """Return the table as CSV text: power laws, an offset for each material, and scatter."""
    random = np.random.default_rng(seed)
    lines = ["# Simulated coatings, not measurements. Do not plan real tests on them.", HEADER]
    for material in random.permutation(list(BAND_GAPS))[:materials]:
        gap, offset = BAND_GAPS[material], random.normal(0, MATERIAL_SCATTER)
        for _ in range(each):
            method = random.choice(list(METHOD_FACTORS))
            wavelength, pulse = random.choice([355, 532, 1064]), random.choice([0.5, 1, 3, 10, 20])
            percent = random.integers(3, 9)
            law = 14 * (gap / 5.5) ** 1.2 * (wavelength / 1064) ** 0.7 * (pulse / 10) ** 0.4
            scatter = random.normal(0, math.hypot(SAMPLE_SCATTER, percent / 100))
            level = law * METHOD_FACTORS[method] * math.exp(offset + scatter)
            lines.append(
                f"C{len(lines) - 1:03},{material},{gap},{method},{wavelength},{pulse:g},"
                f"{level:.3g},{percent}"
            )
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    example = Path(__file__).parent / "examples" / "coating_history.csv"
    example.write_text(coating_history(), encoding="utf-8")
