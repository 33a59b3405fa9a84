# Runs the testthat suite against the installed package, and ends with a count of the tests.
# Two processes share the files, or as many as TESTTHAT_CPUS says. An argument, if given, is a
# regular expression that chooses some files, which run in this process.

# With GLMMDESIGN_REQUIRE_PACKAGES=true, to skip for a missing or old package is to fail.
StrictReporter <- R6::R6Class(inherit = testthat::CheckReporter, public = list(
  unmet = character(),
  add_result = function(context, test, result) {
    is_required <- Sys.getenv("GLMMDESIGN_REQUIRE_PACKAGES") == "true"
    if (is_required && inherits(result, "expectation_skip")) {
      self$unmet <- c(self$unmet, grep("version|installed|loaded", result$message, value = TRUE))
    }
    super$add_result(context, test, result)
  }
))

reporter <- StrictReporter$new()
filter <- commandArgs(trailingOnly = TRUE)
if (length(filter) > 0 && Sys.getenv("TESTTHAT_PARALLEL") == "") {
  Sys.setenv(TESTTHAT_PARALLEL = "false")
}
tests <- testthat::test_dir(
  file.path("tests", "testthat"),
  filter = if (length(filter) > 0) filter[[1]],
  package = "glmmdesign", load_package = "installed", reporter = reporter, stop_on_failure = FALSE
)

# testthat's own summary misses an error that a warning follows.
has_result <- function(classes) {
  vapply(tests, function(test) any(vapply(test$results, inherits, TRUE, classes)), TRUE)
}
failed <- has_result(c("expectation_failure", "expectation_error"))
skipped <- has_result("expectation_skip") & !failed
failures <- sum(failed) + length(reporter$unmet)
writeLines(c(
  sprintf("This skip counts as a failure. %s", reporter$unmet),
  paste0(
    sum(!failed & !skipped), " passed, ", failures, " failed",
    if (any(skipped)) paste0(", ", sum(skipped), " skipped")
  )
))
quit(status = as.integer(failures > 0))
