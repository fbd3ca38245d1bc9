"""A trained prior: its scores, its file, and what it says of new samples."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.formatting import column_word, counted, listed, number, percent, with_unit
from planner.learning import read_samples
from planner.learning.predictions import METHOD, PredictedLevels
from planner.output_files import write_file
from planner.results import Result, Section
from planner.tables.options import ReadOptions
from planner.tables.reader import Source, read_table
from planner.tables.source import Upload, load
from posteriors.interval import Z95, Interval
from posteriors.warning import ResultWarning
from priors.features import UNNAMED_GROUP, Feature
from priors.history import SampleValues
from priors.line_file import parse_line
from priors.model import TrainedModel, parse_model
from priors.scores import ValidationScore
from priors.stated import LearnedPrior, history_warning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDEST_LOG_SD = 5.0
_FAR_WIDER = 1.25  # If held-out intervals are this much wider than the saved ones, say why.


@dataclass(frozen=True, repr=False)
class PriorModel(Result):
    """A Gaussian process learned from a history, with its scores in cross-validation.

    ``train_prior`` and ``load_prior`` return one, and a campaign takes it as its ``prior``.
    """

    data: TrainedModel

    def __repr__(self) -> str:
        return f"<PriorModel of {self._source}>"

    @property
    def features(self) -> tuple[Feature, ...]:
        """The features that describe a sample. Only those with ``is_required`` must be given."""
        features = self.data.history.features
        return tuple(f for f in features if not f.is_constant and f.name != UNNAMED_GROUP)

    @property
    def unit(self) -> str | None:
        return self.data.history.unit

    @property
    def rows(self) -> int:
        return len(self.data.history)

    @property
    def cv(self) -> ValidationScore:
        """The scores on held-out rows: ``r2``, ``coverage``, ``mean_error`` and ``width``."""
        return self.data.validation.scores[0]

    @property
    def sample_options(self) -> str:
        """The ``--sample`` options that ``planner new`` takes with this model, to be filled in."""
        pairs = read_samples.sample_pairs(self.features)
        return " ".join(f"--sample {column_word(pair, 'KEY=VALUE')}" for pair in pairs)

    def prior_for(self, sample: Mapping[str, str | float]) -> LearnedPrior:
        """Return the lognormal prior for the median level of one new sample.

        Args:
            sample: a value for each required feature, by its name. A key or a value may have a
                unit, as in ``{"material": "HfO2", "pulse": "10 ns"}``.
        """
        values = read_samples.read_sample(sample, self.data.history.features, self.data.unused)
        (prior,) = self._priors([values])
        units = read_samples.implied_units(sample, self.data.history.features)
        return prior.warned(*self._prediction_warnings()).model_copy(update={"units": units})

    def predict(self, file: Source, options: ReadOptions | None = None) -> PredictedLevels:
        """Predict the median level of each sample in a table, with a 95 % interval.

        Args:
            file: a table with a row for each sample, and a column for each required feature.
            options: how to read the file, and which rows to keep.
        """
        table, history = read_table(file, options), self.data.history
        samples, notes = read_samples.read_samples(table, history.features, self.data.unused)
        misspelt = read_samples.misspelt_columns(table, history.features, self.data.unused)
        priors = self._priors(samples)
        return PredictedLevels(
            history.target,
            self.unit,
            table.columns[0],
            tuple(_interval(prior) for prior in priors),
            tuple(prior.warnings for prior in priors),
            (*table.notes, *notes, f"The prior is that of {self._source}."),
            (*table.warnings, *misspelt, *self._prediction_warnings()),
        )

    def to_json(self) -> str:
        """Return the content of the model file. It includes the history's rows."""
        return self.data.to_json()

    def save(self, path: str | Path) -> None:
        """Write the model as a JSON file, which ``load_prior`` reads."""
        write_file(path, self.to_json())

    @property
    def title(self) -> str:
        return f"Prior: {self.data.history.file}"

    @property
    def method(self) -> str:
        return METHOD

    @property
    def headline(self) -> str:
        held_out = "groups" if self.data.grouped_by else "rows"
        saved, tested = self.data.typical_width, self.cv.width
        said = (
            f"Learned {self._source}. For a sample like those, the saved prior's 95 % interval "
            f"typically reaches a factor of {number(saved, 3)} either way. On held-out {held_out}: "
            f"R² {self.cv.r2:.3f}, and {percent(self.cv.coverage, 2)} inside their intervals."
        )
        if math.log(tested) > _FAR_WIDER * math.log(saved):
            said += (
                f" Those were wider, a factor of {number(tested, 3)}, since each was set without "
                f"the {held_out[:-1]} that it predicts, and from fewer rows."
            )
        return said

    @property
    def notes(self) -> tuple[str, ...]:
        return self.data.notes

    @property
    def warnings(self) -> tuple[ResultWarning, ...]:
        return (*map(history_warning, self.data.warnings), *self._prediction_warnings())

    def sections(self) -> list[Section]:
        data, folds = self.data, "random folds"
        if data.grouped_by:
            folds = f"folds of whole groups ({self._groups} by {', '.join(data.grouped_by)})"
        rows = [
            (s.model, f"{s.r2:.3f}", percent(s.mean_error, 2), percent(s.coverage, 2), _factor(s))
            for s in data.validation.scores
        ]
        caption = (
            f"R² is that of the log level. The saved prior is {data.widening:.2f} times as wide "
            "as the GP's own. In the first line each fold has a width set without its rows."
        )
        header = ("model", "R²", "mean error", "95 % coverage", "interval")
        return [
            Section(f"Cross-validation, {data.validation.folds} {folds}", header, rows, caption)
        ]

    def figures(self) -> dict[str, "Figure"]:
        from planner.learning.figures import predicted_against_measured

        return {"predicted-against-measured": predicted_against_measured(self.data)}

    def to_dict(self) -> dict[str, Any]:
        data = self.data
        described = ("name", "unit", "categories", "range", "log", "is_required")
        return super().to_dict() | {
            "target": data.history.target,
            "unit": self.unit,
            "rows": self.rows,
            "features": [{key: getattr(f, key) for key in described} for f in self.features],
            "unused": [*data.unused, *(f.name for f in data.history.features if f.is_constant)],
            "kernel": data.kernel.name,
            "widening": data.widening,
            "typical_width": data.typical_width,
            "cv": asdict(self.cv)
            | {"folds": data.validation.folds, "groups": self._groups, "by": data.grouped_by},
            "comparison": [asdict(score) for score in data.validation.scores[1:]],
        }

    @property
    def _source(self) -> str:
        """The history in words, with the values that all its rows share.

        Those values are named here because no sample is asked for them.
        """
        history = self.data.history
        shared = [_only_value(f) for f in history.features if f.is_constant and not f.has_gaps]
        source = f"{history.target} from {self.rows} rows of {history.file}"
        return f"{source} (all with {listed(shared, 5)})" if shared else source

    @property
    def _groups(self) -> int:
        return len(set(self.data.history.groups))

    def _prediction_warnings(self) -> Iterator[ResultWarning]:
        """Yield the warnings that go with every prediction of this model."""
        if self._groups < 10:
            held = counted(self._groups, "group" if self.data.grouped_by else "row")
            yield ResultWarning(
                "few-rows",
                f"The history has only {held}, so its scores are rough, and the prior is widened "
                "for that. Train again as results come in.",
            )
        if self.cv.coverage < 0.85:
            yield ResultWarning(
                "low-coverage",
                f"Only {percent(self.cv.coverage, 2)} of the history's held-out rows lay inside "
                "their 95 % intervals. Look for wrong rows or a missing feature.",
            )

    def _priors(self, samples: Sequence[SampleValues]) -> list[LearnedPrior]:
        history = self.data.history
        # A trend followed far out of the history must not run off to absurd levels.
        low = math.log(max(min(history.levels) / 1e3, 1e-11))
        high = math.log(min(max(history.levels) * 1e3, 9e14))
        priors = []
        for sample, log_mean, log_sd in zip(samples, *self.data.predict(samples), strict=True):
            found = [f.novelty(value) for f, value in zip(history.features, sample, strict=True)]
            is_absurd = not low <= log_mean <= high
            priors.append(
                LearnedPrior(
                    median=math.exp(min(max(log_mean, low), high)),
                    log_sd=_WIDEST_LOG_SD if is_absurd else min(log_sd, _WIDEST_LOG_SD),
                    unit=self.unit,
                    source=self._source,
                    warnings=tuple(history_warning(each.warning) for each in found if each.warning),
                )
            )
        return priors


def load_prior(source: str | Path | Upload) -> PriorModel | LearnedPrior:
    """Return the trained model, or a line's prior, in a file. That is plain data, and runs no code.

    Args:
        source: a file that ``PriorModel.save`` or ``planner prior train`` wrote; or one that
            ``ProductLine.save_prior`` or ``planner line`` did.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> history = example("coating_history.csv")
        >>> planner.train_prior(history, "threshold", folds=3).save("coatings.json")
        >>> planner.load_prior("coatings.json").unit
        'J/cm²'
    """
    upload = load(source)
    line = parse_line(upload.name, upload.content)
    return line or PriorModel(parse_model(upload.name, upload.content))


def _interval(prior: LearnedPrior) -> Interval:
    factor = math.exp(Z95 * prior.log_sd)
    return Interval(prior.median, prior.median / factor, prior.median * factor)


def _only_value(feature: Feature) -> str:
    if feature.range is None:
        return f"{feature.name} {feature.categories[0]}"
    unit = feature.unit if feature.unit and feature.unit != feature.name else ""
    return f"{feature.name} {with_unit(feature.range[0], unit)}"


def _factor(score: ValidationScore) -> str:
    return f"×/÷ {number(score.width, 3)}"
