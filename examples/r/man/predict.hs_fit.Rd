\name{predict.hs_fit}
\alias{predict.hs_fit}
\title{Predict from a fit}
\description{Posterior means on the response's scale, with intervals for the fit and for a new observation.}
\usage{
\method{predict}{hs_fit}(object, newdata = NULL, re.form = NULL, interval = FALSE,
        level = 0.9, survival_at = NULL, by = NULL, population = NULL,
        type = c("response", "link"), allow.new.levels = TRUE,
        seed = sample.int(.Machine$integer.max, 1), ...)
}
\arguments{
  \item{object}{A fit.}
  \item{newdata}{A data frame; by default the fit's own.}
  \item{re.form}{\code{NA} or \code{~0} sets the groups' effects to 0.}
  \item{interval}{Whether to give a data frame with the intervals too.}
  \item{level}{The probability within each interval.}
  \item{survival_at}{Times, for the probability of outliving each.}
  \item{by, population}{The names of a column over whose levels the rows are averaged, and of one that weighs them.}
  \item{type}{Unlike in \code{\link{glm}}, the default is the response's scale. \code{"link"} gives the linear
    predictor's mean.}
  \item{allow.new.levels}{Not used. A new level of a group always gets a fresh effect, and a warning.}
  \item{seed}{For new observations and new levels.}
  \item{...}{\code{threads}.}
}
\value{
  A vector of means, or a matrix of probabilities for categories or \code{survival_at}. With \code{interval}, a data frame
  with \code{mean}, \code{fit_lower}, \code{fit_upper}, \code{fit_median}, \code{new_median}, \code{new_lower} and
  \code{new_upper}, or with the probabilities and their intervals. With \code{by}, a row for each level, with its difference
  from the first. A value is \code{NA} if a predictor is missing, if the data do not determine it, or if it does not exist.
}
\examples{
fit <- hs_fit(log(weight) ~ Time + (1 | Chick), ChickWeight, seed = 1, threads = 2)
predict(fit, data.frame(Time = c(0, 21)), re.form = NA, interval = TRUE, threads = 2)
}
