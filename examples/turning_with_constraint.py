"""MPC that turns trains at a blockage, under a constraint of its own in CP-SAT.

mpcrail run MY_SCENARIO -c turning_with_constraint.py:FewCancellations,most=2
"""


class FewCancellations:
    """The least cost, provided that a window cancels at most so many parts of trains."""

    def __init__(self, most: int = 2):
        self.most = most

    def decide(self, observation):
        window = observation.measures_window()
        cpsat, ways = window.cpsat(longest_wait_s=4 * 3600), window.tables().decisions
        cancellations = ways[ways.kind == "cancel"]
        allowed = max(self.most, cancellations.in_force.sum())  # so that the plan in force stays possible
        cpsat.model.add(sum(cpsat.ways[row] for row in cancellations.index) <= allowed)
        return cpsat.solve()
