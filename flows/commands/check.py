"""`twophase check`: every problem at once, and the size of the work. It writes nothing."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from twophase_core.engine.base.compiler import Array
from twophase_core.errors import InputError
from twophase_core.inputs.reading import build_inputs, select_day
from twophase_core.inputs.sources import read_sheets
from twophase_core.model.closures.log import OFF_THE_MAP, ClosureLog, Target, bears_on
from twophase_core.settings.sections import OutlookSettings
from twophase_core.settings.study import Settings
from twophase_core.store.sql.days import RunKey
from twophase_core.store.sql.earlier import read_earlier
from twophase_core.text.figures import counted, figure, listed

from ..services import terminal
from ..services.alerts import address_faults
from ..services.cron import cron_faults
from ..services.stores import all_obstacles, open_store
from ..stages.comparing import quiet_source
from ..stages.planning import plan_day, size_sweep

_FAR_AHEAD = date(2200, 1, 1)


def check_study(settings: Settings, day: date) -> list[str]:
    """Prints the warnings and what was found. Returns the errors."""
    errors, blocking = cron_faults(settings.schedule.cron), list[str]()
    try:
        blocking += all_obstacles(settings)
    except InputError as error:
        errors += error.problems
    warnings = [*blocking, *address_faults(settings.alerts)]
    sheets = read_sheets(settings.reading, span := settings.span(day))
    try:
        inputs = build_inputs(settings.reading, sheets, span, _FAR_AHEAD)
    except InputError as error:
        terminal.warn([*warnings, *sheets.warnings])
        return [*errors, *error.problems]
    selection = select_day(inputs)
    network, closures = inputs.network, selection.closures
    warnings += [*selection.warnings, *(f"On other days: {fault}" for fault in closures.other_days)]
    if not (errors or blocking):
        warnings += quiet_source(
            inputs, read_earlier(open_store(settings).sql, RunKey("", settings.study, day), settings.zone)
        )
    terminal.warn(warnings)
    if errors or selection.errors:
        return [*errors, *selection.errors]

    if inputs.log:
        _show_matches(inputs.log, bears_on(inputs.log, day, day, settings.zone), day)
    junctions = len(network.places) - network.sites
    terminal.say(
        f"Network:  {counted(network.sites, 'site')}, {counted(junctions, 'junction')}, "
        f"{counted(len(network.route_ids), network.kind.removesuffix('s'))}"
    )
    if network.products:
        terminal.say(f"Products: {listed(network.products.spellings, 5)}")
    terminal.say(
        f"Closed:   {counted(len(closures.routes), 'route')} on {day}, by {counted(len(closures.events), 'event')}"
    )
    if inputs.log and (far := [each.metres for each in inputs.log.targets if each.excuse.startswith(OFF_THE_MAP)]):
        nearest = figure(min(far) / 1000, grouped=True)
        terminal.say(f"Ignored:  {counted(len(far), 'place')} off the map, the nearest {nearest} km from a road")
    for flood in (source.last_known(day) for source in (*inputs.floods, *inputs.what_if_floods)):
        deepest = f", the deepest under {figure(flood.depths.max())} m" if len(flood.routes) else ""
        terminal.say(f"Flood:    {flood.name} closes {counted(len(flood.routes), 'route')}{deepest}")
    for note in network.notes:
        terminal.say(f"{note.topic + ':':10}{note.text}")
    if network.driving and (held_back := int(network.driving.limit.any(axis=1).sum())):
        terminal.say(f"Vehicle:  a limit holds it back on {counted(held_back, 'route')}")
    plans = plan_day(settings.network, inputs, selection)
    scope = size_sweep(settings.sweep, plans)
    warnings += plans.warnings
    terminal.say(
        f"Sweep:    {counted(scope.sets, 'closure set')} of {counted(len(scope.candidates), 'candidate')}, "
        f"with max_k = {settings.sweep.max_k}"
    )
    if network.has_stock:
        terminal.say(f"Stock:    one plan for {counted(1 + settings.outlook.days, 'day')}, and days of cover")
    if outlook := ", ".join(_outlook_parts(settings.outlook, network.arrays.probability is not None)):
        terminal.say(f"Outlook:  {outlook}")
    if blocking:
        terminal.say("The inputs are sound, but a run from here could not store its results.", "yellow")
    else:
        terminal.say("Ready to run" + (f", with {counted(len(warnings), 'warning')}." if warnings else "."), "green")
    return []


def _outlook_parts(rules: OutlookSettings, has_probabilities: bool) -> Iterator[str]:
    if rules.days:
        yield f"{counted(rules.days, 'day')} ahead"
    if rules.history_days:
        yield f"up to {counted(rules.history_days, 'day')} of history"
    if rules.samples and has_probabilities:
        yield counted(rules.samples, "sample")
    if rules.protect:
        yield f"up to {counted(rules.protect, 'route')} to protect"


def _show_matches(log: ClosureLog, bears: Array, day: date) -> None:
    """The day's places and those to come. The areas of one event make one line."""
    matches: dict[tuple[str, str, bool], list[Target]] = defaultdict(list)
    for row, target in enumerate(log.targets):
        if target.place and target.routes and not target.excuse and not log.cancellations[row]:
            matches[log.ids[row] or target.place, target.doubts, bool(bears[row])].append(target)
    rows = []
    for (event, doubt, is_today), targets in matches.items():
        metres, pieces = max(each.metres for each in targets), len({route for each in targets for route in each.routes})
        road = max(targets, key=lambda each: len(each.routes)).road
        cells = [event, "yes" if is_today else "no", road, f"{pieces:,}", f"{metres:.1f} m", doubt]
        rows.append(((not doubt, not is_today, -metres), cells))
    headings = ["Event", f"On {day}", "Road", "#Pieces", "#Distance", "Doubt"]
    terminal.show_table(
        "Places matched to roads, the doubtful ones first", headings, [cells for _, cells in sorted(rows)]
    )
    if rows:
        terminal.say()
