"""What a plain screen and the report's first page say."""

import html
import re

import pytest

import planner
from planner.formatting import bracketed
from planner.report.document import report_html
from scenarios.examples import example


@pytest.mark.parametrize(
    ("interval", "said"),
    [
        ((9.3123, 8.4012, 10.2345), "9.3 (8.4 to 10.2)"),
        ((9.0, 8.4, 10.0), "9.0 (8.4 to 10.0)"),
        ((6.961, 1.772, 37.79), "7 (1.8 to 38)"),
        ((400.236, 399.81, 400.62), "400.24 (399.81 to 400.62)"),
        ((309312, 290511, 322140), "309000 (291000 to 322000)"),
        ((3.1e9, 0, float("inf")), "3.1e+09 (0 to unbounded)"),
    ],
)
def test_digits_follow_the_uncertainty(interval, said):
    assert bracketed(planner.Interval(*interval)) == said


def test_a_ladders_certificate_names_the_iso_threshold_and_keeps_statistics_out():
    sample = 'M "7" </style>'
    fit = planner.fit(example("mirror_ladder.csv"), details={"sample": sample})
    page = report_html(fit)
    first, appendix = map(html.unescape, page.split('id="appendix"'))
    iso = fit.classical["iso"].values["threshold"]
    design = fit.design_value.written("J/cm²")
    assert fit.headline.startswith(f"Design value: {design} (R90C95). 10 % of sites fail at")
    assert "ISO" not in fit.headline and "50 %" not in fit.headline
    assert ("ISO 0 % threshold", f"{iso:.3g}", "has no interval") in fit.key_sections()[0].rows
    for words in ("10 % level", "R90C95", "detection method", "<img", "Approved by", sample):
        assert words in first
    assert "MAP" in appendix and "MAP median" not in first and "Dixon-Mood</td>" not in page
    head = re.search(r'@top-left \{ content: "(.*?)";', page)[1]
    assert sample in re.sub(r"\\(\w{6})", lambda code: chr(int(code[1], 16)), head)
    assert page.count("</style>") == 1


def test_a_correction_shows_the_old_value_beside_the_new():
    campaign = planner.Campaign(qualify=6)
    campaign.record(64.7, "survived", site="A1")
    campaign.correct(1, level=6.47, site="A2", reason="a typing error")
    said = "from 64.7 J/cm², survived to 6.47 J/cm², survived, its site from “A1” to “A2”"
    assert said in report_html(campaign.status())


def test_a_plain_fit_takes_one_screen_and_full_has_the_rest(cli):
    file = example("mirror_ladder.csv")
    plain, full = cli("fit", file).out, cli("fit", file, "--full").out
    assert sum(max(-(-len(line) // 80), 1) for line in plain.splitlines()) <= 24
    assert "Families" in full and "Families" not in plain


def test_warnings_come_gravest_first_and_those_on_other_levels_are_left_for_json():
    campaign = planner.Campaign((2, 50), target=0.5, models="normal", spread=(0.28, 0.45))
    for level, outcome in [(8, "survived"), (12, "failed"), (500, "failed")]:
        campaign.record(level, outcome)
    status = campaign.status()
    assert [warning.code for warning in status.chief_warnings] == ["outside-limits", "no-overlap"]
    assert "below-zero" in status.to_dict()["warning_codes"]
