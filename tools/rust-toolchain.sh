#!/bin/sh
# Reports the Rust toolchain, or says how to get one that is new enough. Run from the package root.
# For Windows and webR the one argument is the Rust target, which must be installed too.
set -eu
. tools/cargo-path.sh

refuse() {
  cat >&2 <<END
------------------------------------------------------------------------
glmmdesign needs cargo and rustc $rust_needed or later, but $1.
$2
Then install the package again.
------------------------------------------------------------------------
END
  exit 1
}

for tool in rustc cargo; do
  command -v "$tool" >/dev/null 2>&1 ||
    refuse "$tool is not on the PATH, in $cargo_bin or in Homebrew's folders" \
      "Install Rust with rustup: <https://www.rust-lang.org/tools/install>."
  "$tool" --version ||
    refuse "$tool does not run" "With rustup, run: rustup default stable"
  is_new_enough "$tool" ||
    refuse "$(command -v "$tool") is version $("$tool" --version | cut -d ' ' -f 2)" \
      "Run 'rustup update stable', or get rustup: <https://www.rust-lang.org/tools/install>."
done

[ -n "${1:-}" ] || exit 0

# Cargo links the crates' build scripts for the toolchain's own host, whatever the target.
can_link() (
  folder=$(mktemp -d)
  trap 'cd / && rm -rf "$folder"' EXIT
  cd "$folder" && echo 'fn main() {}' > probe.rs && rustc probe.rs >/dev/null 2>&1
)
if rustc --version --verbose | grep -q '^host: .*-msvc' && ! can_link; then
  refuse "this toolchain cannot link a program without Visual Studio's build tools" \
    "Change to the one that needs only Rtools. Run: rustup default stable-$1"
fi

# rustc names the folder of a target's standard library, whether or not that is installed.
if [ ! -d "$(rustc --print target-libdir --target "$1")" ]; then
  refuse "the Rust target $1, which R links to, is not installed" "Run: rustup target add $1"
fi
