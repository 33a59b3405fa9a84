#!/bin/sh
# Runs a command with a recent R, and the newest of every package in DESCRIPTION, from conda-forge:
# `sh tools/current-r.sh <folder> <command>`. It first installs in that folder whatever is missing.
# Run from the package root.
set -eu

folder=$1
shift
if ! command -v micromamba >/dev/null 2>&1; then
  echo "This needs micromamba on the PATH. Install it, then run make again." >&2
  exit 1
fi

# obtain create|install [packages]
# When libsqlite is a release ahead of sqlite, the solver may settle for a sqlite from before the two
# were split. That overwrites the library with one that is too old for GDAL, and sf does not load.
obtain() {
  micromamba "$@" r-base=4.5 'sqlite>=3.40' --prefix "$folder" --override-channels \
    --channel conda-forge --yes --quiet
}

[ -x "$folder/bin/Rscript" ] || obtain create
missing=$("$folder/bin/Rscript" tools/missing-packages.R "Depends Imports Suggests")
if [ -n "$missing" ]; then
  echo "Installing $missing"
  obtain install $(printf 'r-%s\n' $missing | tr '[:upper:]' '[:lower:]')
fi

exec micromamba run --prefix "$folder" "$@"
