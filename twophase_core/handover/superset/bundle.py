"""The zip file: a database, its datasets, the charts and their dashboard. Each is JSON, which is YAML too."""

import io
import json
import uuid
import zipfile
from collections.abc import Collection
from typing import Any

import sqlalchemy as sa

from ... import tables
from ...store.schema.views import VIEWS
from ...text.units import Units
from .charts import Chart, chart_rows

_VERSION = "1.0.0"
_DRIVERS = {"postgresql": "postgresql+psycopg2", "mysql": "mysql", "mariadb": "mysql"}  # as Superset's manual has them
_TYPES = {tables.TEXT: "TEXT", tables.WHOLE: "BIGINT", tables.FLAG: "BOOLEAN", tables.MOMENT: "TIMESTAMP"}
# Superset would offer a date as a moment, which SQLite does not find among its dates.
_DAYS = "SELECT study, CAST(plan_date AS CHAR(10)) AS plan_date FROM twophase_runs"


def superset_bundle(
    study: str, url: sa.URL, schema: str | None, units: Units, filled: Collection[tables.Table] | None
) -> bytes:
    """`url` has no secrets. The ids follow from the database and the study, so importing again replaces."""
    bundle, rows = _Bundle(study, url, schema), chart_rows(units, filled)
    charts = [chart for row in rows for chart in row]
    files = {
        "metadata": {"type": "Dashboard"},
        "databases/twophase": bundle.database(),
        "dashboards/twophase": bundle.dashboard(rows),
    }
    files |= {
        f"datasets/twophase/{view}": bundle.dataset(view) for view in ("days", *sorted({each.view for each in charts}))
    }
    files |= {f"charts/chart_{number}": bundle.chart(chart) for number, chart in enumerate(charts, 1)}
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            text = json.dumps(content | {"version": _VERSION}, indent=1, ensure_ascii=False)
            archive.writestr(f"twophase/{name}.yaml", text)
    return data.getvalue()


class _Bundle:
    def __init__(self, study: str, url: sa.URL, schema: str | None) -> None:
        driver = _DRIVERS.get(url.get_backend_name(), url.get_backend_name())
        self._url = url.set(drivername=driver).render_as_string()
        self._study, self._schema = study, schema

    def _id(self, *parts: object) -> str:
        return str(uuid.uuid5(uuid.NAMESPACE_URL, json.dumps([self._url, *parts])))

    def database(self) -> dict[str, Any]:
        name = f"twophase {self._id()[:8]}"
        return {
            "database_name": name,
            "sqlalchemy_uri": self._url,
            "uuid": self._id(),
            "expose_in_sqllab": True,
            "extra": {},
        }

    def dataset(self, view: str) -> dict[str, Any]:
        own = {f"twophase_{view}": ["study", "plan_date"]} | {each.name: list(each.columns) for each in VIEWS}
        columns = [_column(name) for name in own[f"twophase_{view}"]]
        if view == "daily":
            columns.append(_column("day") | {"expression": "plan_date", "is_dttm": True, "type": "DATE"})
        return {
            "table_name": f"twophase_{view}",
            "schema": self._schema,
            "sql": _DAYS if view == "days" else None,
            "uuid": self._id(self._schema, view),
            "database_uuid": self._id(),
            "columns": columns,
            "metrics": [],
        }

    def chart(self, chart: Chart) -> dict[str, Any]:
        """On the dashboard its filters pick the day. Asked by itself, through the API, it gives the latest."""
        filters: list[dict[str, Any]] = [{"col": "study", "op": "==", "val": self._study}]
        query = chart.query | {"filters": filters}
        if chart.is_of_one_day:
            filters.append({"col": "is_latest", "op": "==", "val": 1})
        context = {"datasource": {"id": 0, "type": "table"}, "queries": [query], "form_data": chart.form}
        return {
            "slice_name": chart.name,
            "viz_type": chart.form["viz_type"],
            "params": chart.form | {"adhoc_filters": [], "time_range": "No filter"},
            "query_context": json.dumps(context | {"result_format": "json", "result_type": "full"}),
            "uuid": self._chart_id(chart),
            "dataset_uuid": self._id(self._schema, chart.view),
        }

    def _chart_id(self, chart: Chart) -> str:
        return self._id(self._schema, self._study, chart.view, chart.name.partition(" (")[0])

    def dashboard(self, rows: list[list[Chart]]) -> dict[str, Any]:
        layout: dict[str, Any] = {"DASHBOARD_VERSION_KEY": "v2"}

        def add(name: str, kind: str, parents: list[str], **meta: Any) -> None:
            layout[name] = {"id": name, "type": kind, "children": [], "parents": parents, "meta": meta}
            for parent in parents[-1:]:
                layout[parent]["children"].append(name)

        add("ROOT_ID", "ROOT", [])
        add("GRID_ID", "GRID", ["ROOT_ID"])
        charts = [chart for row in rows for chart in row]
        for at, row in enumerate(rows):
            add(f"ROW-{at}", "ROW", ["ROOT_ID", "GRID_ID"], background="BACKGROUND_TRANSPARENT")
            for chart in row:
                number, size = charts.index(chart) + 1, {"width": chart.width, "height": chart.height}
                add(
                    f"CHART-{number}",
                    "CHART",
                    ["ROOT_ID", "GRID_ID", f"ROW-{at}"],
                    chartId=number,
                    uuid=self._chart_id(chart),
                    sliceName=chart.name,
                    **size,
                )
        over_time = [number for number, chart in enumerate(charts, 1) if not chart.is_of_one_day]
        chosen = {
            "extraFormData": {"filters": [{"col": "study", "op": "IN", "val": [self._study]}]},
            "filterState": {"value": [self._study]},
        }
        study = self._filter("Study", "study", []) | {"defaultDataMask": chosen}
        day: dict[str, Any] = self._filter("Date", "plan_date", over_time) | {
            "cascadeParentIds": [study["id"]],
            "requiredFirst": True,
        }
        day["controlValues"] |= {"defaultToFirstItem": True, "sortAscending": False}
        filters = [study, day]
        others = [number for number, chart in enumerate(charts, 1) if "product" not in chart.query.get("columns", ())]
        if len(others) < len(charts):
            product: dict[str, Any] = self._filter("Product", "product", others, "product_totals")
            product["controlValues"]["enableEmptyFilter"] = False
            filters.append(product | {"cascadeParentIds": [study["id"]]})
        return {
            "dashboard_title": f"twophase: {self._study}",
            "uuid": self._id(self._schema, self._study),
            "published": True,
            "position": layout,
            "metadata": {"native_filter_configuration": filters, "cross_filters_enabled": False},
        }

    def _filter(self, name: str, column: str, excluded: list[int], view: str = "days") -> dict[str, Any]:
        return {
            "id": f"NATIVE_FILTER-{column}",
            "type": "NATIVE_FILTER",
            "name": name,
            "filterType": "filter_select",
            "targets": [{"column": {"name": column}, "datasetUuid": self._id(self._schema, view)}],
            "controlValues": {"multiSelect": False, "enableEmptyFilter": True},
            "defaultDataMask": {"extraFormData": {}, "filterState": {}},
            "cascadeParentIds": [],
            "scope": {"rootPath": ["ROOT_ID"], "excluded": excluded},
        }


def _column(name: str) -> dict[str, Any]:
    declared = {column.name: column.type for table in tables.TABLES for column in table.columns}
    kind = (
        "TEXT"
        if name in ("study", "run_id") or name.endswith(("date", "_end"))
        else _TYPES.get(declared.get(name), "FLOAT")
    )
    return {"column_name": name, "type": kind, "is_dttm": False, "is_active": True, "groupby": True, "filterable": True}
