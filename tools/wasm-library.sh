#!/bin/sh
# Builds glmmdesign.so for webR, by the package's own configure and Makevars. Run from the package
# root: `sh tools/wasm-library.sh folder 4.6.0`, where the second argument is webR's version of R.
set -eu
folder=$1
version=$2
command -v emcc >/dev/null || {
  echo "Emscripten's emcc is not on the PATH. docs/building.md says how to get it." >&2
  exit 1
}

# extendr reads the version of R from this header, to choose among R's entry points.
mkdir -p "$folder/include"
header=$(printf '#define R_MAJOR "%s"\n#define R_MINOR "%s"' "${version%%.*}" "${version#*.}")
echo "$header" > "$folder/include/Rversion.h"

# The next ordinary install writes its own.
trap 'rm -rf src/Makevars src/rust-build' EXIT
./configure --host=wasm32-unknown-emscripten
R_INCLUDE_DIR=$folder/include make -C src -f Makevars rust-library

flags=$(sed -n 's/^PKG_LIBS = [^ ]* //p' src/Makevars)
emcc -O1 -fPIC -fwasm-exceptions -sSUPPORT_LONGJMP=wasm -sSIDE_MODULE=2 \
  -sEXPORTED_FUNCTIONS=_R_init_glmmdesign -I"$(Rscript -e 'cat(R.home("include"))')" \
  src/entrypoint.c src/rust-build/libglmmdesign.a $flags -o "$folder/glmmdesign.so"
echo "Built $folder/glmmdesign.so"
