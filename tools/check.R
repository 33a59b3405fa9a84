# Runs R CMD check --as-cran on a tarball with no network:
#   Rscript tools/check.R <tarball> <folder> [more options of R CMD check]
# Fails on any error or warning, and on any note that is not explained here.

# For each check that may give a note, the pattern that every line of the note must match.
allowed_notes <- c(
  # The check always names the maintainer, for CRAN's staff to read.
  "CRAN incoming feasibility" = "^Maintainer: ",
  # The engine is over the threshold of 5 MB, with the debugging information of Rust's standard
  # library that a package may not strip. Ten would be a fault.
  "installed package size" = "^ *(installed size is +[5-9][.]|sub-directories of|(libs|R|doc) )"
)

arguments <- commandArgs(trailingOnly = TRUE)
tarball <- arguments[[1]]
folder <- arguments[[2]]
unlink(folder, recursive = TRUE)

# The check looks for dependency cycles in the repositories, so give it an empty local one.
repository <- file.path(tempdir(), "repository")
dir.create(file.path(repository, "src", "contrib"), recursive = TRUE)
invisible(file.create(file.path(repository, "src", "contrib", "PACKAGES")))
address <- paste0("file://", repository)
profile <- file.path(tempdir(), "profile.R")
writeLines(sprintf("options(repos = c(CRAN = %s))", deparse(address)), profile)

Sys.setenv(
  R_PROFILE_USER = profile,
  R_CRAN_WEB = address,
  "_R_CHECK_XREFS_REPOSITORIES_" = address,
  "_R_CHECK_CRAN_INCOMING_REMOTE_" = "false",
  "_R_CHECK_SYSTEM_CLOCK_" = "false",
  # The default adds the Inconsolata font, which Debian ships only in a very large package.
  R_RD4PDF = "times,hyper"
)
Sys.unsetenv("NOT_CRAN")

dir.create(folder, recursive = TRUE)
flags <- c("--as-cran", arguments[-(1:2)], "-o", shQuote(folder))
status <- tools::Rcmd(c("check", flags, shQuote(tarball)))

is_allowed <- function(check, status, output) {
  lines <- grep("\\S", strsplit(output, "\n")[[1]], value = TRUE)
  status %in% c("NOTE", "Note_to_CRAN_maintainers") &&
    check %in% names(allowed_notes) &&
    all(grepl(allowed_notes[[check]], lines))
}

log <- file.path(folder, "glmmdesign.Rcheck", "00check.log")
findings <- tools::check_packages_in_dir_details(logs = log)
findings <- findings[findings$Status != "OK", ]
allowed <- as.logical(Map(is_allowed, findings$Check, findings$Status, findings$Output))
if (status != 0 || !all(allowed)) {
  print(findings[!allowed, ])
  stop("R CMD check found problems: see ", log, call. = FALSE)
}
