"""The commands, by name. They import what they need late, so that --help is quick."""

from cyclopts import App, Parameter

from mpcrail.cli.advising import advise_command
from mpcrail.cli.analyzing import analyze_command, partition_command
from mpcrail.cli.calibrating import calibrate_command, validate_command
from mpcrail.cli.checking import check_command
from mpcrail.cli.explaining import explain_command
from mpcrail.cli.importing import import_command
from mpcrail.cli.listing import list_command
from mpcrail.cli.reporting import report_command
from mpcrail.cli.running import run_command
from mpcrail.cli.solving import solve_command
from mpcrail.cli.studying import compare_command, sweep_command
from mpcrail.cli.trying import check_controller_command
from mpcrail.cli.varying import vary_command

app = App(
    name="mpcrail",
    help="A closed-loop simulator for railway traffic control.",
    help_format="plaintext",
    default_parameter=Parameter(negative=()),
    result_action="return_value",
)
app.command(run_command, name="run")
app.command(compare_command, name="compare")
app.command(sweep_command, name="sweep")
app.command(advise_command, name="advise")
app.command(report_command, name="report")
app.command(explain_command, name="explain")
app.command(vary_command, name="vary")
app.command(import_command, name="import")
app.command(calibrate_command, name="calibrate")
app.command(validate_command, name="validate")
app.command(check_command, name="check")
app.command(check_controller_command, name="check-controller")
app.command(analyze_command, name="analyze")
app.command(partition_command, name="partition")
app.command(solve_command, name="solve")
app.command(list_command, name="list")
