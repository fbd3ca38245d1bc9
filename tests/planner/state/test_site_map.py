import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import planner
from planner.state.site_map import sites_on


@pytest.mark.parametrize(("size", "spacing"), [((25.4,), 1.5), ((20, 10), 1), ((6, 90), 0.7)])
def test_sites_keep_their_distance_and_their_order_does_not_drift(size, spacing):
    sites = sites_on(size, spacing)
    places = np.array([(site.x, site.y) for site in sites])
    assert len({site.label for site in sites}) == len(sites)
    assert pdist(places).min() == pytest.approx(spacing)
    radii = np.hypot(*places.T)
    reach = radii[:, None] if len(size) == 1 else np.abs(places)
    assert np.all(reach <= (np.array(size) - spacing) / 2 + 1e-6)
    for place in (*places.T, radii):
        assert abs(np.corrcoef(np.arange(len(sites)), place)[0, 1]) < 3 / math.sqrt(len(sites))


def test_each_site_is_offered_until_it_is_used_and_never_again():
    campaign = planner.Campaign(qualify=10, target=0.5, optic_size="6x4", spacing=2)
    first, second, third = (test.site for test in campaign.next(3).tests)
    campaign.record(10, "survived", site=first.lower())
    campaign.exclude(1, "dust on it")
    campaign.start(11, site=second)
    campaign.record(10, "survived", site="beside the map")
    batch = campaign.next(4)
    assert (batch.tests[0].site, batch.tests[3].site, batch.remaining_sites) == (third, None, 3)
    assert "used before" in campaign.possible_slip(10, 10, first)
    assert not campaign.possible_slip(11, 10, second)
    assert "map" in campaign.status().figures()
    with pytest.raises(planner.ConflictError, match="would move them"):
        campaign.amend("closer", spacing=1)


@pytest.mark.parametrize(
    "given", [(22, None), (None, 2), ("25,4", 2), (22, 30), (22, 0.001), ("1x2x3", 1), (2.05, 1)]
)
def test_a_map_that_makes_no_sense_is_refused(given):
    with pytest.raises(planner.InputError, match=r"size|spacing"):
        planner.Campaign(qualify=10, optic_size=given[0], spacing=given[1])
