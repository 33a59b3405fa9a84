# To be sourced. R started from a desktop often lacks the shell's PATH, so add cargo's usual home.
cargo_bin=${CARGO_HOME:-${USERPROFILE:-${HOME:-}}/.cargo}/bin
if command -v cygpath >/dev/null 2>&1; then
  cargo_bin=$(cygpath -u "$cargo_bin")
fi
PATH=$PATH:$cargo_bin
export PATH
