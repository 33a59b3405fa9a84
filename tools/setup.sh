#!/bin/sh
# Makes sure of what a make target needs: `sh tools/setup.sh test`. On Debian and its relatives it
# installs whatever is missing; elsewhere it says what to install. Run from the package root.
set -eu
. tools/cargo-path.sh

# A program is written as command:Debian package.
programs="R:r-base-core cc:build-essential make:make"
fields="Depends Imports"
r_packages=""
rust_components=""
latex=false

need() {
  case $1 in
    install) ;;
    app) r_packages="$r_packages shiny callr readxl" ;;
    suggested) fields="$fields Suggests" ;;
    test) need suggested; programs="$programs chromedriver:chromium-driver" ;;
    # Its R and packages come from tools/current-r.sh.
    test-current) programs="cc:build-essential chromedriver:chromium-driver"; fields="" ;;
    document) r_packages="$r_packages roxygen2 pkgload jsonlite" ;;
    lint) need suggested; r_packages="$r_packages lintr"; rust_components="rustfmt clippy" ;;
    dist)
      need suggested
      r_packages="$r_packages jsonlite"
      programs="$programs git:git pandoc:pandoc"
      ;;
    check)
      need dist
      r_packages="$r_packages codetools xml2"
      programs="$programs checkbashisms:devscripts file:file qpdf:qpdf tidy:tidy"
      latex=true
      ;;
    check-install) need dist; r_packages="$r_packages remotes" ;;
    *) echo "There is no set-up for '$1'." >&2; exit 2 ;;
  esac
}

have() { command -v "$1" >/dev/null 2>&1; }

missing_programs() {
  for program in $programs; do
    have "${program%:*}" || echo "${program#*:}"
  done
  # The PDF manual, set in Times.
  if $latex && ! { have pdflatex && kpsewhich ptmr8r.tfm fancyvrb.sty >/dev/null; }; then
    echo texlive-latex-base texlive-latex-recommended texlive-fonts-recommended
  fi
}

missing_r_packages() {
  Rscript tools/missing-packages.R "$fields" "$r_packages"
}

# obtain "Debian packages" "advice for other systems"
lists_are_fresh=false
obtain() {
  [ -n "$1" ] || return 0
  as_root=""
  [ "$(id -u)" -eq 0 ] || as_root=sudo
  if ! have apt-get || ! have "${as_root:-env}"; then
    printf '%s\nOn Debian, as root: apt-get install %s\n' "$2" "$1" >&2
    exit 1
  fi
  echo "Installing $1"
  # One unreachable source is no reason to stop: the install says so if it matters.
  $lists_are_fresh || $as_root apt-get update -qq || true
  lists_are_fresh=true
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends $1
}

need "$1"
sh tools/rust-toolchain.sh >/dev/null

for component in $rust_components; do
  cargo "${component#rust}" --version >/dev/null 2>&1 || rustup component add "$component" || {
    echo "Install Rust's $component, then run make again." >&2
    exit 1
  }
done

missing=$(missing_programs | xargs)
obtain "$missing" "Install your system's equivalents of these packages, then run make again."

[ -n "$fields" ] || exit 0
missing=$(missing_r_packages)
advice="In R, run install.packages(c(\"$(echo "$missing" | sed 's/ /", "/g')\")), then make again."
obtain "$(echo "$missing" | sed 's/[^ ][^ ]*/r-cran-&/g' | tr '[:upper:]' '[:lower:]')" "$advice"

# An R that did not come from Debian does not look in Debian's library.
if [ -n "$missing" ] && [ -n "$(missing_r_packages)" ]; then
  echo "$advice" >&2
  exit 1
fi
