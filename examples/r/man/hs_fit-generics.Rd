\name{hs_fit-generics}
\alias{hs_fit-generics}
\title{A fit in other packages}
\description{
  These generics know an \code{\link{hs_fit}} as soon as their package is loaded.
  \describe{
    \item{\pkg{posterior}}{\code{as_draws}, and so \code{as_draws_df}, \code{summarise_draws} and the rest.}
    \item{\pkg{rstantools}}{\code{posterior_linpred}, \code{posterior_epred} and \code{posterior_predict},
      with \code{newdata}, \code{re.form},
      \code{draws} and \code{seed}; \code{log_lik}, \code{posterior_interval}, \code{predictive_interval} and
      \code{prior_summary}. A new binomial observation counts successes if the rows have their response, and is otherwise
      one trial. A new category is its number.}
    \item{\pkg{loo}}{\code{loo} and \code{waic}. A row whose weight counts repeats is that many observations.}
    \item{\pkg{bayesplot}}{\code{pp_check}, with \code{fun} and \code{draws}; \code{rhat} and \code{neff_ratio}. The
      \code{mcmc_} plots take a fit as it is.}
    \item{\pkg{emmeans}}{Marginal means of the mean's linear predictor, for a typical group. Smooths, the argument
      \code{offset} and categorical responses are refused; \code{\link{predict.hs_fit}} with \code{by} serves those.}
  }
}
