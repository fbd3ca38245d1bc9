"""The simulations behind the example files in ``scenarios/examples``.

``python -m scenarios.make_examples`` writes the files again. Each function returns the text of the
CSV file that has its name.
"""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from posteriors.arrays import Floats
from scenarios import ageing_groups
from scenarios.curves import KneeCurve
from scenarios.defects import DefectSample

BAND_GAPS = {"TiO2": 3.3, "Nb2O5": 3.9, "Ta2O5": 4.2, "ZrO2": 5.0, "HfO2": 5.5, "Sc2O3": 5.9,
             "Al2O3": 6.5, "SiO2": 8.3}  # fmt: skip
METHOD_FACTORS = {"e-beam": 1.0, "IAD": 0.85, "IBS": 1.2}
MATERIAL_SCATTER = 0.10
SAMPLE_SCATTER = 0.06

_STEADY = DefectSample(defects="degenerate", energy_instability=0, diameter_instability=0)
DEFECT = _STEADY.model_copy(update={"density": 1e4, "single_pulse_onset": 12, "exponent": 8})
COLOUR = _STEADY.model_copy(update={"density": 1e5, "single_pulse_onset": 50, "exponent": 4.5})
DEFECT_PULSES = 10
"""The last pulse at which a defect can fail. One that outlasts it never does."""


def mirror_ladder(seed: int = 0) -> str:
    """Return a 1-on-1 ladder of 10 x 10 sites on a Weibull sample. Fluences scatter by 2 %."""
    rng = np.random.default_rng(seed)
    fluences = np.repeat(np.linspace(7, 16, 10), 10) * rng.normal(1, 0.02, 100)
    sites = [f"{row}{column}" for row in "ABCDEFGHIJ" for column in range(1, 11)]
    above = ["sample: simulated mirror (Weibull, eta 12.6 J/cm², beta 8)", "wavelength: 1064 nm"]
    return _text(*above, "Site,Fluence [J/cm²],Result", *_shots(sites, fluences, 12.6, rng))


def two_coatings(seed: int = 0) -> str:
    """Return two ladders of 12 x 5 sites, of which the second is 25 % stronger."""
    rng, fluences = np.random.default_rng(seed), np.repeat(np.arange(7.0, 19), 5)
    old = _shots(["old"] * 60, fluences, 11.2, rng, decimals=0)
    new = _shots(["new"] * 60, fluences, 14, rng, decimals=0)
    above = "sample: two simulated coatings (Weibull, eta 11.2 and 14 J/cm², beta 8)"
    return _text(above, "Coating,Fluence [J/cm²],Result", *old, *new)


def mirror_batches(seed: int = 0) -> str:
    """Return a year of one coating: a ladder of 10 x 3 sites a month. August's is 40 % weaker."""
    rng, fluences, rows = np.random.default_rng(seed), np.repeat(np.geomspace(5, 18, 10), 3), []
    for month in range(1, 13):
        scale = 12.6 * (0.6 if month == 8 else rng.lognormal(0, 0.07))
        labels = [f"b{month},2025-{month:02}-15,{site}" for site in range(1, 31)]
        rows += _shots(labels, fluences, scale, rng, decimals=1)
    above = (
        "origin: simulated (Weibull with eta 12.6 J/cm² ± 7 % and beta 8)",
        "wavelength: 1064 nm",
    )
    return _text(*above, "Batch,Date,Site,Fluence [J/cm²],Result", *rows)


def mirror_ramps(seed: int = 1) -> str:
    """Return 20 ramps, a row a step, on the ladder's mirror. They condition it by 30 %."""
    rows = []
    for site, threshold in enumerate(1.3 * 12.6 * np.random.default_rng(seed).weibull(8, 20), 1):
        for fluence in range(6, min(math.ceil(threshold), 19) + 1):
            rows.append(f"R{site},{fluence},{'damaged' if fluence >= threshold else 'ok'}")
    above = ["sample: simulated mirror (Weibull, eta 16.4 J/cm², beta 8)", "wavelength: 1064 nm"]
    return _text(*above, "Site,Fluence [J/cm²],Result", *rows)


def window_proof(seed: int = 0) -> str:
    """Return 32 sites near 10.3 J/cm², on a Weibull sample that is far stronger."""
    rng = np.random.default_rng(seed)
    rows = _shots([str(site) for site in range(1, 33)], 10.3 * rng.normal(1, 0.02, 32), 22, rng)
    above = "sample: simulated window (Weibull, eta 22 J/cm², beta 8)"
    return _text(above, "Site,Fluence [J/cm²],Result", *rows)


def window_raster(seed: int = 0) -> str:
    """Return raster scans of fresh areas, which get smaller as the fluence rises."""
    rng, scans = np.random.default_rng(seed), {7: 8, 8: 6, 9: 4, 10.5: 2, 12: 1, 14: 0.5, 16: 0.25}
    rows = [f"{x},{area},{rng.poisson(area * (x / 10) ** 6)}" for x, area in scans.items()]
    above = "sample: simulated window (1 site per cm² at 10 J/cm², exponent 6)"
    return _text(above, "Fluence [J/cm²],Area [cm²],Damage sites", *rows)


def steel_staircase(seed: int = 0) -> str:
    """Return a staircase of 15 specimens, 15 MPa a step, on a lognormal sample."""
    stress, rows = 420, []
    for number, strength in enumerate(np.random.default_rng(seed).lognormal(np.log(400), 0.05, 15)):
        failed = stress > strength
        rows.append(f"{number + 1},{stress},{'Failure' if failed else 'RunOut'}")
        stress += -15 if failed else 15
    above = "sample: simulated steel (lognormal, median 400 MPa, spread 0.05)"
    return _text(above, "Specimen,Stress [MPa],Result", *rows)


def steel_sn(seed: int = 0) -> str:
    """Return a pearl string of 10 specimens, and then a staircase of 15."""
    steel, rng = KneeCurve(300, 0.05, 1e6, 6, 0.45), np.random.default_rng(seed)
    pearls, rung, rows = np.geomspace(520, 350, 10).tolist(), 1, []
    for number in range(25):
        load = round(pearls[number] if number < len(pearls) else 300 * 1.05**rung)
        life = steel.life(load, rng)
        if number >= len(pearls):
            rung += -1 if life < 1e7 else 1
        outcome = "failure" if life < 1e7 else "run-out"
        rows.append(f"S{number + 1},{load},{min(life, 1e7):.0f},{outcome}")
    above = "sample: simulated steel (k 6, knee at 1e6 cycles and 300 MPa, T_N 3.17, T_S 1.14)"
    return _text(above, "Specimen,Stress amplitude [MPa],Cycles,Result", *rows)


def steel_ratios(seed: int = 0) -> str:
    """Return 14 specimens at each of three stress ratios, with Walker's exponent 0.6."""
    steel, rng = KneeCurve(300, 0.05, 1e6, 6, 0.45), np.random.default_rng(seed)
    rows = []
    for ratio in (-1, 0, 0.5):
        factor = ((1 - ratio) / 2) ** (1 - 0.6)  # from an amplitude at R = -1 to one at this ratio
        for amplitude in (factor * np.geomspace(500, 270, 14)).round():
            life = steel.life(amplitude / factor, rng)
            outcome = "failure" if life < 1e7 else "run-out"
            rows.append(f"{ratio},{amplitude:g},{min(life, 1e7):.0f},{outcome}")
    above = "sample: simulated steel (k 6, knee at 1e6 cycles and 300 MPa at R = -1, Walker 0.6)"
    return _text(above, "R,Stress amplitude [MPa],Cycles,Result", *rows)


def capacitor_steps(seed: int = 0, holds: tuple[int, ...] = (10, 50, 250)) -> str:
    """Return 30 units whose voltage rises by 10 V a step, after one of these hours at each."""
    rng, rows = np.random.default_rng(seed), []
    for unit, hold in enumerate(np.repeat(holds, 30 // len(holds)), 1):
        left = rng.weibull(2.5)  # of its life, where the characteristic life is 1
        for volts in range(60, 160, 10):
            life = 20_000 * (volts / 50) ** -8
            is_last = left * life <= hold
            end = f"{left * life:.3g},failed" if is_last else f"{hold},survived"
            rows.append(f"C{unit},{volts},{end}")
            left -= hold / life
            if is_last:
                break
    above = "sample: simulated capacitors (Weibull, beta 2.5, eta 20,000 h at 50 V, exponent 8)"
    return _text(above, "Unit,Voltage [V],Hours,Result", *rows)


def capacitor_ovens(seed: int = 0) -> str:
    """Return 10 units at each of five pairs of a voltage and a temperature, for up to 2,000 h."""
    rng, rows = np.random.default_rng(seed), []
    for volts, celsius in ((100, 85), (75, 105), (100, 105), (50, 125), (75, 125)):
        heat = 0.9 * 11605 * (1 / (celsius + 273.15) - 1 / 358.15)
        for life in 20_000 * (volts / 50) ** -4 * math.exp(heat) * rng.weibull(2.5, 10):
            outcome = "failed" if life < 2000 else "survived"
            rows.append(f"{volts},{celsius},{min(life, 2000):.0f},{outcome}")
    above = (
        "sample: simulated capacitors (Weibull, beta 2.5, eta 20,000 h at 50 V and 85 °C, "
        "exponent 4, 0.9 eV)"
    )
    return _text(above, "Voltage [V],Temperature [°C],Hours,Result", *rows)


def two_mode_s_on_1(seed: int = 0) -> str:
    """Return an S-on-1 test of 20 sites at each of 16 fluences, watched pulse by pulse.

    Like the mirror of Melninkaitis et al. (ICSO 2018), the virtual optic has two failure modes:
    sparse defects that fail in the first pulses or never, and a colour change whose threshold
    keeps falling with the number of pulses.
    """
    rng, longest, rows = np.random.default_rng(seed), 10_000, []
    levels = np.repeat(np.geomspace(5, 22, 16).round(1), 20)
    defect, colour = DEFECT.lives(levels, rng), COLOUR.lives(levels, rng)
    defect[defect > DEFECT_PULSES] = np.inf
    for level, by_defect, by_colour in zip(levels, defect, colour, strict=True):
        life = min(by_defect, by_colour)
        mode = "defect" if by_defect <= by_colour else "colour change"
        end = f"{life:.0f},damaged,{mode}" if life <= longest else f"{longest},survived,"
        rows.append(f"{level:g},{end}")
    above = "# Simulated S-on-1 test with two failure modes. These are not measurements."
    return _text(above, "fluence [J/cm²],pulses,outcome,mode", *rows)


def coating_history(materials: int = 8, each: int = 9, seed: int = 0) -> str:
    """Return a history of thresholds: power laws, an offset for each material, and scatter.

    Args:
        materials: how many of those in ``BAND_GAPS`` to use.
        each: the number of samples of each material.
        seed: of the random numbers.
    """
    rng = np.random.default_rng(seed)
    rows: list[str] = []
    for material in rng.permutation(list(BAND_GAPS))[:materials]:
        gap, offset = BAND_GAPS[material], rng.normal(0, MATERIAL_SCATTER)
        for _ in range(each):
            method = rng.choice(list(METHOD_FACTORS))
            wavelength, pulse = rng.choice([355, 532, 1064]), rng.choice([0.5, 1, 3, 10, 20])
            percent = rng.integers(3, 9)
            law = 14 * (gap / 5.5) ** 1.2 * (wavelength / 1064) ** 0.7 * (pulse / 10) ** 0.4
            scatter = rng.normal(0, math.hypot(SAMPLE_SCATTER, percent / 100))
            level = law * METHOD_FACTORS[method] * math.exp(offset + scatter)
            sample = f"C{len(rows) + 1:03},{material},{gap},{method},{wavelength},{pulse:g}"
            rows.append(f"{sample},{level:.3g},{percent}")
    header = (
        "sample_id,material,band gap [eV],method,wavelength [nm],pulse [ns],threshold [J/cm²],"
        "uncertainty [%]"
    )
    above = "# Simulated coatings, not measurements. Do not plan real tests on them."
    return _text(above, header, *rows)


def _shots(
    labels: list[str], fluences: Floats, eta: float, rng: np.random.Generator, decimals: int = 2
) -> list[str]:
    """Return a row for each 1-on-1 test of a Weibull sample with the scale eta and the shape 8."""
    outcomes = np.where(fluences > eta * rng.weibull(8, len(fluences)), "damaged", "ok")
    tests = zip(labels, fluences, outcomes, strict=True)
    return [f"{label},{fluence:.{decimals}f},{outcome}" for label, fluence, outcome in tests]


def _text(*lines: str) -> str:
    return "\n".join(lines) + "\n"


MAKERS: dict[str, Callable[[], str]] = {
    "ageing_groups.csv": ageing_groups.example,
    "capacitor_ovens.csv": capacitor_ovens,
    "capacitor_steps.csv": capacitor_steps,
    "coating_history.csv": coating_history,
    "mirror_batches.csv": mirror_batches,
    "mirror_ladder.csv": mirror_ladder,
    "mirror_ramps.csv": mirror_ramps,
    "steel_ratios.csv": steel_ratios,
    "steel_sn.csv": steel_sn,
    "steel_staircase.csv": steel_staircase,
    "two_coatings.csv": two_coatings,
    "two_mode_s_on_1.csv": two_mode_s_on_1,
    "window_proof.csv": window_proof,
    "window_raster.csv": window_raster,
}
"""The function that makes each simulated example file."""

if __name__ == "__main__":
    for name, make in MAKERS.items():
        (Path(__file__).with_name("examples") / name).write_text(make(), encoding="utf-8")
