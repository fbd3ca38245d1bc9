import io

import pytest

import planner


@pytest.mark.parametrize(
    ("level", "said"),
    [(64.7, "above the bench's"), (0.647, "below the bench's"), (16.47, "far from"), (7.1, "")],
)
def test_a_slip_of_the_finger_is_named(level, said):
    slip = planner.Campaign((2, 50)).possible_slip(level, 6.47)
    assert said in slip and bool(slip) == bool(said)


def test_run_stores_a_slip_only_once_it_is_confirmed(cli, monkeypatch):
    first = cli("new", "a", "--limits", 2, 50, "--models", "weibull", "--json").json["next"]
    monkeypatch.setattr("sys.stdin", io.StringIO("64.7\nf\nn\nf\n64.7 f\ny\nq\n"))
    assert cli("run", "a").out.count("Store it all the same?") == 2
    levels = [record["level"] for record in cli("history", "a", "--json").json["records"]]
    assert levels == [first["level"], 64.7]


def test_a_long_run_of_survivals_is_explained():
    campaign, remarks = planner.Campaign((2, 50), target=0.1, weak_sites=0), []
    campaign.record(12, "failed")
    for _ in range(6):
        campaign.record(8, "survived")
        remarks.append(campaign.next().remark)
    assert not any(remarks[:5]) and "6 survivals in a row are no fault" in remarks[5]
