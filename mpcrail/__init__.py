"""A closed-loop simulator for railway traffic control. The names in `__all__` are the public API."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

# Started inside the checkout, Python finds this folder first, without the three that stand beside it.
__path__ = extend_path(__path__, __name__)

if TYPE_CHECKING:
    from mpcrail.advice.advice import Advice
    from mpcrail.advice.advising import advise
    from mpcrail.calibration.calibrating import calibrate
    from mpcrail.calibration.validating import Validation, validate
    from mpcrail.control.loop import Step
    from mpcrail.control.moves.draft import Draft
    from mpcrail.control.moves.forecast import Forecast
    from mpcrail.control.moves.outlook import Conflict, Transfer
    from mpcrail.control.moves.travellers import Change, PassengerForecast
    from mpcrail.control.observation import Observation
    from mpcrail.control.protocols import Controller, Estimator, Plant
    from mpcrail.errors import InputError, MpcrailError, PlanError
    from mpcrail.formats.calibration import Calibration
    from mpcrail.formats.parts import make_scenario, scenario_parts
    from mpcrail.formats.plain import write_scenario
    from mpcrail.importing.sources import import_timetable
    from mpcrail.model.curves import Curve
    from mpcrail.model.railway import Scenario
    from mpcrail.plans.plan import Facts, Plan
    from mpcrail.plans.trains import TrainState
    from mpcrail.plugins.registry import load_scenario
    from mpcrail.plugins.specs import make_controller
    from mpcrail.runs.result import Result
    from mpcrail.runs.running import run
    from mpcrail.runs.stepping import Simulation
    from mpcrail.runs.stored import open_result
    from mpcrail.runs.trials import check_controller
    from mpcrail.solve.problem import Budget
    from mpcrail.study.explaining import explain
    from mpcrail.study.study import Study, open_study
    from mpcrail.study.sweeping import compare, sweep
    from mpcrail.study.varying import vary
    from mpcrail.view.report.writing import write_report
    from mpcrail.window.costs import Event
    from mpcrail.window.export.cpsat import CpsatModel
    from mpcrail.window.window import MeasuresWindow, Window

__all__ = [
    "Advice",
    "Budget",
    "Calibration",
    "Change",
    "Conflict",
    "Controller",
    "CpsatModel",
    "Curve",
    "Draft",
    "Estimator",
    "Event",
    "Facts",
    "Forecast",
    "InputError",
    "MeasuresWindow",
    "MpcrailError",
    "Observation",
    "PassengerForecast",
    "Plan",
    "PlanError",
    "Plant",
    "Result",
    "Scenario",
    "Simulation",
    "Step",
    "Study",
    "TrainState",
    "Transfer",
    "Validation",
    "Window",
    "advise",
    "calibrate",
    "check_controller",
    "compare",
    "explain",
    "import_timetable",
    "load_scenario",
    "make_controller",
    "make_scenario",
    "open_result",
    "open_study",
    "run",
    "scenario_parts",
    "sweep",
    "validate",
    "vary",
    "write_report",
    "write_scenario",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Advice": "advice.advice",
    "Budget": "solve.problem",
    "Calibration": "formats.calibration",
    "Change": "control.moves.travellers",
    "PassengerForecast": "control.moves.travellers",
    "Conflict": "control.moves.outlook",
    "Controller": "control.protocols",
    "CpsatModel": "window.export.cpsat",
    "Curve": "model.curves",
    "Draft": "control.moves.draft",
    "Estimator": "control.protocols",
    "Event": "window.costs",
    "Facts": "plans.plan",
    "Forecast": "control.moves.forecast",
    "InputError": "errors",
    "MeasuresWindow": "window.window",
    "MpcrailError": "errors",
    "Observation": "control.observation",
    "Plan": "plans.plan",
    "PlanError": "errors",
    "Plant": "control.protocols",
    "Result": "runs.result",
    "Scenario": "model.railway",
    "Simulation": "runs.stepping",
    "Step": "control.loop",
    "Study": "study.study",
    "TrainState": "plans.trains",
    "Transfer": "control.moves.outlook",
    "Validation": "calibration.validating",
    "Window": "window.window",
    "advise": "advice.advising",
    "calibrate": "calibration.calibrating",
    "check_controller": "runs.trials",
    "compare": "study.sweeping",
    "explain": "study.explaining",
    "import_timetable": "importing.sources",
    "load_scenario": "plugins.registry",
    "make_controller": "plugins.specs",
    "make_scenario": "formats.parts",
    "open_result": "runs.stored",
    "open_study": "study.study",
    "run": "runs.running",
    "scenario_parts": "formats.parts",
    "sweep": "study.sweeping",
    "vary": "study.varying",
    "validate": "calibration.validating",
    "write_report": "view.report.writing",
    "write_scenario": "formats.plain",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'mpcrail' has no attribute {name!r}")
        with import_module("mpcrail.interrupts").guarded():
            return getattr(import_module(f"mpcrail.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
