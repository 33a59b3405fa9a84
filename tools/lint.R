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
invisible(loadNamespace("lintr"))
helpers <- attach(NULL, name = "test helpers")
loaded <- new.env(parent = asNamespace("glmmdesign"))
suppressPackageStartupMessages(library(glmmdesign))
invisible(source_test_helpers(file.path("tests", "testthat"), env = loaded))
# The benchmarks share one file likewise.
sys.source(file.path("bench", "measure.R"), loaded)
invisible(list2env(as.list(loaded), helpers))

# lintr calls a variable unused when only a cli message, as in "{wanted}", reads it.
is_read_by_message <- function(lint) {
  unused <- "^local variable .(.+). assigned but may not be used.*"
  if (!grepl(unused, lint$message) || !endsWith(lint$filename, ".R")) {
    return(FALSE)
  }
  code <- utils::getParseData(parse(lint$filename, keep.source = TRUE))
  end <- min(code$line2[code$parent == 0 & code$line2 >= lint$line_number])
  strings <- code$text[code$token == "STR_CONST" & code$line1 %in% lint$line_number:end]
  any(grepl(paste0("[{][^}]*\\b", sub(unused, "\\1", lint$message), "\\b"), strings))
}

# Forked processes share the files: two, or as many as the environment variable MC_CORES says.
map <- if (.Platform$OS.type == "unix") parallel::mclapply else lapply
by_file <- map(files, function(file) Filter(Negate(is_read_by_message), unclass(lintr::lint(file))))
if (!all(vapply(by_file, is.list, TRUE))) {
  stop("lintr did not finish. ", unique(unlist(Filter(is.character, by_file))), call. = FALSE)
}
lints <- unlist(by_file, recursive = FALSE)
for (lint in lints) {
  print(lint)
}
cat(length(lints), "lints in", length(files), "files\n")
quit(status = as.integer(length(lints) > 0))
