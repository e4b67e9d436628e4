"""The scripts behind the figures in the manual, in folders by purpose.

`figures.py` makes the figures. A script with options of its own runs from the top of a clone, as
`python -m benchmarks.FOLDER.NAME`. `norway.py` is a released command, so it keeps its path.
"""
