"""What one plan ships differently from another."""

import pandas as pd


def shipment_changes(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """The shipments whose quantity, path or price differs, the largest change first.

    The columns are those of `after`, with `quantity_before` and `change`. A dropped shipment has no path.
    """
    ends = dict.fromkeys(["source", "destination"], object)  # pandas cannot merge on Arrow text with no rows
    both = before.astype(ends).merge(after.astype(ends), on=list(ends), how="outer", suffixes=("_before", ""))
    both = both.fillna({"quantity": 0.0, "quantity_before": 0.0})
    both["is_detour"] = both.is_detour.eq(True)
    both["change"] = both.quantity - both.quantity_before
    changed = both[(both.change != 0) | (both.path != both.path_before) | (both.unit_cost != both.unit_cost_before)]
    columns = ["source", "destination", "quantity_before", "quantity", "change", "unit_cost", "is_detour", "path"]
    return changed.sort_values("change", key=abs, ascending=False, kind="stable")[columns]
