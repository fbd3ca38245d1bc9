"""The example of two failure modes, made by ``python -m scenarios.two_mode_s_on_1 > FILE``.

Like the mirror of Melninkaitis et al. (ICSO 2018), the virtual optic has sparse defects that fail
in the first pulses or never, and a colour change that creeps down to ever lower fluence.
"""

import sys

import numpy as np

from scenarios.defects import DefectSample

_STEADY = DefectSample(defects="degenerate", energy_instability=0, diameter_instability=0)
DEFECT = _STEADY.model_copy(update={"density": 1e4, "single_pulse_onset": 12, "exponent": 8})
COLOUR = _STEADY.model_copy(update={"density": 1e5, "single_pulse_onset": 50, "exponent": 4.5})
DEFECT_PULSES = 10
"""The last pulse at which a defect can fail. One that outlasts it never does."""
LONGEST = 10_000


def example(seed: int = 0) -> str:
    """Return the file's text: 20 sites at each of 16 fluences, watched pulse by pulse."""
    rng = np.random.default_rng(seed)
    levels = np.repeat(np.geomspace(5, 22, 16).round(1), 20)
    defect, colour = DEFECT.lives(levels, rng), COLOUR.lives(levels, rng)
    defect[defect > DEFECT_PULSES] = np.inf
    lines = [
        "# Simulated S-on-1 test with two failure modes. These are not measurements.",
        "fluence [J/cm²],pulses,outcome,mode",
    ]
    for level, by_defect, by_colour in zip(levels, defect, colour, strict=True):
        life = min(by_defect, by_colour)
        mode = "defect" if by_defect <= by_colour else "colour change"
        end = f"{life:.0f},damaged,{mode}" if life <= LONGEST else f"{LONGEST},survived,"
        lines.append(f"{level:g},{end}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    sys.stdout.buffer.write(example().encode())
