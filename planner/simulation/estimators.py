"""The estimators that score a design: the common posterior, its own, and its field's."""

from collections.abc import Sequence
from dataclasses import replace

from planner.procedures.registry import procedure_of
from planner.procedures.shared.simulator import Finding, Simulator
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies import strategy_named
from posteriors.device import Backend
from posteriors.errors import InputError, unknown

POSTERIOR, OWN_POSTERIOR = "posterior", "own_posterior"

_BELIEFS = {"expect", "spread", "exponent", "models", "weak_sites", "prior", "line"}


def simulator_of(settings: Settings) -> Simulator:
    """Return what plays and scores campaigns with these settings."""
    procedure = procedure_of(settings)
    if procedure.simulator is None:
        raise InputError(f"This kind of campaign cannot be simulated: {procedure.label}.")
    return procedure.load(procedure.simulator)()


def estimators_of(design: Settings, common: Settings, named: Sequence[str] | None) -> list[str]:
    """Return the names of a design's own estimators, which score it beside the common posterior.

    By default that is the classical estimator of its strategy; or else its own posterior, if its
    prior differs from the common one.

    Args:
        design: the design's settings.
        common: those of the scenario's ``[campaign]``.
        named: the estimators that the scenario names for the design, if it does.
    """
    simulator = simulator_of(design)
    known = [OWN_POSTERIOR, *simulator.estimators]
    if named is None:
        usual = strategy_named(design.strategy, design.options).estimator
        if usual and usual in known and not simulator.why_not_estimator(usual, design):
            return [usual]
        differs = design.model_dump(include=_BELIEFS) != common.model_dump(include=_BELIEFS)
        return [OWN_POSTERIOR] if differs else []
    for name in named:
        if name not in (POSTERIOR, *known):
            raise InputError(unknown("estimator", name, known))
        if reason := simulator.why_not_estimator(name, design):
            raise InputError(reason)
    return [name for name in dict.fromkeys(named) if name != POSTERIOR]


def answer(
    estimator: str, snapshot: Snapshot, common: Settings, backend: Backend, is_quick: bool = False
) -> Finding:
    """Return what an estimator makes of a campaign's tests."""
    simulator = simulator_of(common)
    if estimator not in (POSTERIOR, OWN_POSTERIOR):
        return simulator.answer(estimator, snapshot, backend)
    if estimator == POSTERIOR:
        snapshot = replace(snapshot, settings=common)
    return (simulator.quick_answer if is_quick else simulator.posterior_answer)(snapshot, backend)
