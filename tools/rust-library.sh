#!/bin/sh
# Builds src/rust-build/libglmmdesign.a. Run from src/ by Makevars. The one argument is the Rust
# target, for Windows and webR. docs/building.md describes the three kinds of build.
set -eu
. ../tools/cargo-path.sh

triple=${1:-}
target_dir=${GLMMDESIGN_TARGET_DIR:-}
if [ -z "$target_dir" ] && [ "${DEVTOOLS_LOAD:-}" = glmmdesign ]; then
  target_dir=rust/target
fi

rm -rf rust-build
mkdir rust-build
set -- --lib --release --locked --jobs 2 --manifest-path rust/Cargo.toml

# The one default feature is AVX-512, which came in rustc 1.89.
is_new_enough rustc 1.89 || set -- "$@" --no-default-features

if [ -z "$target_dir" ] && [ -f rust/vendor.tar.xz ]; then
  echo "Building offline from the vendored crates"
  # R's own reader needs no xz program.
  "$R_HOME/bin${R_ARCH_BIN:-}/Rscript" --vanilla \
    -e 'untar("rust/vendor.tar.xz", exdir = "rust-build", tar = "internal")'
  # A private home keeps cargo's locks and caches inside the build folder.
  CARGO_HOME=$(pwd)/rust-build/cargo-home
  export CARGO_HOME
  set -- "$@" --offline --config 'source.crates-io.replace-with="vendored"' \
    --config 'source.vendored.directory="rust-build/vendor"'
fi

target_dir=${target_dir:-rust-build/target}
cargo build "$@" --target-dir "$target_dir" ${triple:+--target "$triple"}
cp "$target_dir/$triple/release/libglmmdesign.a" rust-build/
