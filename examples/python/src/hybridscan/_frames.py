"""Data frames and keyword arguments, in the forms that the library takes."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy
import pandas
from numpy.typing import ArrayLike, NDArray
from pandas.api import types

from ._core import Kind

Array: TypeAlias = NDArray[numpy.float64]
Column: TypeAlias = tuple[str, Array, Kind, list[str]]
Data: TypeAlias = pandas.DataFrame | Mapping[str, ArrayLike]

_LARGEST_EXACT_INTEGER = 2**53


def frame_of(data: Data) -> pandas.DataFrame:
    if not isinstance(data, pandas.DataFrame | Mapping):
        raise TypeError(f"the data must be a pandas DataFrame or a mapping of arrays, and not {type(data).__name__}")
    return pandas.DataFrame(data).rename(columns=str)


def _label_of(value: object) -> str:
    if isinstance(value, bool | numpy.bool_):
        return str(value).upper()
    return str(value).encode(errors="backslashreplace").decode()


def _labelled(name: str, codes: ArrayLike, kind: Kind, labels: Iterable[object]) -> Column:
    places = numpy.array(codes, dtype=float)
    places[places < 0] = numpy.nan
    return name, places, kind, [_label_of(label) for label in labels]


def _column_of(name: str, values: "pandas.Series[Any]") -> Column:
    if isinstance(values.dtype, pandas.CategoricalDtype):
        return _labelled(
            name, values.cat.codes, Kind.ordered if values.cat.ordered else Kind.factor, values.cat.categories
        )
    if types.is_datetime64_any_dtype(values):
        values = values - pandas.Timestamp(0, tz=values.dt.tz)
    if types.is_timedelta64_dtype(values):
        values = pandas.to_timedelta(values) / pandas.Timedelta(days=1)
    kind = types.infer_dtype(values)
    is_long_id = kind == "integer" and (values.dropna().abs() > _LARGEST_EXACT_INTEGER).any()
    if kind in ("integer", "floating", "mixed-integer-float", "decimal", "empty") and not is_long_id:
        return name, numpy.ascontiguousarray(values.to_numpy(dtype=float, na_value=numpy.nan)), Kind.numbers, []
    # Cells of any other type count by their spelling.
    codes, labels = (values if kind in ("string", "boolean") else values.map(str, na_action="ignore")).factorize()
    return _labelled(name, codes, Kind.text, labels)


def columns_of(frame: pandas.DataFrame) -> list[Column]:
    return [_column_of(str(name), values) for name, values in frame.items()]


def covariance_columns(group: str, matrix: pandas.DataFrame) -> list[Column]:
    if not isinstance(matrix, pandas.DataFrame) or sorted(map(str, matrix.index)) != sorted(map(str, matrix.columns)):
        raise ValueError(
            f"the covariance of {group!r} must be a DataFrame with the levels as its index and its columns"
        )
    named = matrix.rename(index=str, columns=str)
    return columns_of(named.reindex(named.columns))


def json_of(arguments: Mapping[str, object]) -> str:
    def plain(value: object) -> object:
        if isinstance(value, numpy.generic | numpy.ndarray | pandas.Index | pandas.Series):
            return value.tolist()
        raise TypeError(f"an argument cannot be {value!r}")

    for name, value in arguments.items():
        if isinstance(value, float) and not numpy.isfinite(value):
            raise ValueError(f"`{name}` must be a finite number, but is {value}")
    return json.dumps(arguments, default=plain)
