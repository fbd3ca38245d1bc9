"""A trained model and its file: JSON with a version, which holds data and never code."""

import hashlib
import json
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from posteriors.errors import InputError
from priors.history import History, SampleValues
from priors.kernels import Kernel
from priors.process import LogLevels, Process
from priors.scores import ValidationScore

FORMAT = "lifetest-planner prior"
VERSION = 1

_ENOUGH_SAMPLES = 200
_STRICT = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Validation(BaseModel):
    """What cross-validation found.

    Attributes:
        scores: the calibrated prior's first, then those of the models that it is compared with.
        log_means: each row's prediction, made without its fold.
        log_sds: the calibrated width of that prediction, also set without its fold.
    """

    model_config = _STRICT

    folds: int
    scores: tuple[ValidationScore, ...] = Field(min_length=1)
    log_means: tuple[float, ...]
    log_sds: tuple[float, ...]


class TrainedModel(BaseModel):
    """A history with its fitted kernel, and the factor that calibrates the predicted widths.

    Attributes:
        grouped_by: the columns whose values make a group.
        unused: the table's other columns, which a sample may state to no effect.
    """

    model_config = _STRICT

    format: Literal["lifetest-planner prior"] = "lifetest-planner prior"
    version: Literal[1] = 1
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    grouped_by: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    kernel: Kernel
    widening: float = Field(ge=1)
    validation: Validation
    history: History

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        rows = {len(self.history), len(self.validation.log_means), len(self.validation.log_sds)}
        if len(rows) > 1 or len(self.kernel.slopes) != len(self.history.features):
            raise ValueError("the kernel, the validation and the history differ in size")
        return self

    def to_json(self) -> str:
        """Return the text of the model's file, which ``parse_model`` reads."""
        fields = self.model_dump(mode="json")
        return json.dumps(fields | {"checksum": checksum_of(fields)}, separators=(",", ":")) + "\n"

    def predict(self, samples: Sequence[SampleValues]) -> LogLevels:
        """Return the calibrated prior for each sample."""
        log_mean, log_sd = self._process.predict(samples)
        return LogLevels(log_mean, self.widening * log_sd)

    @cached_property
    def typical_width(self) -> float:
        """The median ratio of the 95 % upper bound to the estimate, for the history's samples."""
        samples = self.history.samples
        return self.predict(samples[:: 1 + len(samples) // _ENOUGH_SAMPLES]).typical_width

    @cached_property
    def _process(self) -> Process:
        try:
            return Process(self.history, self.kernel)
        except (np.linalg.LinAlgError, ValueError) as error:
            raise InputError("The model's numbers are damaged. Train it again.") from error


def parse_model(name: str, content: bytes) -> TrainedModel:
    """Return the model in a file, after checking its version, every field and its checksum.

    Args:
        name: the file's name, for messages.
        content: the file's bytes.

    Raises:
        InputError: if it is no model, is too new, or is damaged.
    """
    try:
        fields = json.loads(content)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(
            f"{name} is not a prior model, or is cut short. Make one with: planner prior train"
        )
    version = fields.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{name} was saved by a newer lifetest-planner (model version {version}; this one "
            f"reads up to {VERSION}). Upgrade, or train the model again here."
        )
    checksum = fields.pop("checksum", None)
    try:
        model = TrainedModel.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "the file"
        raise InputError(
            f"{name} is damaged ({place}: {fault['msg']}). Train the model again."
        ) from error
    if checksum != checksum_of(fields):
        raise InputError(
            f"{name} is damaged or was edited (its checksum differs). Train the model again."
        )
    return model


def checksum_of(fields: dict[str, Any]) -> str:
    """Return a SHA-256 checksum of the values alone.

    It stays the same if another program indents the file, or writes 1.0 as 1.
    """
    values = json.loads(json.dumps(fields), parse_int=float)
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()
