"""An observation as a problem, and its solution as a plan."""
