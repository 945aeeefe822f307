import _thread
import html
import os
import pickle
import signal
import subprocess
import threading
from pathlib import Path

import arviz
import numpy
import pandas
import pytest

import hybridscan

DATA = Path(__file__).resolve().parents[2] / "data"
FORMULA = "Reaction ~ Days + (Days | Subject)"
SLEEP = pandas.read_csv(DATA / "sleepstudy.csv")
WINE = pandas.read_csv(DATA / "wine.csv")


@pytest.fixture(scope="module")
def fit():
    return hybridscan.fit(FORMULA, SLEEP.assign(secret="unused"))


def test_the_slope_is_that_of_least_squares_in_a_balanced_design(fit):
    slope = fit.summary().loc["beta[Days]"]
    assert slope["mean"] == pytest.approx(numpy.polyfit(SLEEP["Days"], SLEEP["Reaction"], 1)[0], abs=0.2 * slope["sd"])
    assert fit.warnings == []


def test_a_mapping_and_other_types_of_the_same_values_give_the_same_draws(fit):
    arrays = {name: values.to_numpy() for name, values in SLEEP.items()}
    typed = SLEEP.astype({"Days": "Int8", "Reaction": object, "Subject": "string"})
    long_ids = SLEEP.assign(Subject=SLEEP["Subject"] + 2**60)
    days = SLEEP.assign(Days=pandas.to_datetime(SLEEP["Days"], unit="D"))
    for data in (arrays, typed, long_ids, days, SLEEP.astype({"Subject": "category"})):
        assert numpy.array_equal(hybridscan.fit(FORMULA, data).draws, fit.draws)


def test_a_categorical_keeps_its_order():
    warm_first = WINE.astype({"temp": pandas.CategoricalDtype(["warm", "unused", "cold"])})
    assert "beta[temp=cold]" in hybridscan.fit("rating ~ temp", warm_first).summary().index

    words = ["none", "some", "more", "much", "most"]
    rated = WINE.assign(rating=pandas.Categorical.from_codes(WINE["rating"] - 1, words, ordered=True))
    ordered = hybridscan.fit("rating ~ temp", rated, family="ordered-logit")
    assert numpy.array_equal(ordered.draws, hybridscan.fit("rating ~ temp", WINE, family="ordered-logit").draws)
    assert ordered.draw_predictions(rated[:1]).columns.tolist() == [(0, word) for word in words]
    with pytest.raises(ValueError, match="order is unknown"):
        hybridscan.fit("rating ~ temp", rated.assign(rating=rated["rating"].cat.as_unordered()), family="ordered-logit")


def test_predictions_keep_the_index_and_warn_of_missing_values(fit):
    new = pandas.DataFrame({"Days": [None, 9]}, index=["unknown", "last"])
    with pytest.warns(hybridscan.FitWarning, match="left out: row 1"):
        predicted = fit.predict(new, groups="none")
    means = fit.summary()["mean"]
    assert predicted.loc["last", "mean"] == pytest.approx(means["intercept"] + 9 * means["beta[Days]"])
    assert predicted.loc["unknown"].isna().all()
    assert fit.predict(by="Days").loc["9", "mean"] == pytest.approx(fit.rows()["fitted"][SLEEP["Days"] == 9].mean())


def test_arviz_gets_named_dimensions_and_the_normal_density(fit):
    tree = fit.to_arviz(log_likelihood=True, posterior_predictive=True)
    posterior = tree["posterior"]
    assert posterior["u_Subject_Days"].sel(Subject="308").mean() == pytest.approx(
        fit.summary().loc["u_Subject_Days[308]", "mean"]
    )
    mean, sigma = posterior["intercept"] + posterior["u_Subject"].sel(Subject="308"), posterior["sigma"]
    density = -(((SLEEP["Reaction"][0] - mean) / sigma) ** 2) / 2 - numpy.log(sigma * numpy.sqrt(2 * numpy.pi))
    assert numpy.allclose(tree["log_likelihood"]["y"].sel(row=0), density)
    assert tree["posterior_predictive"]["y"].shape == (*fit.draws.shape[:2], len(SLEEP))
    assert float(arviz.rhat(tree)["sigma"]) == pytest.approx(fit.summary().loc["sigma", "rhat"], abs=1e-4)


def test_a_pickle_predicts_the_same_keeps_no_other_column_and_has_a_version(fit):
    stored = pickle.dumps(fit)
    assert pickle.loads(stored).predict(SLEEP[:3]).equals(fit.predict(SLEEP[:3]))
    assert b"unused" not in stored
    with pytest.raises(ValueError, match="format version 99"):
        hybridscan.Fit.__new__(hybridscan.Fit).__setstate__({**fit.__getstate__(), "format_version": 99})


def test_names_stay_text_in_a_notebook_and_in_the_report(tmp_path):
    marked = hybridscan.fit("Reaction ~ `<b>é`", SLEEP.rename(columns={"Days": "<b>é"}))
    marked.report(tmp_path / "report.html")
    for page in (marked._repr_html_(), (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "<b>é" in html.unescape(page)
        assert "<b>é" not in page


def test_a_covariance_is_matched_by_its_labels():
    subjects = SLEEP["Subject"].unique()
    related = pandas.DataFrame(0.5 ** abs(numpy.subtract.outer(range(18), range(18))), subjects, subjects)
    fits = [
        hybridscan.fit("Reaction ~ Days + (1 | Subject)", SLEEP, covariance={"Subject": k})
        for k in (related, related[::-1])
    ]
    assert numpy.array_equal(fits[0].draws, fits[1].draws)


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (SLEEP.rename(columns={"Days": "days"}), {}, "nearest is 'days'"),
        (SLEEP.assign(Days=[*SLEEP["Days"][1:], "#DIV/0!"]), {}, "'#DIV/0!' on row 180"),
        (SLEEP.astype({"Days": str}), {}, "numbers as text"),
        (SLEEP.assign(Days=numpy.inf), {}, "must be finite"),
        (pandas.concat([SLEEP, SLEEP["Days"]], axis=1), {}, "two columns are named"),
        (SLEEP[:0], {}, "no rows"),
        (SLEEP, {"chain": 2}, "nearest is 'chains'"),
        (SLEEP, {"seed": -1}, "whole number from 0"),
        (SLEEP, {"beta_sd": numpy.nan}, "`beta_sd` must be a finite number"),
        (SLEEP, {"nu": 3}, 'family="t"'),
    ],
)
def test_bad_input_names_its_cause(data, settings, message):
    with pytest.raises(ValueError, match=message):
        hybridscan.fit(FORMULA, data, **settings)


def test_another_thread_runs_during_a_fit_and_its_interrupt_stops_it(capsys):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background starts without it.
    threading.Timer(2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        hybridscan.fit(FORMULA, SLEEP, family="t", warmup=10**8)
    assert "warm-up" in capsys.readouterr().err


@pytest.mark.skipif("HYBRIDSCAN_COMMAND" not in os.environ, reason="HYBRIDSCAN_COMMAND does not name the command")
def test_the_command_gives_the_same_posterior(fit, tmp_path):
    command = [os.environ["HYBRIDSCAN_COMMAND"], "fit", DATA / "sleepstudy.csv", FORMULA, "--output", tmp_path]
    subprocess.run(command, check=True)
    expected, found = pandas.read_csv(tmp_path / "summary.csv", index_col="variable"), fit.summary()
    assert found.index.equals(expected.index)
    assert ((found["mean"] - expected["mean"]).abs() < 5 * numpy.hypot(found["mcse_mean"], expected["mcse_mean"])).all()
