"""Bayesian regression and mixed models by hybrid scan Gibbs sampling."""

from ._core import version as __version__
from ._fit import Fit, FitWarning, fit

__all__ = ["Fit", "FitWarning", "__version__", "fit"]
