"""A window for other tools: tables, CP-SAT, MPS, LP and DISPLIB."""
