"""The note that a draft leaves just before its SQL commit, so that a later run can finish it after a crash."""

import json
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

from .durable import sync_folder, write_durably
from .sql.days import RunKey

Action: TypeAlias = Literal["publish", "thin", "drop"]

_NAME = "manifest.json"


class Manifest(NamedTuple):
    key: RunKey
    action: Action
    scenario_count: int | None  # what SQL says of the run once the change is committed
    has_sheets: bool = False

    def is_committed(self, scenario_count: int | None) -> bool:
        return scenario_count is not None if self.action == "publish" else scenario_count == self.scenario_count

    def write(self, draft: Path) -> None:
        fields = self.key._asdict() | {name: getattr(self, name) for name in self._fields[1:]}
        write_durably(draft / _NAME, json.dumps(fields, default=str))
        sync_folder(draft.parent)

    @classmethod
    def read(cls, draft: Path) -> "Manifest | None":
        if not (draft / _NAME).exists():
            return None
        fields = json.loads((draft / _NAME).read_text())
        key = RunKey(fields["run_id"], fields["study"], date.fromisoformat(fields["plan_date"]))
        # Format 1 has none of these.
        return cls(key, fields.get("action", "publish"), fields.get("scenario_count"), fields.get("has_sheets", False))
