"""`twophase check`: every problem at once, and the size of the work. It writes nothing."""

from datetime import date

from twophase_core.errors import InputError
from twophase_core.inputs.settings import Settings
from twophase_core.text.figures import counted

from ..job import Job
from ..pipeline import open_store
from ..services import terminal


def check_study(settings: Settings, day: date) -> list[str]:
    """Prints the warnings and what was found. Returns the errors."""
    job = Job(settings, day)
    reading, problems = job.reading, job.reading.problems
    try:
        problems.warnings += open_store(settings).obstacles()
    except InputError as error:
        problems.errors += error.problems
    try:
        reading.read_inputs()
    except InputError as error:
        terminal.warn(problems.warnings)
        return list(error.problems)
    reading.select_closures()
    terminal.warn(problems.warnings)
    terminal.warn(f"On other days: {fault}" for fault in reading.closures.other_days)
    if problems.errors:
        return problems.errors

    network, closures = reading.network, reading.closures
    junctions = len(network.places) - len(network.lat)
    terminal.say(
        f"Network:  {counted(len(network.lat), 'site')}, {counted(junctions, 'junction')}, "
        f"{counted(len(network.route_ids), network.kind.removesuffix('s'))}"
    )
    terminal.say(
        f"Closed:   {counted(len(closures.routes), 'route')} on {day}, by {counted(len(closures.events), 'event')}"
    )
    job.plan()
    job.size_sweep()
    terminal.say(
        f"Sweep:    {counted(job.sweep_size, 'closure set')} of {counted(len(job.candidates), 'candidate')}, "
        f"with max_k = {settings.sweep.max_k}"
    )
    warnings = len(problems.warnings) + len(reading.closures.other_days)
    terminal.say(f"Ready to run, with {counted(warnings, 'warning')}." if warnings else "Ready to run.", "green")
    return []
