"""Passengers behind a forecast: their routing, what they have at stake, and a window at their prices."""

from mpcrail.control.moves.blending import blend, parts_between
from mpcrail.control.moves.forecast import has_no_news, times_within
from mpcrail.control.moves.retiming import Retiming
from mpcrail.control.moves.travellers import spare_times, stakes_of
from mpcrail.passengers.cancelling import cancelling_losses
from mpcrail.passengers.estimates import gain_and_loss
from mpcrail.passengers.router import Router, router_of
from mpcrail.passengers.stakes import FEEDER, ONWARD, PEOPLE, TRANSFER, WORTH, Stakes
from mpcrail.passengers.whereabouts import Whereabouts
from mpcrail.plans.costing import cost_s
from mpcrail.plans.plan import Report
from mpcrail.window.prices import Prices
from mpcrail.window.scope import Notice
from mpcrail.window.templates import templates_of

__all__ = [
    "FEEDER",
    "ONWARD",
    "PEOPLE",
    "TRANSFER",
    "WORTH",
    "Notice",
    "Prices",
    "Report",
    "Retiming",
    "Router",
    "Stakes",
    "Whereabouts",
    "blend",
    "cancelling_losses",
    "cost_s",
    "gain_and_loss",
    "has_no_news",
    "parts_between",
    "router_of",
    "spare_times",
    "stakes_of",
    "templates_of",
    "times_within",
]
