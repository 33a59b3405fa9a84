# Writes src/rust/vendor.tar.xz, from which the source tarball builds with no network.

source(file.path("tools", "crates.R"))

#' Remove from a vendored crate's folder all that a build does not read
prune <- function(folder, compiled) {
  entries <- list.files(folder, all.files = TRUE, no.. = TRUE)
  if (compiled) {
    unwanted <- grepl("^([.]|(tests|testdata|benches|examples|Cargo[.]lock|CHANGE.*)$)", entries)
  } else {
    # cargo wants a manifest for every crate in the lock file, even one that it never compiles.
    unwanted <- !grepl("^(Cargo[.]toml$|licen[cs]e|copying|notice)", entries, ignore.case = TRUE)
  }
  unlink(file.path(folder, entries[unwanted & entries != ".cargo-checksum.json"]), recursive = TRUE)
  if (!compiled) {
    dir.create(file.path(folder, "src"))
    file.create(file.path(folder, "src", "lib.rs"))
  }

  checksum_file <- file.path(folder, ".cargo-checksum.json")
  checksums <- jsonlite::read_json(checksum_file)
  checksums$files <- checksums$files[file.exists(file.path(folder, names(checksums$files)))]
  jsonlite::write_json(checksums, checksum_file, auto_unbox = TRUE)
}

crates <- locked_crates()
vendor <- file.path(tempdir(), "vendor")
invisible(cargo("vendor", "--quiet", "--versioned-dirs", "--respect-source-config", vendor))
invisible(Map(prune, file.path(vendor, paste0(crates$name, "-", crates$version)), crates$compiled))

archive <- file.path(getwd(), "src", "rust", "vendor.tar.xz")
setwd(tempdir())
tar(archive, "vendor", compression = "xz", compression_level = 9, tar = "internal")
