"""One of each kind of result, made from the simulated examples through the public API alone."""

import tempfile
from functools import cache
from pathlib import Path

import planner

EXAMPLES = Path(__file__).parents[1] / "scenarios" / "examples"
LADDER, TWO_MODES = EXAMPLES / "mirror_ladder.csv", EXAMPLES / "two_mode_s_on_1.csv"
STEEL = EXAMPLES / "steel_sn.csv"
PRIOR = Path(__file__).parent / "stored" / "prior_format_1.json"


def _mirror():
    sample = {"material": "new", "band gap": 5.5, "method": "IBS", "wavelength": 1064, "pulse": 10}
    campaign = planner.Campaign((2, 50), prior=PRIOR, sample=sample, beam_diameter=300)
    campaign.import_file(LADDER)
    return campaign


def _s_on_1():
    campaign = planner.Campaign((2, 50), max_pulses=10_000, use_level=3)
    campaign.import_file(TWO_MODES)
    return campaign


def _qualification():
    campaign = planner.Campaign(qualify=10, allow_failures=1)
    campaign.import_file(EXAMPLES / "window_proof.csv")
    return campaign


def _raster_qualification():
    campaign = planner.Campaign(raster=True, qualify=10, beam_diameter=900, pitch=200)
    campaign.record(10.5, damages=0, area=8)
    campaign.record(12.2, damages=0, area=25)
    return campaign


def _sn_campaign():
    campaign = planner.Campaign((150, 300), runout=10**7, whole_curve=True)
    campaign.import_file(STEEL)
    campaign.start(290, site="<b>rig 2")
    return campaign


def _preview():
    campaign = planner.Campaign((2, 50))
    campaign.import_file(LADDER)
    campaign.correct(1, level=7.2)
    return campaign.import_file(LADDER, preview=True)


def _new_coating():
    new = planner.ReadOptions(where=["coating=new"])
    return planner.fit(EXAMPLES / "two_coatings.csv", new, target=0.1)


def _line():
    workspace = planner.Workspace(Path(tempfile.mkdtemp()) / "lab.db")
    autumn = planner.ReadOptions(where=[f"Batch!=b{month}" for month in (1, 2, 3, 4, 9, 10)])
    file, given = EXAMPLES / "mirror_batches.csv", {"models": "weibull", "target": 0.1}
    return workspace.add_to_line("HR1064", file, "Batch", autumn, **given)


def _batch_of_the_line():
    campaign = planner.Campaign((2, 50), models="weibull", prior=result("product line").prior)
    campaign.import_file(LADDER)
    campaign.record(4, "failed")
    return campaign.status()


def _study():
    scenario = {
        "runs": 2,
        "sites": [4, 8],
        "precision": 0.1,
        "campaign": {"limits": [2, 50]},
        "samples": {"mirror": {"family": "weibull", "median": 12, "spread": 0.15}},
    }
    return planner.simulate(scenario, workers=1)


MAKERS = {
    "threshold status": lambda: _mirror().status(),
    "s-on-1 status": lambda: _s_on_1().status(),
    "s-n status": lambda: _sn_campaign().status(),
    "s-n curve": lambda: planner.fit_sn_curve(STEEL, at=(400, 250), life=1e8),
    "s-n curve at several ratios": lambda: planner.fit_sn_curve(
        EXAMPLES / "steel_ratios.csv", ratio=0.7
    ),
    "import": lambda: planner.Campaign((2, 8)).import_file(LADDER),
    "import preview": _preview,
    "fit": lambda: planner.fit(LADDER, target=0.1),
    "ramps": lambda: planner.fit(EXAMPLES / "mirror_ramps.csv", ramp=True, expect=(2, 4)),
    "verdict": lambda: _qualification().status(),
    "verdict on a file": lambda: planner.fit(EXAMPLES / "window_proof.csv", qualify=10),
    "comparison": lambda: planner.compare(_new_coating(), result("threshold status")),
    "lifetime": lambda: planner.fit_lifetime(
        TWO_MODES, at=2, life=1e6, mode="colour change", distribution="lognormal"
    ),
    "life bound": lambda: planner.fit_lifetime(TWO_MODES, planner.ReadOptions(where=["fluence=5"])),
    "damage curve": lambda: planner.fit_damage_curve(TWO_MODES, laws="jee", mode="defect"),
    "ageing": lambda: planner.fit_ageing(
        EXAMPLES / "ageing_groups.csv", models="weibull", duration=1e6
    ),
    "raster": lambda: planner.fit_raster(EXAMPLES / "window_raster.csv", at=(8, 20)),
    "raster verdict": lambda: _raster_qualification().status(),
    "prior": lambda: planner.train_prior(
        EXAMPLES / "coating_history.csv", "threshold", folds=3, workers=1
    ),
    "predictions": lambda: planner.load_prior(PRIOR).predict(EXAMPLES / "new_coatings.csv"),
    "history": lambda: planner.campaign_history([_unnamed_sample()]),
    "product line": _line,
    "batch of a line": _batch_of_the_line,
    "study": _study,
}


def _unnamed_sample():
    campaign = planner.Campaign((2, 50))
    campaign.import_file(LADDER)
    return campaign


@cache
def result(name):
    return MAKERS[name]()
