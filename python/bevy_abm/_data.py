"""Data from memory, written in the formats that the engine reads."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _cache
from ._errors import IN_MEMORY, InputError

# No variable can have this name.
_ROWS = "(index)"


class Stored(NamedTuple):
    """The file for one part of a model."""

    name: str
    file: Path
    key: str | None = None
    crs: str | None = None
    spare_key: str | None = None
    """A column that can serve as keys if some are needed."""


def _is_graph(data: object) -> bool:
    """Whether it is NetworkX's, without importing that."""
    return all(hasattr(data, name) for name in ("nodes", "edges", "is_directed"))


def store_all(data: Mapping[str, Any], earlier: Sequence[Stored] = ()) -> list[Stored]:
    """Edges and variables name agents by keys, so beside other tables any index gives some."""
    stored = [own for own in earlier if own.name not in data]
    stored += [store(name, value) for name, value in data.items()]
    has_others = sum(own.file.suffix != ".asc" for own in stored) > 1
    return [own._replace(key=own.key or own.spare_key) if has_others else own for own in stored]


def for_engine(stored: Sequence[Stored]) -> list[tuple[str, Path, str | None, str | None]]:
    """Each name, file, key and coordinate system."""
    return [(own.name, own.file, own.key, own.crs) for own in stored]


def ensure_forms(stored: Sequence[Stored], fields: Sequence[str]) -> None:
    """Any text can be read as a table, and most tables as a matrix, but not as they were meant."""
    for own in stored:
        is_array = own.file.suffix == ".asc"
        if own.file in IN_MEMORY and is_array != (own.name in fields):
            form = "a DataFrame or a graph" if is_array else "an array, as from `to_numpy()`"
            raise InputError(f"`{own.name}` needs {form}")


def write(file: str, content: bytes) -> Path:
    """Put a file in the cache. Messages call it by its name without the ending."""
    path = _cache.store([(file, content)]) / file
    IN_MEMORY.add(path)
    return path


def store(name: str, data: Any) -> Stored:
    """Write a table, a map, a graph or an array. A path is taken as it is."""
    if isinstance(data, str | os.PathLike):
        return Stored(name, Path(data).absolute())
    key = crs = None
    is_named = False
    if _is_graph(data):
        ending, text = "graphml", _graphml(data)
    elif isinstance(data, pd.DataFrame | Mapping):
        frame, key = _with_index_as_column(pd.DataFrame(data))
        is_named = not _has_row_numbers(frame.index)
        if hasattr(data, "crs") and hasattr(data, "geometry"):
            crs = "metres" if data.crs is None else _crs_text(data.crs)
            ending, text = "geojson", _geojson(frame, data.geometry, crs)
        else:
            ending, text = "csv", csv(frame)
    else:
        ending, text = "asc", _raster(name, data)
    file = re.sub(r"\W", "_", name)[:50] + "." + ending
    return Stored(name, write(file, text.encode()), key if is_named else None, crs, key)


def _has_row_numbers(index: pd.Index) -> bool:
    return index.name is None and pd.api.types.is_integer_dtype(index)


def _with_index_as_column(frame: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
    """Also gives the name of that column, if it can serve as keys."""
    index = frame.index
    if index.nlevels > 1:
        return frame.reset_index(), None
    name = _ROWS if _has_row_numbers(index) else "key" if index.name is None else str(index.name)
    ids = [own for own in frame.columns if str(own).lower() == "id"]
    if name == _ROWS and len(ids) == 1 and frame[ids[0]].is_unique:
        return frame, ids[0]
    if name not in frame.columns:
        frame = frame.assign(**{name: index})
    return frame, name if frame[name].is_unique else None


def _cell(value: Any) -> Any:
    """A value that JSON has, or else its text."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind != "M":
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_cell(item) for item in value]
    if isinstance(value, dict):
        return {str(name): _cell(item) for name, item in value.items()}
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    return value if isinstance(value, str | int | float) else str(value)


def _text(value: Any) -> str | None:
    plain = _cell(value)
    return plain if plain is None or isinstance(plain, str) else json.dumps(plain)


def csv(frame: pd.DataFrame) -> str:
    """With lists and dicts as JSON, and every digit of each number."""
    columns = {}
    for name, column in frame.items():
        if str(name) in columns:
            raise InputError(f"there are two columns `{name}`")
        if column.dtype == np.float32:
            column = column.astype(float)
        elif column.dtype == bool:
            column = column.astype(int)
        columns[str(name)] = column.map(_text) if column.dtype == object else column
    # With row numbers, a row of only missing values is still a row.
    return pd.DataFrame(columns, index=frame.index).reset_index(drop=True).to_csv()


def _crs_text(crs: Any) -> str:
    """As WKT, since the engine lacks some newer codes. Only WKT 2 can say some systems."""
    try:
        return str(crs.to_wkt("WKT1_GDAL") or crs.to_wkt())
    except RuntimeError:
        return str(crs.to_wkt())


def _geojson(frame: pd.DataFrame, shapes: Any, crs: str) -> str:
    rows = frame.drop(columns=shapes.name).to_dict("records")
    features = [
        {
            "type": "Feature",
            "properties": _cell(row),
            "geometry": None if shape is None or shape.is_empty else shape.__geo_interface__,
        }
        for row, shape in zip(rows, shapes, strict=True)
    ]
    system = {"type": "name", "properties": {"name": crs}}
    return json.dumps({"type": "FeatureCollection", "crs": system, "features": features})


def _graphml(graph: Any) -> str:
    root = ElementTree.Element("graphml")
    kind = "directed" if graph.is_directed() else "undirected"
    body = ElementTree.Element("graph", edgedefault=kind)
    declared: set[str] = set()

    def add(tag: str, attributes: Mapping[Any, Any], **names: Any) -> None:
        element = ElementTree.SubElement(body, tag, {role: str(n) for role, n in names.items()})
        for name, value in attributes.items():
            if (text := _text(value)) is None:
                continue
            key = f"{tag} {name}"
            if key not in declared:
                declared.add(key)
                ElementTree.SubElement(root, "key", {"id": key, "for": tag, "attr.name": str(name)})
            ElementTree.SubElement(element, "data", key=key).text = text

    for node, attributes in graph.nodes(data=True):
        add("node", attributes, id=node)
    for source, target, attributes in graph.edges(data=True):
        add("edge", attributes, source=source, target=target)
    root.append(body)
    return ElementTree.tostring(root, encoding="unicode")


def _raster(name: str, data: Any) -> str:
    """An ESRI raster, whose last row is y = 0."""
    try:
        values: NDArray[np.float64] = np.ma.asarray(data, dtype=float).filled(np.nan)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 2 or values.size == 0 or np.isinf(values).any():
        raise InputError(
            f"`{name}` needs a DataFrame, a GeoDataFrame, a NetworkX graph, a path, "
            "or an array of finite numbers in two dimensions"
        )
    height, width = values.shape
    header = [f"ncols {width}", f"nrows {height}", "xllcorner 0", "yllcorner 0", "cellsize 1"]
    rows = (" ".join(map(repr, row.tolist())) for row in values[::-1])
    return "\n".join([*header, "NODATA_value nan", *rows])
