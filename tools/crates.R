# Asks cargo about the crates that the package depends on. Sourced by credits.R and vendor.R.

#' Run a cargo command on the package's workspace, and return the lines that it prints
cargo <- function(command, ...) {
  arguments <- c(command, "--locked", "--manifest-path", "src/rust/Cargo.toml", ...)
  output <- suppressWarnings(system2("cargo", shQuote(arguments), stdout = TRUE))
  if (!is.null(attr(output, "status"))) {
    stop("`cargo ", command, "` failed.", call. = FALSE)
  }
  output
}

#' The metadata of every third-party crate in Cargo.lock, a row each
#'
#' `compiled` is false for those that only tests, benchmarks or systems without R need.
locked_crates <- function() {
  platforms <- c(
    "x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu", "x86_64-unknown-freebsd",
    "x86_64-apple-darwin", "aarch64-apple-darwin", "x86_64-pc-windows-gnu"
  )
  tree <- cargo(
    "tree", "--package", "glmmdesign", "--edges", "normal,build", "--prefix", "none",
    paste0("--target=", platforms)
  )
  crates <- jsonlite::fromJSON(cargo("metadata", "--format-version", "1"))$packages
  crates <- crates[!is.na(crates$source), ]
  crates$compiled <- paste0(crates$name, " v", crates$version) %in% sub(" [(].*", "", tree)
  crates[order(crates$name, crates$version, method = "radix"), ]
}
