"""What a stored day's stock plan and days of cover come to."""

from functools import cached_property

import pandas as pd

from ...tables import COVER, STOCK_DAYS, STOCK_LEVELS, STOCK_SHIPMENTS
from .stored_day import StoredDay


class StoredStock:
    """Its tables are empty for a study without stock."""

    def __init__(self, stored: StoredDay) -> None:
        self.days, self.levels, self._stored = stored.table(STOCK_DAYS), stored.table(STOCK_LEVELS), stored

    @cached_property
    def stockouts(self) -> pd.DataFrame:
        """The earliest first."""
        figures = {"first_date": ("date", "min"), "days_short": ("date", "size"), "unmet": ("unmet", "sum")}
        short = (
            self.levels[self.levels.unmet > 0].groupby(["site", "product"], as_index=False, dropna=False).agg(**figures)
        )
        return short.sort_values(["first_date", "unmet"], ascending=[True, False])

    @cached_property
    def shipments(self) -> pd.DataFrame:
        return self._stored.table(STOCK_SHIPMENTS)

    @property
    def early(self) -> pd.DataFrame:
        return self.shipments[self.shipments.early > 0].sort_values(["date", "early"], ascending=[True, False])

    @cached_property
    def cover(self) -> pd.DataFrame:
        """The shortest first. Single closures count if they shorten today's, and only one for each effect."""
        rows = self._stored.table(COVER)
        today = rows.days[rows.kind == "today"].fillna(float("inf")).min()
        singles = rows[(rows.kind == "sweep") & (rows.days < today)]
        singles = singles.assign(others=singles.groupby(["days", "limited_by"]).kind.transform("size") - 1)
        shown = [rows[rows.kind != "sweep"].assign(others=0), singles.drop_duplicates(["days", "limited_by"])]
        return pd.concat(shown).sort_values(["days", "scenario_id"])
