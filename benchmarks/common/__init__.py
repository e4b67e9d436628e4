"""What the benchmarks share: their networks, their kept runs, and the form of their tables."""
