"""Draws the trade-off between the minutes of trains and of passengers, with a holding rule of its own."""

import altair as alt

import mpcrail


class Holding:
    """`mpc` for the trains, and a hold where each second of their delay spares passengers `rate` seconds."""

    def __init__(self, rate: float = 10):
        self.rate, self.mpc = rate, mpcrail.make_controller("mpc")

    def cost(self, observation):
        return observation.passengers().delay_s + self.rate * observation.predict().total_delay_s

    def decide(self, observation):
        best = observation.assuming(self.mpc.decide(observation))
        for change in best.passengers().changes:
            wait, is_due = change.ready - change.departure, change.departure < best.time + best.sample_s
            if is_due and 0 < self.rate * wait < change.worth_s:
                held = best.assuming(best.hold(change.onward, change.station, until=change.ready))
                best = min(best, held, key=self.cost)
        return best.plan


if __name__ == "__main__":
    scenario, points = mpcrail.load_scenario("dutch-passengers", {"objective.kind": "total"}), []
    for rate in (1000, 30, 3):
        summary = mpcrail.run(scenario, Holding(rate), sample=10).summary
        trains, people = summary["total_delay_s"] / 60, summary["passenger_delay_s"] / 60
        points.append({"rate": rate, "Train minutes": trains, "Passenger minutes": people})
        print(f"rate {rate}: trains {trains:,.0f} min, passengers {people:,.0f} min")
    x, y = alt.X("Train minutes:Q").scale(zero=False), alt.Y("Passenger minutes:Q").scale(zero=False)
    line = alt.Chart(alt.Data(values=points)).mark_line(point=True).encode(x, y)
    (line + line.mark_text(dx=14, dy=-8).encode(text="rate:N")).save("passenger_trade_off.svg")
