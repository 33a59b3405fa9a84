library(testthat)
library(glmmdesign)

test_check("glmmdesign")
