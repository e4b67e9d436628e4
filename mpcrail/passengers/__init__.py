"""Routing a scenario's demand over given times: where people ride, when they arrive, and what that costs."""
