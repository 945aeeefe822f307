\name{hs_fit}
\alias{hs_fit}
\alias{hybridscan}
\alias{hybridscan-package}
\title{Fit a Bayesian regression or mixed model}
\description{
  Samples the posterior until every variable is precise enough: a Monte Carlo error under 5\% of its sd, an R-hat under
  1.01, and 400 effective draws. Priors that are left out are weak, and scaled to the data.
}
\usage{
hs_fit(formula, data = NULL, family = "normal", weights = NULL, prior = NULL, ...,
       zero = NULL, hurdle = NULL, scale = NULL, se = NULL, offset = NULL,
       subset = NULL, contrasts = NULL, covariance = list(), unshrunk = NULL,
       missing = NULL, seed = sample.int(.Machine$integer.max, 1),
       progress = interactive())
}
\arguments{
  \item{formula}{As in \pkg{lme4}, with any function that \code{\link{model.matrix}} takes. \code{s(x, k, by)} is a smooth.
    The response may be \code{cbind(successes, failures)} or \code{Surv(time, event)}.}
  \item{data}{A data frame. A row with a missing value is left out, with a warning.}
  \item{family}{\code{gaussian}, \code{binomial} with the logit, probit or cloglog link, \code{poisson} or
    \code{Gamma("log")}. Or a name: \code{"normal"}, \code{"t"}, \code{"hyperbolic"}, \code{"laplace"}, \code{"lognormal"},
    \code{"quantile"}, \code{"logit"}, \code{"probit"}, \code{"cloglog"}, \code{"beta-binomial"}, \code{"ordered-logit"},
    \code{"ordered-probit"}, \code{"categorical"}, \code{"poisson"}, \code{"negative-binomial"}, \code{"gamma"},
    \code{"weibull"} or \code{"beta"}. An ordered family needs numbers, an ordered factor or \code{levels}.}
  \item{weights}{An expression in the data. Weights divide a continuous response's variance, count the repeats of a
    discrete one, and are the trials of a proportion.}
  \item{prior}{Statements in the data's units, such as \code{"beta[Days] ~ normal(10, 5)"}. A coefficient is
    \code{intercept}, or \code{beta[name]} with the name of its column in the model matrix.}
  \item{...}{Further settings, by name. See below.}
  \item{zero, hurdle, scale}{Formulas without a response: for the log odds of an extra zero, for the log odds of any zero,
    and for the logarithm of sigma or of the dispersion.}
  \item{se}{An expression for each row's known sd, as in a meta-analysis.}
  \item{offset, subset, contrasts}{As in \code{\link{lm}}, but the subset is taken before any term is computed.}
  \item{covariance}{A list with a known covariance among the levels of any \code{(1 | group)}, under the group's name. Each
    is a matrix with the levels as its row and column names.}
  \item{unshrunk}{Terms of the formula that a shrinking prior is to leave alone.}
  \item{missing}{Values that stand for a missing one, such as \code{-99}. Data that seem to have such a code are refused
    until it is named here, or until \code{missing = NA} says that there is none.}
  \item{seed}{By default it is drawn from R's generator, so \code{\link{set.seed}} repeats a fit.}
  \item{progress}{Whether a run of over a second shows a progress bar.}
}
\section{Further settings}{
  These are the flags of the command \command{hybridscan fit}, with \code{_} for \code{-}. One that the model would not
  read is refused.
  \describe{
    \item{Sampling}{\code{chains}, \code{draws}, \code{warmup}, \code{thin}, \code{target_mcse}, \code{max_seconds},
      \code{threads}, \code{sampler}, \code{variance_probability}, \code{first_chain}}
    \item{Families}{\code{nu}, \code{estimate_nu}, \code{mixing_shape}, \code{skew}, \code{quantile}, \code{unadjusted}}
    \item{The response}{\code{levels}, \code{censored_below}, \code{censored_above}, \code{weights_are}}
    \item{Shrinkage}{\code{coefficients}, which is \code{"normal-gamma"}, \code{"lasso"}, \code{"horseshoe"} or
      \code{"spike-slab"}; \code{standardize}, \code{shrinkage_shape}, \code{shrinkage_rate}, \code{global_scale},
      \code{slab_shape}, \code{slab_scale}, \code{inclusion_prior}}
    \item{Other priors}{\code{beta_sd}, \code{sigma2_shape}, \code{sigma2_scale}, \code{group_scale}, \code{prior_only}}
    \item{Results}{\code{level} for the summary's intervals, and \code{loo}}
    \item{Checks of the data}{\code{as_is}}
  }
}
\value{
  A list of class \code{hs_fit}, which \code{\link{saveRDS}} keeps whole. It holds the variables of the data that the model
  reads. Its \code{warnings} are every reason to distrust it, and each is also signalled with the class \code{hs_warning}.
  Bad input is an error of class \code{hs_error}, unless R's own functions meet it first.
}
\seealso{\link{hs_fit-methods}, \code{\link{predict.hs_fit}}, \link{hs_fit-generics}, \code{\link{hs_report}}}
\examples{
fit <- hs_fit(log(weight) ~ Time + (Time | Chick), ChickWeight, seed = 1, threads = 2)
fit
hs_fit(breaks ~ wool + tension, warpbreaks, "negative-binomial", seed = 1, threads = 2)
}
