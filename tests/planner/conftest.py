from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def stored():
    """A model of 24 simulated coatings, as format 1 saved it. Never write this file again."""
    return Path(__file__).parents[1] / "stored" / "prior_format_1.json"


@pytest.fixture
def no_figures(monkeypatch):
    """Leave the figures out of a campaign's report, since they take most of its time."""
    monkeypatch.setattr("planner.CampaignStatus.figures", lambda self: {})


@pytest.fixture
def sample():
    return {"material": "HfO2", "band gap": 5.5, "method": "IBS", "wavelength": 1064, "pulse": 10}


@pytest.fixture
def stating():
    """A sample as command-line options."""
    return lambda sample: [
        w for key, value in sample.items() for w in ("--sample", f"{key}={value}")
    ]
