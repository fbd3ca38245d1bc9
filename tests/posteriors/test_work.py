import pytest

from posteriors.work import StoppedError, Work, checkpoint, tracked, watching


def test_the_outermost_loop_is_counted():
    work, seen = Work(), []
    with watching(work):
        for _ in tracked("ab", "Outer"):
            seen += [work.stage[:3] for _ in tracked(iter("xy"), "Inner")]
        for _ in tracked(iter("xy"), "Left early"):
            seen.append(work.stage[:3])
            break
    assert seen == [*2 * [("Outer", 0, 2)], *2 * [("Outer", 1, 2)], ("Left early", 0, None)]
    assert work.stage is None


def test_stopped_work_ends_before_its_next_item_and_other_work_goes_on():
    work, done = Work(), []
    with watching(work), pytest.raises(StoppedError):
        for item in tracked(range(5), "Counting"):
            done.append(item)
            work.is_stopped = item == 1
    checkpoint()
    assert (done, list(tracked("ab", "Unwatched"))) == ([0, 1], ["a", "b"])
