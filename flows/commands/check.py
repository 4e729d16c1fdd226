"""`twophase check`: every problem at once, and the size of the work. It writes nothing."""

from datetime import date

from twophase_core.errors import InputError
from twophase_core.inputs.reading import build_inputs, select_day
from twophase_core.inputs.settings import Settings
from twophase_core.inputs.sources import read_sheets
from twophase_core.store.earlier import read_earlier
from twophase_core.text.figures import counted

from ..services import terminal
from ..services.alerts import address_faults
from ..services.cron import cron_faults
from ..services.stores import all_obstacles, open_store
from ..stages.news import quiet_source
from ..stages.planning import Request, plan_day, size_sweep


def check_study(settings: Settings, day: date) -> list[str]:
    """Prints the warnings and what was found. Returns the errors."""
    errors, blocking = cron_faults(settings.schedule.cron), list[str]()
    try:
        blocking += all_obstacles(settings)
    except InputError as error:
        errors += error.problems
    warnings = [*blocking, *address_faults(settings.alerts)]
    sheets = read_sheets(settings, day)
    try:
        inputs = build_inputs(settings, sheets)
    except InputError as error:
        terminal.warn([*warnings, *sheets.warnings])
        return [*errors, *error.problems]
    selection = select_day(settings, inputs, day)
    network, closures = inputs.network, selection.closures
    warnings += [*selection.warnings, *(f"On other days: {fault}" for fault in closures.other_days)]
    request = Request.begin(settings, day)
    if not (errors or blocking):
        warnings += quiet_source(inputs, read_earlier(open_store(settings).sql, request.key, settings.zone))
    terminal.warn(warnings)
    if errors or selection.errors:
        return [*errors, *selection.errors]

    junctions = len(network.places) - len(network.lat)
    terminal.say(
        f"Network:  {counted(len(network.lat), 'site')}, {counted(junctions, 'junction')}, "
        f"{counted(len(network.route_ids), network.kind.removesuffix('s'))}"
    )
    terminal.say(
        f"Closed:   {counted(len(closures.routes), 'route')} on {day}, by {counted(len(closures.events), 'event')}"
    )
    scope = size_sweep(request, plan_day(request, inputs, selection))
    terminal.say(
        f"Sweep:    {counted(scope.sets, 'closure set')} of {counted(len(scope.candidates), 'candidate')}, "
        f"with max_k = {settings.sweep.max_k}"
    )
    if blocking:
        terminal.say("The inputs are sound, but a run from here could not store its results.", "yellow")
    else:
        terminal.say("Ready to run" + (f", with {counted(len(warnings), 'warning')}." if warnings else "."), "green")
    return []
