"""A neighbourhood for windows with measures: the duties of a few sets of stock, planned anew.

A duty is all that one set of stock runs. It is planned around the others, whose times stay, as a shortest
path through the timetable: turns, cancellations, tracks, platforms and orders all come out of that one
search, and it cannot deadlock. The result is only a proposal, which the window's rules then time and price.
"""
