library(testthat)
library(glmmdesign)

# R CMD check allows two cores, which one process can fill with the engine's threads.
Sys.setenv(TESTTHAT_PARALLEL = "false")
test_check("glmmdesign", filter = Sys.getenv("GLMMDESIGN_CHECK_TESTS"))
