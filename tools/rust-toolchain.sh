#!/bin/sh
# Reports the Rust toolchain, or says how to get one that is new enough. Run from the package root.
set -eu
. tools/cargo-path.sh

needed=$(sed -n 's/^rust-version *= *"\(.*\)".*/\1/p' src/rust/Cargo.toml | head -n 1)

refuse() {
  cat >&2 <<END
------------------------------------------------------------------------
glmmdesign needs cargo and rustc $needed or later, but $1.
$2
Then install the package again.
------------------------------------------------------------------------
END
  exit 1
}

for tool in cargo rustc; do
  command -v "$tool" >/dev/null 2>&1 ||
    refuse "$tool is neither on the PATH nor in $cargo_bin" \
      "Install Rust with rustup: <https://www.rust-lang.org/tools/install>."
  "$tool" --version ||
    refuse "$tool does not run" "With rustup, run: rustup default stable"
done

found=$(rustc --version | cut -d ' ' -f 2)
echo "$found $needed" | awk '{
  split($1, found, "."); split($2, needed, ".")
  exit (found[1] * 1000 + found[2] < needed[1] * 1000 + needed[2])
}' || refuse "$(command -v rustc) is version $found" \
  "Run 'rustup update stable', or get rustup: <https://www.rust-lang.org/tools/install>."
