"""Public dispatching problems, whose best costs are known."""
