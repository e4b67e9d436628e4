"""Plans, the facts that they answer, and their checks."""
