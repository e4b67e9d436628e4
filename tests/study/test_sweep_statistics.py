"""The paired statistics, on numbers whose answers are known."""

import numpy as np
import pytest

from mpcrail.study.paired import Estimate, is_rough, mean_excess, reduction
from mpcrail.study.step_times import count_in_bins, quantile
from mpcrail.view.study_terminal import Pace


def test_a_reduction_weighs_seeds_by_their_delay():
    # 100% of 10 and 10% of 90 are 19 of 100, not 55%.
    assert reduction(np.array([0.0, 81]), np.array([10.0, 90])) == Estimate(0.19)


def test_pairing_removes_what_the_seeds_have_in_common():
    baseline = 3.0 ** np.arange(10)
    assert reduction(0.75 * baseline, baseline) == pytest.approx((0.25, 0.25, 0.25))


def test_a_seed_that_either_side_lacks_is_left_out_of_both():
    assert reduction(np.array([5, np.nan, 1]), np.array([10, 1000, np.nan])).value == 0.5


def test_there_is_no_reduction_of_nothing():
    assert reduction(np.zeros(9), np.zeros(9)) == Estimate()


def test_an_interval_agrees_with_the_normal_one_on_many_normal_seeds():
    differences = np.random.default_rng(1).normal(5, 2, 400)
    half = 1.96 * differences.std() / 20
    estimate = mean_excess(differences, np.zeros(400))
    assert (estimate.value - estimate.low, estimate.high - estimate.value) == pytest.approx(
        (half, half), rel=0.05
    )
    assert estimate == mean_excess(differences, np.zeros(400))


def test_the_p99_is_that_of_all_steps_together():
    random = np.random.default_rng(2)
    quick, slow = random.lognormal(-7, 1, 5000), random.lognormal(-2, 1, 200)
    exact = np.quantile([*quick, *slow], 0.99, method="inverted_cdf")
    assert quantile(count_in_bins(quick) + count_in_bins(slow), 0.99) == pytest.approx(exact, rel=0.012)


def test_the_time_left_ignores_starting_up_and_earlier_runs():
    times = iter([0, 45, 47, 49])
    pace = Pace(lambda: next(times))
    texts = [pace.describe(done, 100) for done in (60, 61, 62, 63)]
    assert texts[1:] == [
        "61 of 100 runs",
        "62 of 100 runs, about 0:01:16 left",
        "63 of 100 runs, about 0:01:14 left",
    ]


@pytest.mark.parametrize(("seeds", "least"), [(10, 0.90), (30, 0.93)])
def test_intervals_hold_a_long_tailed_mean(seeds, least):
    # Exponential differences, whose mean is 1.
    samples = np.random.default_rng(3).exponential(size=(400, seeds))
    estimates = [mean_excess(sample, np.zeros(seeds)) for sample in samples]
    assert least <= np.mean([one.low <= 1 <= one.high for one in estimates]) < 0.99


def test_one_seed_that_differs_gives_no_interval():
    own, other = np.array([0.0] + [5.0] * 39), np.full(40, 5.0)
    assert reduction(own, other) == Estimate(1 / 40)
    assert is_rough(own, other)
    assert not is_rough(own + 1, other)
