"""Fitting a model, and what follows from a fit."""

import html
import itertools
import os
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy
import pandas

from . import _core
from ._frames import Array, Data, columns_of, covariance_columns, frame_of, json_of

if TYPE_CHECKING:
    import xarray

_FORMAT_VERSION = 1


class FitWarning(UserWarning):
    """A reason to distrust a fit or a prediction."""


def _warn(messages: Sequence[str], stacklevel: int) -> None:
    for message in messages:
        warnings.warn(message, FitWarning, stacklevel=stacklevel + 1)


def _write_progress(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)


class Fit:
    """What `fit` gives. It keeps the draws, and the columns that the model reads.

    `draws` is by chain, draw and variable, in the order of `summary()`. `warnings` lists the reasons to distrust it.
    """

    def __init__(self, formula: str, data: pandas.DataFrame, reply: "_core._Reply") -> None:
        frames, self._texts, self.draws, self.warnings = reply
        self.formula = formula
        self._frames = {
            name: {key: list(cells) for key, cells in frames[name].items()} for name in ("names", "columns")
        }
        self._summary = pandas.DataFrame(frames["summary"]).set_index("variable")
        self._rows = pandas.DataFrame(frames["rows"])
        self._data = data[self._frames["columns"]["column"]].copy()

    def summary(self) -> pandas.DataFrame:
        """A row for each variable. `lower` and `upper` hold the probability `level`, or 0.9."""
        return self._summary.copy()

    def rows(self) -> pandas.DataFrame:
        """For each row that was fitted, what the model has of: observed, trials, fitted, weight, elpd_loo, pareto_k."""
        return self._rows.drop(columns="row").set_axis(self._labels_of(self._data, self._rows["row"].tolist()))

    def predict(
        self,
        data: Data | None = None,
        *,
        groups: Literal["all", "none"] = "all",
        level: float | None = None,
        survival_at: Sequence[float] = (),
        by: str | None = None,
        population: str | None = None,
        seed: int = 1,
    ) -> pandas.DataFrame:
        """Means and intervals with the data's index, or with `by` for the average of each of that column's levels.

        Without data it is for the fit's own rows. `groups="none"` sets the groups' effects to 0.
        """
        frame = self._data if data is None else frame_of(data)
        frames, _ = self._ask(
            "predictions",
            frame,
            groups=groups,
            level=level,
            survival_at=survival_at,
            by=by,
            population=population,
            seed=seed,
        )
        predictions = pandas.DataFrame(frames["predictions"])
        return predictions.set_index(by) if by else predictions.set_axis(frame.index)

    def draw_predictions(
        self,
        data: Data | None = None,
        *,
        of: Literal["fit", "new", "link"] = "fit",
        groups: Literal["all", "none"] = "all",
        survival_at: Sequence[float] = (),
        by: str | None = None,
        population: str | None = None,
        seed: int = 1,
    ) -> pandas.DataFrame:
        """Joint draws of the fits, of new observations, or of the linear predictor.

        It has a row for each draw, chain after chain, and a column for each complete row of the data or each level of
        `by`. Where the fits are probabilities, the columns have a second level for the category or the time.
        """
        frame = self._data if data is None else frame_of(data)
        frames, values = self._ask(
            of, frame, groups=groups, survival_at=survival_at, by=by, population=population, seed=seed
        )
        sets, outcomes = list(frames["sets"]["set"]), list(frames["outcomes"]["outcome"])
        labels = pandas.Index(sets, name=by) if by else self._labels_of(frame, sets)
        columns = pandas.MultiIndex.from_tuples(list(itertools.product(labels, outcomes))) if outcomes else labels
        return pandas.DataFrame(values.reshape(-1, values.shape[2]), columns=columns)

    def to_arviz(
        self, *, log_likelihood: bool = False, posterior_predictive: bool = False, seed: int = 1
    ) -> "xarray.DataTree":
        """The posterior and the observed data, and the further groups that are asked for. The response is named y."""
        import xarray

        from ._arviz import by_row, posterior_of

        rows = self.rows()
        groups = {
            "posterior": posterior_of(self.draws, pandas.DataFrame(self._frames["names"])),
            "observed_data": by_row(rows["observed"].to_numpy(), rows.index.tolist()),
        }
        for group, question, is_wanted in (
            ("log_likelihood", "log_likelihood", log_likelihood),
            ("posterior_predictive", "replicates", posterior_predictive),
        ):
            if is_wanted:
                frames, values = self._ask(question, self._data, seed=seed)
                groups[group] = by_row(values, self._labels_of(self._data, list(frames["sets"]["set"])).tolist())
        return xarray.DataTree.from_dict(groups)

    def report(self, file: str | os.PathLike[str] | None = None) -> str:
        """One self-contained HTML page, which it also writes to the file, if one is given."""
        if file is not None:
            Path(file).write_text(self._texts["report"], encoding="utf-8")
        return self._texts["report"]

    def __repr__(self) -> str:
        return "".join(f"Warning: {message}.\n" for message in self.warnings) + self._texts["printed"]

    def _repr_html_(self) -> str:
        is_effect = numpy.array([str(stem).startswith("u_") for stem in self._frames["names"]["stem"]])
        table = self._summary.loc[~is_effect, ["mean", "sd", "lower", "upper", "mcse_mean", "ess_bulk", "rhat"]]
        lines = [f"{self._texts['title']}: {self.formula}", *(f"Warning: {message}." for message in self.warnings)]
        return "".join(f"<p>{html.escape(line)}</p>" for line in lines) + table.to_html(
            float_format="{:.4g}".format, max_rows=60
        )

    def __getstate__(self) -> dict[str, Any]:
        return {"format_version": _FORMAT_VERSION, **vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.pop("format_version")
        if version != _FORMAT_VERSION:
            raise ValueError(f"this fit has format version {version}, and this release reads {_FORMAT_VERSION}")
        vars(self).update(state)

    @staticmethod
    def _labels_of(frame: pandas.DataFrame, row_numbers: Sequence[Any]) -> "pandas.Index[Any]":
        return frame.index[numpy.array(row_numbers, dtype=int) - 1]

    def _ask(
        self, question: str, frame: pandas.DataFrame, **arguments: object
    ) -> tuple[dict[str, dict[str, Array | list[str]]], Array]:
        # A model with only an intercept reads no column, and the library counts the rows of the first.
        columns = columns_of(frame if frame.shape[1] else frame.assign(row=0))
        frames, _, values, messages = _core.ask(
            self._texts["record"], self._summary.index.tolist(), self.draws, question, columns, json_of(arguments)
        )
        _warn(messages, 3)
        return frames, values


def fit(
    formula: str,
    data: Data,
    *,
    family: str = "normal",
    prior: str | Sequence[str] = (),
    weights: str | None = None,
    covariance: Mapping[str, pandas.DataFrame] | None = None,
    seed: int = 1,
    progress: bool = True,
    **settings: object,
) -> Fit:
    """Samples until every variable is precise enough, unless `draws` is given.

    The formula is lme4's, as in "y ~ x + (x | g)". A categorical column keeps its order, and its first level is the
    baseline. `prior` has statements such as "beta[x] ~ normal(0, 2)". `weights` names a column. `covariance` has a
    known covariance among the levels of any (1 | group). The other settings are the flags of `hybridscan fit`, with _
    for -, such as `coefficients="horseshoe"`, `zero="~ x"`, `chains`, `draws` and `threads`.

    Bad input raises ValueError. Each of the fit's warnings is also issued as a FitWarning. Messages count rows from 1.
    """
    frame = frame_of(data)
    arguments = {"formula": formula, "family": family, "prior": prior, "weights": weights, "seed": seed, **settings}
    known = {group: covariance_columns(group, matrix) for group, matrix in (covariance or {}).items()}
    reply = _core.fit(columns_of(frame), json_of(arguments), known, _write_progress if progress else None)
    result = Fit(formula, frame, reply)
    _warn(result.warnings, 2)
    return result
