"""The parts of `figures.py`. Each returns Markdown."""
