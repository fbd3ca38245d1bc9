import hashlib

from planner.campaigns.guards import request_digest

REQUEST = {
    "level": 9.5,
    "failed": True,
    "exposure": (None, None),
    "suggested": None,
    "texts": ("", ""),
}


def test_the_digest_is_that_of_format_1():
    text = b"('record', 9.5, True, (None, None), None, ('', ''))"
    assert request_digest("record", **REQUEST) == hashlib.sha256(text).hexdigest()[:32]


def test_a_new_argument_changes_the_digest_only_where_it_is_given():
    plain = request_digest("record", **REQUEST)
    assert request_digest("record", **REQUEST, cycles=None) == plain
    given = [
        request_digest("record", **REQUEST, **new)
        for new in ({"cycles": 0}, {"cycles": 5}, {"rig": 5})
    ]
    assert len({plain, *given}) == 4
