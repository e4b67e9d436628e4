"""The prediction window: an observation as an optimisation problem, and its solution as a plan."""
