"""The SUMO plant's kinematics, against a train moved in small steps."""

import pytest

from mpcrail.plants.sumo.motion import TrainType

TRAIN = TrainType(100, 0.5, 0.8, 40)


def stepped(distance, speed, cruise, stops, step=0.01):
    time = 0
    while distance > 0 and (speed > 0 or not time):
        brakes = speed > cruise or (stops and speed**2 >= 2 * TRAIN.braking * distance)
        speed = speed - TRAIN.braking * step if brakes else min(cruise, speed + TRAIN.acceleration * step)
        distance, time = distance - speed * step, time + step
    return time


@pytest.mark.parametrize("stops", [False, True])
@pytest.mark.parametrize("speed", [0, 15, 35])
def test_the_cruising_speed_covers_the_distance_in_the_time(speed, stops):
    cruise = TRAIN.cruise_for(4000, 200, speed, stops)
    assert stepped(4000, speed, cruise, stops) == pytest.approx(200, abs=1)
    if cruise > speed:
        assert TRAIN.seconds_for(4000, speed, cruise, stops) == pytest.approx(200)
        assert TRAIN.covers(200, speed, cruise, stops) == pytest.approx(4000)
