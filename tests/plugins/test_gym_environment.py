"""The Gymnasium environment."""

from dataclasses import replace

import numpy as np
import pytest
from networks import random_scenario

import mpcrail
from mpcrail.model.settings import Information, RandomDelays

gymnasium = pytest.importorskip("gymnasium")
gym = pytest.importorskip("mpcrail.gym")


@pytest.mark.filterwarnings("error")
def test_it_passes_gymnasium_s_checker():
    from gymnasium.utils.env_checker import check_env

    scenario = mpcrail.load_scenario("corridor", {"random_delays.share": 0.3})
    check_env(gymnasium.make("mpcrail.gym:mpcrail/Dispatch-v0", scenario=scenario).unwrapped)


def test_the_first_step_on_the_corridor():
    env = gym.DispatchEnv("corridor", slots=2)
    table, _ = env.reset(seed=0)
    row = dict(zip(gym.FEATURES, table[0], strict=True))
    assert (row["present"], row["wait"], row["delay_ahead"]) == (1, 8, 12)  # 102 behind the late 201


@pytest.mark.parametrize("seed", range(12))
def test_the_rewards_add_up_to_the_cost_avoided(seed):
    information = Information(**[{}, {"mode": "observed"}, {"computing_delay": "100s"}][seed % 3])
    scenario = random_scenario(seed, trains=6, known=None, fine=seed % 2)
    scenario = replace(scenario, random_delays=RandomDelays(share=0.4), information=information)
    env = gym.DispatchEnv(scenario, sample=4)
    env.reset(seed=seed)
    env.action_space.seed(seed)
    avoided, ended = 0, False
    while not ended:
        table, reward, ended, _, _ = env.step(env.action_space.sample())
        assert table in env.observation_space
        avoided += reward
    baseline = mpcrail.run(scenario, "timetable", seed=seed, sample=60).summary["cost_s"]
    assert avoided * 60 == pytest.approx(baseline - env.simulation.result().summary["cost_s"])


def test_a_run_with_no_conflict_is_one_step():
    env = gym.DispatchEnv(mpcrail.load_scenario("corridor").undisturbed(), sample=20)
    assert not env.reset(seed=0)[0].any()
    assert env.step(np.ones(8, np.int8))[1:3] == (0, True)


@pytest.mark.parametrize(("action", "cause"), [([1], "Give 8 flags"), ([2] * 8, "a 0 or a 1")])
def test_a_bad_action_is_explained(action, cause):
    env = gym.DispatchEnv()
    env.reset()
    with pytest.raises(mpcrail.InputError, match=cause):
        env.step(action)


def test_it_can_be_made_with_no_render_mode():
    assert gymnasium.make("mpcrail/Dispatch-v0", render_mode=None).render_mode is None
