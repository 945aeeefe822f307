\name{hs_report}
\alias{hs_report}
\title{Write a fit's report}
\description{One self-contained HTML page with the warnings, estimates, curves, checks, priors and chains.}
\usage{
hs_report(fit, file = tempfile("report", fileext = ".html"), open = interactive())
}
\arguments{
  \item{fit}{From \code{\link{hs_fit}}.}
  \item{file}{Where to write it.}
  \item{open}{Whether to show it in a browser.}
}
\value{The file's name, invisibly.}
\examples{
hs_report(hs_fit(stack.loss ~ ., stackloss, "t", seed = 1, threads = 2), open = FALSE)
}
