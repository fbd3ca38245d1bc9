"""What a kind of campaign must tell the rest of the product about itself.

This file is read for ``planner --help``, and so is each ``procedure.py``. Whatever needs torch is
therefore named as ``module:name`` within the procedure's folder, and imported when it is used.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

from planner.fields import Fields, form_field
from planner.procedures.shared.observations import Observation
from planner.state.declaring import DECLARED, FIRST, GROUPS, about, in_groups
from planner.state.settings import Settings

_TARGETS = (0.5, 0.1, 0.05, 0.01)


@dataclass(frozen=True, kw_only=True)
class Procedure:
    """One kind of campaign.

    Attributes:
        package: its folder, as ``__package__`` gives it.
        settings: the class of its settings, which names its kind and the settings that it uses.
        observations: what its records may hold. A campaign has the first that applies to it.
        format: the first workspace format that could hold it.
        label: what people call it.
        chosen_by: the settings that make a campaign this kind, if one of them is given. A switch
            among them must be on in any case.
        engine: its ``Engine``, which takes the settings and a backend.
        status: its ``CampaignStatus``.
        fits: its status takes a fit. If not, it needs no backend, and the list works it out.
        simulator: its ``Simulator``, if studies can play it.
        question: the question that it answers, by which the page offers it.
        example: the options of a typical campaign, for the help.
        labels: its own words for the fields of some settings on the page.
        also_asks: settings that the page shows among its own, though their group is folded.
        proposed: by setting, the value with which the page's field starts.
        domain: its field of testing, if it has just one.
        proposed_target: the failure probability that the page proposes.
        plans_whole_curve: without a target, it plans for the whole failure curve.
        figures: what each figure shows, by the name of the function that draws it in the folder's
            ``figures.py``. The first stands beside the result on the page.
        shape_scatter: if it learns from a product line, how much each coordinate of its curve's
            shape is expected to differ from batch to batch, as a standard deviation.
        why_no_history: why its result cannot be a row of a lab's history. None if it can,
            for which its status must give ``quantile(0.5)``.
    """

    package: str
    settings: type[Settings]
    observations: tuple[type[Observation], ...] = (Observation,)
    format: int
    label: str
    chosen_by: tuple[str, ...]
    engine: str
    status: str
    fits: bool = True
    simulator: str | None = None
    question: str
    example: str
    labels: Mapping[str, str] = field(default_factory=dict)
    also_asks: tuple[str, ...] = ()
    proposed: Mapping[str, Any] = field(default_factory=dict)
    domain: str | None = None
    proposed_target: float = 0.1
    plans_whole_curve: bool = False
    figures: Mapping[str, str] = field(default_factory=dict)
    shape_scatter: tuple[float, ...] = ()
    why_no_history: str | None = "is not a threshold campaign"

    @property
    def kind(self) -> str:
        return self.settings.kind

    def is_chosen_by(self, given: Mapping[str, Any]) -> bool:
        """Return whether a user's arguments ask for this kind. One that needs none always is."""
        if not all(given.get(name) for name in self._switches):
            return False
        values = [given.get(name) for name in self.chosen_by if name not in self._switches]
        return not values or any(x is not None and str(x) not in ("()", "[]") for x in values)

    def observation(self, settings: Settings) -> Observation:
        """Return what the records of a campaign with these settings hold."""
        return next(each(settings) for each in self.observations if each.applies_to(settings))

    @cached_property
    def observed_fields(self) -> Fields:
        """The fields of all its observations."""
        models = (each.Fields for each in self.observations)
        return {name: found for model in models for name, found in model.model_fields.items()}

    @property
    def _switches(self) -> list[str]:
        """Those of ``chosen_by`` that are only on or off. On the page, the question sets them."""
        return [name for name in self.chosen_by if DECLARED[name].annotation is bool]

    def load(self, part: str) -> Any:
        """Import and return one of its parts, such as its ``engine``."""
        return resolve_name(f"{self.package}.{part}")

    def to_dict(self) -> dict[str, Any]:
        """Return what the page needs to know. ``form`` has those ``settings`` that are its own."""
        fields = [self._form_field(name) for name in in_groups(self.settings.used())]
        fields = [each for each in fields if each["setting"] not in self._switches]
        observed = [form_field(name, each) for name, each in self.observed_fields.items()]
        return {
            "kind": self.kind,
            "label": self.label,
            "form_title": self.question,
            "domain": self.domain,
            "target": self.proposed_target,
            "needs_limits": self.settings.model_fields["limits"].is_required(),
            "gives_verdict": self.settings.gives_verdict,
            "settings": fields,
            "implies": dict.fromkeys(self._switches, True),
            "groups": GROUPS,
            "form": [each for each in fields if each["group"] not in (FIRST, *GROUPS)],
            "record_fields": list(self.observed_fields),
            "record_form": observed,
            "figures": [{"name": name, "shows": shows} for name, shows in self.figures.items()],
        }

    def _form_field(self, name: str) -> dict[str, Any]:
        own = self.settings.model_fields[name]
        changes: dict[str, Any] = {
            "label": self.labels.get(name, about(name).label),
            "is_required": own.is_required() or name in self.chosen_by[:1],
            "is_fixed": about(name).is_fixed,
            "proposed": self.proposed.get(name),
        }
        if name in self.also_asks:
            changes["group"] = self.label
        if name == "target":
            whole = [("", "The whole curve")] if self.plans_whole_curve else []
            changes["choices"] = [(str(p), f"{100 * p:g} % fail") for p in _TARGETS] + whole
        return form_field(name, DECLARED[name], **changes)
