# Runs the testthat suite against the installed package, and ends with a count of the tests.
# An argument, if given, is a regular expression that chooses the test files.

filter <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  file.path("tests", "testthat"),
  filter = if (length(filter) > 0) filter[[1]],
  package = "glmmdesign", load_package = "installed", reporter = "check", stop_on_failure = FALSE
))

failed <- results$failed > 0 | results$error
skipped <- results$skipped & !failed
cat(
  sum(!failed & !skipped), " passed, ", sum(failed), " failed",
  if (any(skipped)) paste0(", ", sum(skipped), " skipped"), "\n",
  sep = ""
)
quit(status = as.integer(any(failed)))
