"""The engine of S-N campaigns: each test is a load, held to failure or run-out."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import torch

from planner.procedures.shared.engine import GreedyEngine
from planner.procedures.sn_curve.estimates import SNEstimates
from planner.state.recommendation import Forecast, Trial
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies.base import ByRule
from posteriors.device import Backend
from posteriors.errors import InputError
from posteriors.life.sn_planning import CurveOutlook, CurveProspect

_BY_GAIN = ("average", "maxmin")  # which are one and the same, with one family


@dataclass(frozen=True)
class LoadCandidates:
    """Loads for a specimen, with what one at each would teach.

    Attributes:
        outlook: at these loads, and after them at those of the running tests.
        first: the outlook before any test of the batch, against which gains are measured.
    """

    loads: list[float]
    runout: int
    outlook: CurveOutlook
    first: CurveOutlook

    def best(self) -> int:
        return int(self.outlook.gain[: len(self.loads)].argmax())

    def trial(self, index: int) -> Trial:
        return Trial(self.loads[index])

    def forecast(self, index: int) -> Forecast:
        chance, gain = self.first.failure_probability[index], self.outlook.gain[index]
        share = float(gain) / self.first.variance
        return Forecast(self.loads[index], float(chance), share, cycles=self.runout)

    def planning(self, index: int) -> Self:
        return replace(self, outlook=self.outlook.planning(index))


class SNEngine(GreedyEngine):
    """Chooses loads. Its posterior is quick enough to rebuild at every call."""

    def __init__(self, settings: Settings, backend: Backend) -> None:
        super().__init__(settings, backend)
        if not (isinstance(self.strategy, ByRule) or settings.strategy in _BY_GAIN):
            raise InputError(
                f"The {settings.strategy} strategy takes no cycles, so it cannot plan an S-N "
                "campaign. Leave it out, or choose a rule such as staircase."
            )

    @torch.inference_mode()
    def candidates(self, snapshot: Snapshot, ruled: list[float] | None = None) -> LoadCandidates:
        estimates = SNEstimates(snapshot, self.backend)
        settings, posterior = estimates.settings, estimates.rough(estimates.prior)
        # Until both outcomes are seen, a line without a knee would only draw tests far too low.
        aims, bench = (settings.sought, settings.sought_lives, settings.runout), settings.bench
        weighs_line = estimates.has_line or len(set(snapshot.failed)) == 2
        prospect = CurveProspect(posterior, *aims, weighs_line)
        loads = ruled or np.unique(bench.nearest(prospect.loads(bench.reach))).tolist()
        outlook = prospect.outlook([*loads, *(test.level for test in snapshot.running)])
        for index in range(len(snapshot.running)):
            outlook = outlook.planning(len(loads) + index)
        return LoadCandidates(loads, settings.runout, outlook, outlook)
