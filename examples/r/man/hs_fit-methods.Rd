\name{hs_fit-methods}
\alias{hs_fit-methods}
\alias{fixef}
\alias{ranef}
\alias{VarCorr}
\alias{print.hs_fit}
\alias{summary.hs_fit}
\alias{plot.hs_fit}
\alias{fixef.hs_fit}
\alias{ranef.hs_fit}
\alias{VarCorr.hs_fit}
\alias{coef.hs_fit}
\alias{vcov.hs_fit}
\alias{confint.hs_fit}
\alias{sigma.hs_fit}
\alias{nobs.hs_fit}
\alias{fitted.hs_fit}
\alias{residuals.hs_fit}
\alias{as.array.hs_fit}
\alias{as.matrix.hs_fit}
\alias{as.data.frame.hs_fit}
\title{Read a fit}
\description{The estimates of an \code{\link{hs_fit}}, in the shapes that \pkg{lme4} gives. Each is a posterior mean.}
\usage{
\method{print}{hs_fit}(x, digits = 3, ...)
\method{summary}{hs_fit}(object, ...)
\method{plot}{hs_fit}(x, variables = NULL, ...)
\method{fixef}{hs_fit}(object, ...)
\method{ranef}{hs_fit}(object, ...)
\method{VarCorr}{hs_fit}(x, sigma = 1, ...)
\method{coef}{hs_fit}(object, ...)
\method{vcov}{hs_fit}(object, ...)
\method{confint}{hs_fit}(object, parm, level = 0.95, ...)
\method{sigma}{hs_fit}(object, ...)
\method{nobs}{hs_fit}(object, ...)
\method{fitted}{hs_fit}(object, ...)
\method{residuals}{hs_fit}(object, type = "response", ...)
\method{as.array}{hs_fit}(x, ...)
\method{as.matrix}{hs_fit}(x, ...)
\method{as.data.frame}{hs_fit}(x, ...)
}
\arguments{
  \item{x, object}{A fit.}
  \item{digits}{Significant digits.}
  \item{variables}{Those to plot; by default the first 40 slopes.}
  \item{parm}{Names of coefficients or variables, or their numbers; by default all but the groups' effects.}
  \item{level}{The probability within each central interval.}
  \item{type}{Residuals are on the response's scale.}
  \item{sigma}{Not used.}
  \item{...}{For \code{plot}, arguments of \code{\link{dotchart}}.}
}
\value{
  \code{summary} prints the estimates, the outliers, the priors and what theory guarantees. Its \code{table} has a row for
  every variable, and its \code{rows} one for each fitted row.

  \code{fixef} leaves out a column that others determine. A further predictor's coefficients and groups have its name
  before theirs, as in \code{zero_(Intercept)}. \code{VarCorr} has a matrix for each group, made of the mean sds and
  correlations, which are its attributes \code{stddev} and \code{correlation}.

  \code{fitted} is the response's mean at the posterior means, or for categories their probabilities.

  \code{as.array} gives the draws by iteration, chain and variable. \code{\link{update}} fits again with changes.
}
\examples{
fit <- hs_fit(log(weight) ~ Time + (1 | Chick), ChickWeight, seed = 1, threads = 2)
fixef(fit)
VarCorr(fit)
confint(fit, "Time")
}
