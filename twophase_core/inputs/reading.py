"""All of a day's inputs, read and checked together."""

from datetime import date

from ..engine.compiler import Array
from ..errors import InputError, Problems
from ..model.closures import DayClosures, select_closures
from ..model.network import Network
from ..model.validation import validate
from ..text.sheet import CLOSURES, ROUTES, SITES, Layout, Sheet
from .closure_rows import read_log
from .files import read_file
from .queries import read_database
from .settings import Settings


class Reading:
    """One day's inputs, stage by stage. Faults gather in `problems`, so that all are reported at once."""

    def __init__(self, settings: Settings, day: date) -> None:
        self.settings, self.day, self.problems = settings, day, Problems()
        self.closures = DayClosures()
        self.named: dict[str, Array] = {}
        self._closure_sheet: Sheet | None = None

    def read_inputs(self) -> None:
        sheets = self._read_sheets()
        if SITES not in sheets or ROUTES not in sheets:
            raise InputError(*self.problems.errors, *self._faults_alone(sheets))
        for layout in (SITES, ROUTES):
            if not len(sheets[layout]):  # a table caught while it is being reloaded, say
                self.problems.errors.append(
                    f"{sheets[layout].label}: there are no rows. A network needs {layout.name}."
                )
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
        listed = self.problems.errors if rules.on_bad_row == "fail" else self.problems.warnings
        listed += [f"Closure rejected: {fault}" for fault in self.closures.rejections]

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
            else:
                self.problems.warnings += outcome.warnings
        return {layout: sheet for layout, sheet in found.items() if isinstance(sheet, Sheet)}

    def _faults_alone(self, sheets: dict[Layout, Sheet]) -> list[str]:
        """What can be said of the sites without the routes, or of the routes without the sites."""
        sites, routes = (sheets.get(layout) or Sheet.empty(layout) for layout in (SITES, ROUTES))
        problems = Problems()
        validate(sites, routes, False, self.settings.network.two_way, problems)
        return problems.errors

    def _find(self, ids: list[str], where: str) -> Array:
        try:
            return self.network.route_mask(ids, where)
        except InputError as error:
            self.problems.errors += error.problems
            return self.network.route_mask([], where)
