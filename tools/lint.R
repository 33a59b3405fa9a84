# Lints the files given as arguments, or else all the project's R code, and fails on any lint.
# The package must be installed: lintr looks there for functions defined in other files.

files <- commandArgs(trailingOnly = TRUE)
if (length(files) == 0) {
  files <- list.files(
    c("R", "tests", "tools", "bench", "vignettes", "inst"),
    pattern = "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE
  )
  files <- c(files, list.files(pattern = "[.]Rmd$"))
}

# Tests run with testthat attached and their helpers loaded, so lintr should see both.
library(testthat)
helpers <- attach(NULL, name = "test helpers")
loaded <- new.env(parent = asNamespace("glmmdesign"))
suppressPackageStartupMessages(library(glmmdesign))
invisible(source_test_helpers(file.path("tests", "testthat"), env = loaded))
invisible(list2env(as.list(loaded), helpers))

lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
for (lint in lints) {
  print(lint)
}
cat(length(lints), "lints in", length(files), "files\n")
quit(status = as.integer(length(lints) > 0))
