"""All of a day's inputs, read and checked together."""

from datetime import date

from ..closures import DayClosures, select_closures
from ..engine.compiler import Array
from ..errors import InputError, Problems
from ..network import Network
from ..sheet import CLOSURES, ROUTES, SITES, Layout, Sheet
from .closure_rows import read_log
from .files import read_file
from .queries import read_database
from .settings import Settings


class Reading:
    """One day's inputs, stage by stage. Faults gather in `problems`, so that all are reported at once."""

    def __init__(self, settings: Settings, day: date) -> None:
        self.settings, self.day, self.problems = settings, day, Problems()
        self.closures = DayClosures()
        self.other_days: list[str] = []  # the faults of closure rows that do not bear on this day
        self.named: dict[str, Array] = {}
        self._closure_sheet: Sheet | None = None

    def read_inputs(self) -> None:
        sheets = self._read_sheets()
        if SITES not in sheets or ROUTES not in sheets:
            raise InputError(*self.problems.errors)
        if not len(sheets[ROUTES]):  # a table caught while it is being reloaded, say
            self.problems.errors.append(f"{sheets[ROUTES].label}: there are no rows. A network needs routes.")
        rules = self.settings.network
        self.network = Network(sheets[SITES], sheets[ROUTES], rules.kind, rules.two_way, self.problems)
        self._closure_sheet = sheets.get(CLOSURES)
        self.named = {name: self._find(ids, f"scenarios.{name}") for name, ids in self.settings.scenarios.items()}
        if isinstance(self.settings.sweep.candidates, list):
            self._find(self.settings.sweep.candidates, "sweep.candidates")

    def select_closures(self) -> None:
        sheet, self._closure_sheet = self._closure_sheet, None
        if sheet is None:
            return
        rules, zone = self.settings.closures, self.settings.zone
        log = read_log(sheet, self.network, rules, zone, self.problems)
        self.closures = select_closures(log, self.network.route_ids, self.day, zone)
        rejections = set(self.closures.rejections)
        faults = [(log.faults[row], log.ignored_statuses[row]) for row in sorted(log.faults)]
        self.other_days = [fault for fault, ignored in faults if not ignored and fault not in rejections]
        listed = self.problems.errors if rules.on_bad_row == "fail" else self.problems.warnings
        listed += [f"Closure rejected: {fault}" for fault, _ in faults if fault in rejections]

    def _read_sheets(self) -> dict[Layout, Sheet]:
        inputs = self.settings.inputs
        sources = {SITES: inputs.sites, ROUTES: inputs.routes} | (
            {CLOSURES: inputs.closures} if inputs.closures else {}
        )
        found: dict[Layout, Sheet | InputError] = {}
        if in_database := {layout: source for layout, source in sources.items() if not source.file}:
            found = read_database(self.settings.database("inputs"), in_database, self.day, self.settings.zone)
        for layout, source in sources.items():
            if source.file:
                try:
                    found[layout] = read_file(self.settings.path(source.file), source, layout)
                except InputError as error:
                    found[layout] = error
        for outcome in found.values():
            if isinstance(outcome, InputError):
                self.problems.errors += outcome.problems
        return {layout: sheet for layout, sheet in found.items() if isinstance(sheet, Sheet)}

    def _find(self, ids: list[str], where: str) -> Array:
        try:
            return self.network.route_mask(ids, where)
        except InputError as error:
            self.problems.errors += error.problems
            return self.network.route_mask([], where)
