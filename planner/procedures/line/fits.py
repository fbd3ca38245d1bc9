"""What a line needs of each batch, worked out from its own records alone, and kept if possible."""

import hashlib
import io
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any, Protocol

import numpy as np
import torch

from planner.procedures.registry import procedure_of
from planner.procedures.shared.learning import Learning
from planner.procedures.shared.sought import Aim
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from posteriors.components import Component
from posteriors.device import Backend
from posteriors.interval import Z95, Interval
from posteriors.lines.hierarchy import LEVEL_SD, BatchFit

_BEARING = {"expect", "spread", "exponent", "models", "weak_sites", "max_pulses", "first_pulses",
            "runout"}  # fmt: skip


class Keeper(Protocol):
    """A place to keep the results of slow work on a campaign."""

    def __call__(self, campaign: str, what: str, key: str, work: Callable[[], bytes]) -> bytes:
        """Return what was kept under this key; or else do the work, and keep that in its place."""


def keep_nothing(campaign: str, what: str, key: str, work: Callable[[], bytes]) -> bytes:
    return work()


@dataclass(frozen=True)
class BatchFitter:
    """Fits the batches of one line alike, whatever each of them expected or had learned.

    Attributes:
        terms: the settings of the campaign that is to learn. They give the models.
    """

    terms: Settings
    backend: Backend
    keeper: Keeper = keep_nothing

    def wide_prior(self, centre: float) -> Sequence[Component]:
        """Return the prior under which a batch is fitted, given its ``BatchFit.centre``."""
        settings = self.terms.model_copy(update=self._wide(centre))
        return self.estimates(Snapshot("", settings, "", ())).stated_prior

    def batch(self, snapshot: Snapshot) -> BatchFit:
        """Return a batch's posterior under the wide prior."""
        centre = float(np.log(snapshot.levels).mean())
        wide = _under(snapshot, **self._wide(centre))

        def work() -> bytes:
            found = BatchFit.of(centre, self.estimates(wide).by_model())
            arrays = {name: points.numpy() for name, points in found.points.items()}
            with io.BytesIO() as stream:
                np.savez(stream, chances=[*found.chances.values()], **arrays)  # type: ignore[arg-type]
                return stream.getvalue()

        with np.load(io.BytesIO(self.keeper(snapshot.name, "points", _key(wide), work))) as kept:
            points = {name: torch.from_numpy(kept[name]) for name in kept if name != "chances"}
            return BatchFit(
                centre, dict(zip(points, kept["chances"].tolist(), strict=True)), points
            )

    def result(self, snapshot: Snapshot, aim: Aim, kept_as: str = "result") -> Interval:
        """Return a batch's answer to an aim, as its own status gives it without any history."""
        alone = _under(snapshot, prior=None)

        def work() -> bytes:
            return json.dumps(astuple(self.estimates(alone).sought_for(aim).interval)).encode()

        return Interval(*json.loads(self.keeper(snapshot.name, kept_as, _key(alone, aim), work)))

    def estimates(self, snapshot: Snapshot) -> Learning:
        procedure = procedure_of(snapshot.settings)
        return procedure.load(procedure.status)(snapshot, self.backend)

    def _wide(self, centre: float) -> dict[str, Any]:
        """Return the settings of a prior that allows all that is usual, and all that is stated."""
        terms, usual = self.terms, self.terms.defaults()
        found = {name: getattr(terms, name) for name in ("models", "weak_sites", "max_pulses")}
        for name in ("spread", "exponent"):
            ends = (*usual[name], *getattr(terms, name))
            found[name] = min(ends), max(ends)
        expect = tuple(math.exp(centre + side * Z95 * LEVEL_SD) for side in (-1, 1))
        return found | {"expect": expect, "prior": None}


def _under(snapshot: Snapshot, **changes: Any) -> Snapshot:
    return replace(snapshot, settings=snapshot.settings.model_copy(update=changes))


def _key(snapshot: Snapshot, *more: object) -> str:
    """Return a digest of all that a fit depends on, so that a changed record makes it stale."""
    settings = snapshot.settings.model_dump(include=_BEARING)
    tests = [(r.level, r.failed, r.length, r.intact_at, r.observed) for r in snapshot.included]
    return hashlib.sha256(ascii((settings, tests, more)).encode()).hexdigest()
