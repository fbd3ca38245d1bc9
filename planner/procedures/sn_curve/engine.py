"""The engine of S-N campaigns: each test is a load, held to failure or run-out."""

import numpy as np
import torch

from planner.procedures.sn_curve.estimates import SNEstimates
from planner.procedures.sn_curve.settings import SNSettings
from planner.state.recommendation import Forecast, Recommendation, Trial
from planner.state.snapshot import Snapshot
from planner.strategies import strategy_named
from planner.strategies.base import ByRule
from posteriors.device import Backend
from posteriors.errors import InputError
from posteriors.life.sn_planning import CurveOutlook, CurveProspect

_BY_GAIN = ("average", "maxmin")  # which are one and the same, with one family


class SNEngine:
    """Chooses loads. Its posterior is quick enough to rebuild at every call."""

    def __init__(self, settings: SNSettings, backend: Backend) -> None:
        strategy = strategy_named(settings.strategy, settings.options)
        self._settings, self._backend = settings, backend
        self._rule = strategy if isinstance(strategy, ByRule) else None
        if not (self._rule or settings.strategy in _BY_GAIN):
            raise InputError(
                f"The {settings.strategy} strategy takes no cycles, so it cannot plan an S-N "
                "campaign. Leave it out, or choose a rule such as staircase."
            )

    def plan(self, snapshot: Snapshot, count: int) -> list[Trial]:
        if self._rule is None:
            return [Trial(test.level) for test in self._choose(snapshot, count)]
        loads = self._settings.bench.nearest(self._rule.levels(snapshot, count))
        return [Trial(load) for load in loads.tolist()]

    def recommend(self, snapshot: Snapshot, count: int) -> Recommendation:
        return Recommendation.of(snapshot, self._choose(snapshot, count), "share of variance")

    @torch.inference_mode()
    def gains(
        self, snapshot: Snapshot, loads: list[float] | None = None
    ) -> tuple[list[float], CurveOutlook]:
        """Return the loads, by default the candidates, and their outlook given the running tests.

        Those take the outlook's last places.
        """
        settings = self._settings
        estimates = SNEstimates(snapshot, self._backend)
        posterior = estimates.rough(estimates.prior)
        # Until both outcomes are seen, a line without a knee would only draw tests far too low.
        aims = settings.sought, settings.sought_lives, settings.runout
        prospect = CurveProspect(posterior, *aims, weighs_line=len(set(snapshot.failed)) == 2)
        if loads is None:
            loads = np.unique(settings.bench.nearest(prospect.loads(settings.bench.reach))).tolist()
        outlook = prospect.outlook([*loads, *(test.level for test in snapshot.running)])
        for index in range(len(snapshot.running)):
            outlook = outlook.planning(len(loads) + index)
        return loads, outlook

    @torch.inference_mode()
    def _choose(self, snapshot: Snapshot, count: int) -> list[Forecast]:
        """Return the next tests. Each is the best, given that those before it will be made."""
        ruled = [trial.level for trial in self.plan(snapshot, count)] if self._rule else None
        loads, outlook = self.gains(snapshot, ruled)
        variance, chances, tests = outlook.variance, outlook.failure_probability, []
        for place in range(count):
            index = place if ruled else int(outlook.gain[: len(loads)].argmax())
            chance, gain = float(chances[index]), float(outlook.gain[index]) / variance
            tests.append(Forecast(loads[index], chance, gain, cycles=self._settings.runout))
            outlook = outlook.planning(index)
        return tests
