skip_on_os("windows")
scripts <- test_path("..", "..", "tools", c(
  "cargo-path.sh", "rust-library.sh", "rust-toolchain.sh", "windows-target.sh", "../configure.win",
  "../configure", "../src/Makevars.in"
))
skip_if_not(all(file.exists(scripts)), "the package's sources are not at hand")

# Runs a command among stub toolchains, given as versions named after their folders. The version
# that it needs by default is beyond any real toolchain on the machine. The stubs repeat the
# arguments of a build, keep a target's library in a folder of its name, and give $ARCH as R's.
# Their host is $HOST_ABI, and they link a program if $LINKER succeeds.
among_toolchains <- function(versions, command = "sh tools/rust-toolchain.sh", needed = "1.500") {
  root <- withr::local_tempdir("with space")
  for (folder in c("tools", "src/rust", "R/bin", names(versions))) {
    dir.create(file.path(root, folder), recursive = TRUE)
  }
  file.copy(scripts, file.path(root, "tools"))
  withr::local_dir(root)
  writeLines(sprintf('rust-version = "%s"', needed), "src/rust/Cargo.toml")
  stub <- function(path, ...) {
    writeLines(c("#!/bin/sh", ...), path)
    Sys.chmod(path, "755")
  }
  stub("R/bin/Rscript", "printf $ARCH")
  for (folder in names(versions)) {
    for (tool in file.path(folder, c("cargo", "rustc"))) {
      version <- paste("*) echo", basename(tool), versions[[folder]])
      stub(
        tool, 'case "$*" in', 'build*) echo "$@" ;;', '--print*) echo "$4" ;;', "*.rs) $LINKER ;;",
        '*--verbose) echo "host: x86_64-pc-windows-$HOST_ABI" ;;', version, "esac"
      )
    }
  }
  withr::local_envvar(
    HOME = root, CARGO_HOME = NA, USERPROFILE = NA, HOMEBREW_PREFIX = file.path(root, "brew"),
    R_HOME = file.path(root, "R"), R_ARCH_BIN = NA,
    PATH = paste0(root, "/first:", root, "/second:/usr/bin:/bin")
  )
  suppressWarnings(system2("sh", c("-c", shQuote(command)), stdout = TRUE, stderr = TRUE))
}

test_that("an old Rust on the PATH does not hide a newer one", {
  for (folder in c("second", ".cargo/bin", "brew/bin", "brew/opt/rustup/bin")) {
    versions <- stats::setNames(c("1.63.0", "1.500.0"), c("first", folder))
    expect_equal(among_toolchains(versions), c("rustc 1.500.0", "cargo 1.500.0"))
  }
  from_src <- "set -eu; cd src; . ../tools/cargo-path.sh; cargo --version"
  expect_equal(among_toolchains(versions, from_src), "cargo 1.500.0")
})

test_that("the PATH's Rust is kept if it is new enough", {
  found <- among_toolchains(c(first = "1.501.0-nightly", `.cargo/bin` = "1.600.0"))
  expect_equal(found[1], "rustc 1.501.0-nightly")
})

test_that("the install stops if every Rust is too old", {
  found <- among_toolchains(c(first = "1.63.0", `.cargo/bin` = "1.499.0"))
  expect_equal(attr(found, "status"), 1)
  expect_match(found, "1.500 or later, but .*first/rustc is version 1.63.0", all = FALSE)
})

test_that("AVX-512 is left out just where the compiler lacks it", {
  is_left_out <- function(version) {
    found <- among_toolchains(c(first = version), "cd src; sh ../tools/rust-library.sh", "1.83")
    grepl("--no-default-features", grep("^build", found, value = TRUE))
  }
  versions <- c("1.83.0", "1.88.0", "1.89.0", "1.100.0")
  expect_equal(unname(vapply(versions, is_left_out, TRUE)), c(TRUE, TRUE, FALSE, FALSE))
})

test_that("on Windows the target follows R, and a missing one is named with its remedy", {
  configure <- function(architecture) {
    command <- paste0("mkdir x86_64-pc-windows-gnu; ARCH=", architecture, " sh tools/configure.win")
    among_toolchains(c(first = "1.500.0"), command)
  }
  expect_equal(configure("x86_64"), c("rustc 1.500.0", "cargo 1.500.0"))
  remedies <- c(aarch64 = "rustup target add aarch64-pc-windows-gnullvm", i386 = "needs a 64-bit R")
  for (architecture in names(remedies)) {
    found <- configure(architecture)
    expect_equal(attr(found, "status"), 1)
    expect_match(found, remedies[[architecture]], all = FALSE)
  }
})

test_that("on Windows a toolchain that lacks Visual Studio gets the route that needs only Rtools", {
  configure <- function(abi, linker) {
    among_toolchains(c(first = "1.500.0"), sprintf(
      "mkdir x86_64-pc-windows-gnu; ARCH=x86_64 HOST_ABI=%s LINKER=%s sh tools/configure.win",
      abi, linker
    ))
  }
  found <- configure("msvc", "false")
  expect_equal(attr(found, "status"), 1)
  expect_match(found, "Run: rustup default stable-x86_64-pc-windows-gnu$", all = FALSE)
  expect_equal(configure("msvc", "true"), c("rustc 1.500.0", "cargo 1.500.0"))
  expect_equal(configure("gnu", "false"), c("rustc 1.500.0", "cargo 1.500.0"))
})

test_that("a build for webR gives cargo its target, and links no threads", {
  configure <- function(arguments) {
    among_toolchains(c(first = "1.500.0"), paste(
      "mv tools/Makevars.in src; mkdir wasm32-unknown-emscripten; sh tools/configure", arguments,
      "&& cat src/Makevars && make -C src -f Makevars rust-library"
    ))
  }
  for_webr <- configure("--build=x86_64-pc-linux-gnu --host=wasm32-unknown-emscripten")
  expect_match(for_webr, "^build .* --target wasm32-unknown-emscripten$", all = FALSE)
  expect_false(any(grepl("pthread", for_webr)))
  expect_false(any(grepl("wasm", configure(""))))
})
