"""Fit least times and random delays to a railway's records, and test them on other days."""
