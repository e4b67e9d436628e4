"""How long steps, runs, sweeps and starting take."""
