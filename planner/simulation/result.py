"""The result of a study."""

from dataclasses import asdict, astuple, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.results import Result, Section, jsonable
from planner.simulation import text
from planner.simulation.estimates import StudyEstimates
from planner.simulation.scores import Score
from planner.simulation.warnings import result_warnings
from planner.tables.writer import write_table
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Study(StudyEstimates, Result):
    """The result of ``simulate``: its scores, with their words, warnings and figures."""

    @property
    def title(self) -> str:
        return f"Simulation: {self.scenario.title}"

    @property
    def headline(self) -> str:
        return text.headline(self)

    @property
    def method(self) -> str:
        return text.METHOD

    @property
    def notes(self) -> list[str]:
        return text.notes(self)

    @property
    def warnings(self) -> list[ResultWarning]:
        return list(result_warnings(self))

    def sections(self) -> list[Section]:
        return text.sections(self)

    def preamble(self) -> list[Section]:
        return text.setup(self.scenario)

    def figures(self) -> dict[str, "Figure"]:
        from planner.simulation.figures import study_figures

        return study_figures(self)

    def export(self, path: str | Path) -> None:
        """Write the scores as CSV or xlsx."""
        header = [field.name for field in fields(Score)]
        write_table(path, header, [jsonable(astuple(each)) for each in self.scores])

    def to_dict(self) -> dict[str, Any]:
        scenario = self.scenario
        return super().to_dict() | {
            "name": scenario.name,
            "title": scenario.title,
            "seed": scenario.seed,
            "runs": dict(scenario.runs),
            "precision": scenario.precision,
            "sites_needed": [asdict(need) for need in self.needs],
            "scores": [asdict(each) for each in self.scores],
        }
