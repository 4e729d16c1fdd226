"""A GeoTIFF of water depths: its checks, and the depth on each route. Only the blocks under routes are read."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.threads import helpers, worker_count
from ...errors import InputError, needing, quoted
from ...model.shapes import Shapes, around
from ...settings.sources import Source
from ...stopping import check

with needing("rasters", "Grids of depths"):
    import pyproj
    import rasterio
    import rasterio.errors
    from rasterio.enums import ColorInterp, MaskFlags

from ...maps.matching.cells import Overlay

_METRES = {"m": Decimal(1), "cm": Decimal("0.01"), "mm": Decimal("0.001"), "ft": Decimal("0.3048")}
_SPELLINGS = {
    f"{prefix}{word}": f"{prefix[:1]}m" for prefix in ("", "centi", "milli") for word in ("metre", "meter")
} | dict.fromkeys(("foot", "feet", "us survey foot", "international foot", "ftus"), "ft")
_CACHE_BYTES, _WINDOW_CELLS, _BLOCKS_CHECKED = 64 * 2**20, 2**16, 200_000
_DAMAGED = "It may be cut short or damaged. Fetch it again."


class Grid:
    def __init__(self, path: Path, label: str, source: Source) -> None:
        self._path, self.label, self.warnings = path, label, list[str]()
        with self._opened() as file:
            self._band = self._choose_band(file, source.band)
            self._check_is_whole(file)
            self._crs, self._transform, self._size = self._system(file, source.crs), file.transform, file.shape[::-1]
            metres, at = _METRES[self._unit(file, source.unit)], self._band - 1
            self._scale, self._offset = (_as_meant(each[at]) * metres for each in (file.scales, file.offsets))
            self._has_mask = not {MaskFlags.all_valid, MaskFlags.nodata} & set(file.mask_flag_enums[at])
            self._type = np.result_type(file.dtypes[at], np.float32).type
            with np.errstate(over="ignore"):
                self._blank = math.nan if file.nodatavals[at] is None else float(self._type(file.nodatavals[at]))
            self._window = _window_of(file.block_shapes[at][::-1])
        if not (self._scale.is_finite() and self._offset.is_finite() and self._scale):
            raise InputError(f"{label}: its scale, {self._scale / metres}, gives no depths. Correct it.")

    @property
    def layout(self) -> object:
        """Grids with the same one can share an overlay."""
        return self._crs, self._transform, self._size, self._window

    def overlay(self, shapes: Shapes) -> Overlay:
        try:
            project = pyproj.Transformer.from_crs(4326, self._crs, always_xy=True).transform
        except pyproj.exceptions.ProjError:
            raise InputError(
                f"{self.label}: its coordinate system, {quoted(self._crs.name)}, is tied to no place on earth. "
                'Give the right one, as in `crs = "EPSG:32633"`.'
            ) from None
        forward, (a, b, c, d, e, f) = self._transform, (~self._transform)[:6]
        middle = forward.c + (forward.a * self._size[0] + forward.b * self._size[1]) / 2

        def locate(lon: Array, lat: Array) -> tuple[Array, Array]:
            x, y = (np.where(np.isfinite(axis), axis, np.nan) for axis in project(lon, lat))
            x = around(x, middle) if self._crs.is_geographic else x
            return a * x + b * y + c, d * x + e * y + f

        seam = math.hypot(a, b) * (180 if self._crs.is_geographic else 1e7)
        return Overlay(shapes, locate, self._size, self._window, seam)

    def deeper_than(self, limit: float, overlay: Overlay) -> tuple[Array, Array]:
        """The routes that touch a deeper cell, and the deepest of each, in metres."""
        stored, threads = np.full(len(overlay.is_covered), -np.inf), min(worker_count(), 1 + len(overlay) // 16)
        shares = np.array_split(np.arange(len(overlay)), threads)
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), helpers(threads) as pool:
            for share in [pool.submit(copy_context().run, self._read, overlay, each.tolist()) for each in shares]:
                for routes, greatest in share.result():
                    np.maximum.at(stored, routes, greatest)
        routes = np.flatnonzero(stored * float(abs(self._scale)) + float(self._offset) > limit - 1e-3)
        values, which = np.unique(stored[routes], return_inverse=True)
        depths = np.array([float(_as_meant(each) * abs(self._scale) + self._offset) for each in values.tolist()])[which]
        return routes[depths > limit], depths[depths > limit]

    def _read(self, overlay: Overlay, windows: list[int]) -> list[tuple[Array, Array]]:
        found = []
        with self._opened() as file:
            for at in windows:
                check()
                window = rasterio.windows.Window(*overlay.window(at))
                cells = file.read(self._band, window=window).astype(self._type, copy=False)
                if self._has_mask:
                    cells[file.read_masks(self._band, window=window) == 0] = np.nan
                found.append(overlay.greatest_in(at, cells, self._blank, math.copysign(1, self._scale)))
        return found

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        """As a GeoTIFF only: other formats can point to further files and to addresses."""
        try:
            with rasterio.Env(), warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                with rasterio.open(self._path.resolve(), driver="GTiff") as file:
                    yield file
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError):
            raise InputError(f"{self.label} cannot be read as a GeoTIFF. {_DAMAGED}") from None

    def _choose_band(self, file: Any, band: int | None) -> int:
        if band is None and sum(each != ColorInterp.alpha for each in file.colorinterp) > 1:
            raise InputError(f"{self.label} has {file.count} bands. Say which holds the depths, as in `band = 1`.")
        if (band := band or 1) > file.count:
            raise InputError(f"{self.label} has no band {band}; it has {file.count}. Correct `band`.")
        if "complex" in file.dtypes[band - 1]:
            raise InputError(f"{self.label}: band {band} holds complex numbers, and no depths. Name another `band`.")
        return band

    def _check_is_whole(self, file: Any) -> None:
        """The blocks that are missing need not be those under the roads."""
        down, across = (-(-whole // block) for whole, block in zip(file.shape, file.block_shapes[0], strict=True))
        length, bands = self._path.stat().st_size, {self._band, file.count}
        for number in range(max(down * across - _BLOCKS_CHECKED, 0), down * across):
            block = f"{number % across}_{number // across}"
            for band in bands:
                items = (file.get_tag_item(f"BLOCK_{item}_{block}", "TIFF", band) for item in ("OFFSET", "SIZE"))
                if sum(int(item or 0) for item in items) > length:
                    raise InputError(f"{self.label} is cut short: it ends after {length:,} bytes. Fetch it again.")

    def _system(self, file: Any, given: str | None) -> pyproj.CRS:
        if file.transform.is_identity or file.transform.is_degenerate:
            raise InputError(
                f"{self.label} does not say where it lies: it has no coordinate system and no origin. Export it as a "
                "GeoTIFF with both."
            )
        own = pyproj.CRS.from_wkt(file.crs.to_wkt()) if file.crs else None
        if own and not (given and own.is_engineering):
            return own.to_2d()
        if not given:
            raise InputError(f'{self.label} has no coordinate system. Name it, as in `crs = "EPSG:32633"`.')
        try:
            return pyproj.CRS.from_user_input(given)
        except pyproj.exceptions.CRSError:
            raise InputError(
                f'{self.label}: `crs` is {quoted(given)}, which is not known. Write it as "EPSG:32633".'
            ) from None

    def _unit(self, file: Any, given: str | None) -> str:
        tags = {key.lower(): value for key, value in (file.tags() | file.tags(self._band)).items()}
        stated = (file.units[self._band - 1] or tags.get("units") or tags.get("unit") or "").strip()
        own = _SPELLINGS.get(stated.lower().removesuffix("s"), stated.lower())
        if given and own in _METRES and own != given:
            self.warnings.append(
                f'{self.label} states its depths in {stated}, and is read with `unit = "{given}"`. Correct one of them.'
            )
        if not given and own not in _METRES:
            said = f"states the unit {quoted(stated)}, which is no depth" if stated else "states no unit"
            raise InputError(f'{self.label} {said}. Set `unit` on it, to "m", "cm", "mm" or "ft".')
        return given or own


def _window_of(block: tuple[int, int]) -> tuple[int, int]:
    """Whole blocks, and enough of them to be worth a call."""
    width = block[0] * max(math.isqrt(_WINDOW_CELLS) // block[0], 1)
    return width, block[1] * max(_WINDOW_CELLS // width // block[1], -(-16 // block[1]))


def _as_meant(value: float) -> Decimal:
    """0.3 in 32 bits is 0.30000001 in 64."""
    with np.errstate(over="ignore"):
        return Decimal(str(single) if float(single := np.float32(value)) == value else f"{value:.15g}")
