library(testthat)
library(hybridscan)

test_check("hybridscan")
