"""``planner``, with the additions."""

from planner.campaigns.analyses import ANALYSES
from planner.procedures.registry import PROCEDURES
from tests.planner.procedures.additions.procedure import PROOF
from tests.planner.procedures.additions.tally import TALLY

PROCEDURES[PROOF.kind] = PROOF
ANALYSES[TALLY.name] = TALLY

from planner.cli import main  # noqa: E402

main()
