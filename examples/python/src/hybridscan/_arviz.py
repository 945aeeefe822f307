"""Draws as the labelled arrays that ArviZ reads."""

from typing import Any

import pandas
import xarray

from ._frames import Array

_DIMENSION_OF_STEM = {"beta": "coefficient", "sd": "effect", "cor": "effects", "cut": "cut_point"}


def _valid(name: str) -> str:
    """In a DataTree a slash separates groups."""
    return name.replace("/", "_over_")


def posterior_of(draws: Array, names: pandas.DataFrame) -> xarray.Dataset:
    """Joins the variables of one stem, as beta[x] and beta[z], along a named dimension."""
    prefixes = names["predictor"].where(names["predictor"] == "", names["predictor"] + "_")
    stems = prefixes + names["stem"]
    taken = {"chain", "draw", *stems}
    arrays = {}
    for stem, members in names.groupby(stems, sort=False):
        first = members.iloc[0]
        values = draws[:, :, members.index.to_numpy()]
        if first["index"] == "":
            arrays[_valid(str(stem))] = xarray.DataArray(values[:, :, 0], dims=("chain", "draw"))
            continue
        if first["stem"] in _DIMENSION_OF_STEM:
            dimension = prefixes[members.index[0]] + _DIMENSION_OF_STEM[first["stem"]]
        else:
            dimension = first["group"] or f"{stem}_index"
        dimension = _valid(f"{dimension}_level" if dimension in taken else dimension)
        arrays[_valid(str(stem))] = xarray.DataArray(
            values, dims=("chain", "draw", dimension), coords={dimension: members["index"].tolist()}
        )
    return xarray.Dataset(arrays, coords={"chain": range(draws.shape[0]), "draw": range(draws.shape[1])})


def by_row(values: Array, rows: list[Any]) -> xarray.Dataset:
    """The values are by row, or by chain, draw and row."""
    dimensions = ("chain", "draw", "row")[-values.ndim :]
    coordinates = {name: range(size) for name, size in zip(dimensions[:-1], values.shape, strict=False)}
    return xarray.Dataset(
        {"y": (dimensions, values)}, coords={**coordinates, "row": pandas.Index(rows, tupleize_cols=False)}
    )
