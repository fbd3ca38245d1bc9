"""What a study is to do: which designs meet which virtual samples, and how they are scored."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from planner.arguments import split_list
from planner.campaigns.campaign import Campaign
from planner.campaigns.configuring import settings_from
from planner.messages import renamed
from planner.procedures.registry import procedure_of, setting_fields
from planner.procedures.shared.learning import Learning
from planner.procedures.shared.result import CampaignStatus
from planner.procedures.shared.simulator import Simulator
from planner.simulation.estimators import OWN_POSTERIOR, POSTERIOR, estimators_of, simulator_of
from planner.state.settings import Settings
from planner.state.values import Probability, Text
from planner.strategies import STRATEGIES, strategy_named
from planner.tables.source import decode, load
from planner.validation import Checked, validated
from posteriors.errors import InputError, unknown
from scenarios.samples import KINDS, Sample
from scenarios.studies import shipped

_SHARED = (
    "domain", "unit", "use_level", "required_life", "max_pulses", "repetition_rate", "runout",
    "whole_curve",
)  # fmt: skip


def _ascending(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(sorted(set(values)))


_Series = (
    Field(min_length=1, max_length=200),
    BeforeValidator(split_list),
    AfterValidator(_ascending),
)
Sites = Annotated[tuple[Annotated[int, Field(ge=1, le=10_000, strict=True)], ...], *_Series]
Tables = Annotated[dict[Text, dict[str, Any]], Field(min_length=1, max_length=100)]


class _File(Checked):
    title: Text = ""
    runs: int = Field(100, ge=1, le=10**6, strict=True)
    seed: int = Field(0, ge=0, strict=True)
    sites: Sites
    quantiles: Annotated[tuple[Probability, ...], *_Series] | None = None
    precision: Probability | None = None
    best_regret: bool = False
    campaign: dict[str, Any]
    samples: Tables
    designs: Tables | None = None


class _DesignKeys(Checked):
    """What a design may state besides the settings of a campaign."""

    sites: Sites
    estimators: Annotated[tuple[str, ...], BeforeValidator(split_list)] | None = None
    exposures: int | None = Field(None, ge=2, le=1000)


@dataclass(frozen=True)
class Design:
    """One way to run the test.

    Attributes:
        settings: those of the campaign that chooses the levels.
        sites: the numbers of sites after which it is scored, in ascending order.
        estimators: the names of those that score it: the common posterior first, then its own.
        exposures: for an offline S-on-1 test, the number of different pulse counts among which the
            sites of each level are shared. Each site is inspected once, at its end.
    """

    settings: Settings
    sites: tuple[int, ...]
    estimators: tuple[str, ...]
    exposures: int | None

    @property
    def main_estimator(self) -> str:
        """Its first own estimator, or the common posterior if it has none."""
        return self.estimators[1] if len(self.estimators) > 1 else POSTERIOR


@dataclass(frozen=True)
class Scenario:
    """A checked study. Its ``repr`` names the file from which an interrupted command resumes.

    Attributes:
        campaign: the settings of the posterior that scores all designs.
        may_stop: whether it ends before its ``runs`` are made, once its answer is precise enough.
    """

    name: str
    title: str
    seed: int
    quantiles: tuple[float, ...]
    precision: float | None
    best_regret: bool
    campaign: Settings
    samples: Mapping[str, Sample]
    designs: Mapping[str, Design]
    runs: Mapping[str, int]
    may_stop: bool = field(default=False, repr=False)

    @property
    def simulator(self) -> Simulator:
        return simulator_of(self.campaign)

    def sought(self, probability: float) -> str:
        """Return what is sought in words, such as ``the 10 % level``."""
        return self.simulator.sought(self.campaign, probability)

    @classmethod
    def of(cls, name: str, stated: Mapping[str, Any], **overrides: Any) -> Self:
        """Build it from the contents of a file. ``overrides`` replace its keys, at every depth."""
        overrides = {key: value for key, value in overrides.items() if value is not None}
        validated(_File, {"sites": 1, "campaign": {}, "samples": {"": {}}} | overrides)
        file = validated(_File, {**stated, **overrides}, f"{name}: ")
        campaign = _settings(file.campaign, f"{name}, [campaign]: ")
        samples = {
            key: _sample(table, campaign, file.seed, f"{name}, [samples.{key}]: ")
            for key, table in file.samples.items()
        }
        sites, tables = {"sites": file.sites}, file.designs or {campaign.strategy: {}}
        designs = {
            key: _design(
                sites | table | (sites if "sites" in overrides else {}),
                file.campaign,
                campaign,
                f"{name}, [designs.{key}]: ",
            )
            for key, table in tables.items()
        }
        for key, table in tables.items():
            if key in STRATEGIES and "strategy" not in table and key != campaign.strategy:
                raise InputError(
                    f"{name}, [designs.{key}]: the name is only a label, so this design would use "
                    f'{campaign.strategy}. Add strategy = "{key}".'
                )
        if file.best_regret and not simulator_of(campaign).scores_curve:
            kind = procedure_of(campaign).label
            raise InputError(f"{name}: best_regret is for go/no-go tests, not {kind}. Remove it.")
        runs = {key: overrides.get("runs") or s.runs or file.runs for key, s in samples.items()}
        return cls(
            name=name,
            title=file.title or name,
            seed=file.seed,
            quantiles=file.quantiles or (campaign.aimed,),
            precision=file.precision or campaign.precision,
            best_regret=file.best_regret,
            campaign=campaign,
            samples=samples,
            designs=designs,
            runs=runs,
        )


def locate(source: str | Path) -> Path:
    """Return the file of a shipped study, or the user's own."""
    studies, path = shipped(), Path(source)
    if isinstance(source, str) and source in studies:
        return studies[source]
    if not (path.suffix or path.exists()):
        raise InputError(unknown("study", str(source), studies) + " Or give a TOML file.")
    return path


def read_toml(path: Path) -> dict[str, Any]:
    text, _ = decode(load(path), None)
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Text needs straight quotes, and numbers a "
            "decimal point. For a start, try: planner simulate typical-optic --template FILE"
        ) from None


def _settings(table: Mapping[str, Any], where: str) -> Settings:
    try:
        return Campaign(device="cpu", **settings_from(table).model_dump()).settings
    except InputError as error:
        as_keys = renamed(str(error), setting_fields(), lambda name, _: name)
        raise InputError(where + as_keys) from None


def _sample(table: Mapping[str, Any], campaign: Settings, seed: int, where: str) -> Sample:
    keys = dict(table)
    kind = str(keys.pop("kind", "family"))
    if kind not in KINDS:
        raise InputError(where + unknown("kind", kind, KINDS))
    sample = validated(KINDS[kind], ({"seed": seed} if kind == "line" else {}) | keys, where)
    if reason := simulator_of(campaign).why_not_sample(sample):
        raise InputError(where + reason)
    return sample


def _design(
    table: Mapping[str, Any], shared: Mapping[str, Any], common: Settings, where: str
) -> Design:
    known = [*_DesignKeys.model_fields, *setting_fields()]
    for key in table:
        if key not in known:
            raise InputError(where + unknown("key", key, known))
        if key in _SHARED:
            raise InputError(f"{where}{key} must be the same for all: move it to [campaign].")
    changes = dict(table)
    keys = {key: changes.pop(key) for key in _DesignKeys.model_fields if key in table}
    own = validated(_DesignKeys, keys, where)
    if changes.get("strategy", common.strategy) != common.strategy:
        changes.setdefault("options", {})  # those of [campaign] are for another strategy
    settings = _settings({**shared, **changes}, where)
    strategy = strategy_named(settings.strategy, settings.options)
    if settings.kind != common.kind:
        raise InputError(f"{where}all designs must be of one kind, and this is no {common.kind}.")
    is_iso_s_on_1 = settings.max_pulses and strategy.estimator == "iso"
    if own.exposures and (settings.checks or not is_iso_s_on_1):
        raise InputError(
            f"{where}exposures is for an S-on-1 test by the iso strategy, without checks."
        )
    try:
        estimators = estimators_of(settings, common, own.estimators)
    except InputError as error:
        raise InputError(f"{where}estimators: {error}") from None
    return Design(settings, own.sites, (POSTERIOR, *estimators), own.exposures)


_PRECISION = 0.1

WITHOUT_THE_LINE = "without the line"
"""The name of the design in ``scenario_like`` that shows what a product line saves."""


def scenario_like(campaign: Campaign) -> dict[str, Any]:
    """Return a scenario with the campaign's strategy and the one that is usual in its field.

    Its samples are drawn from the campaign's own prior. If that is a line's, they are usual
    batches, and one more design tests them without it.
    """
    settings = campaign.settings
    study = simulator_of(settings).trial_study(settings)
    sites = list(study.sites)
    if settings.budget and settings.budget <= 1000:
        sites.append(settings.budget)
    designs: dict[str, Any] = {settings.strategy: {"strategy": settings.strategy}}
    samples = {"drawn from the prior": dict(study.sample)}
    if usual := usual_batches(campaign.status(), study.runs):
        samples = {"usual batches of the line": usual}
        designs[WITHOUT_THE_LINE] = {"prior": None, "line": None, "estimators": [OWN_POSTERIOR]}
    designs.setdefault(study.rival, {"strategy": study.rival, "options": dict(study.options)})
    return {
        "title": f"What {campaign.name or 'this campaign'} needs in all, going by its settings",
        "runs": study.runs,
        "sites": sites,
        "precision": settings.precision or _PRECISION,
        "campaign": settings.model_dump() | {"unit": campaign.unit},
        "samples": samples,
        "designs": designs,
    }


def usual_batches(status: CampaignStatus, count: int) -> dict[str, Any] | None:
    """Return a sample of so many batches that are as a campaign's line predicts, if it has one."""
    settings = status.snapshot.settings
    if not (isinstance(status, Learning) and settings.belief.line and status.learned_prior):
        return None
    usual = [each for each in status.learned_prior if each.part == "usual"]
    weights, generator = np.array([each.weight for each in usual]), np.random.default_rng(0)
    samples = []
    for index in generator.choice(len(usual), count, p=weights / weights.sum()):
        point = generator.multivariate_normal(usual[index].mean, usual[index].covariance)
        samples.append(simulator_of(settings).sample_at(usual[index].model, point))
    return {"kind": "any-of", "samples": samples}
