# R CMD check on Linux, macOS and Windows. This workflow has not been run: .ci/run is the check that
# every commit passes, on Debian.
name: R CMD check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.os }}, R ${{ matrix.r }}, Rust ${{ matrix.rust }}
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: macos-latest, r: release, rust: stable }
          - { os: windows-latest, r: release, rust: stable, target: x86_64-pc-windows-gnu }
          # The toolchain that needs only Rtools.
          - { os: windows-latest, r: release, rust: stable-x86_64-pc-windows-gnu }
          - { os: ubuntu-latest, r: release, rust: stable }
          # The oldest compiler that the package allows: `rust-version` in src/rust/Cargo.toml.
          - { os: ubuntu-latest, r: oldrel-1, rust: "1.83" }
    env:
      GITHUB_PAT: ${{ secrets.GITHUB_TOKEN }}
      R_KEEP_PKG_SOURCE: "yes"
      # Without this, testthat also runs the slow sweeps and the snapshots, as `make test` does.
      NOT_CRAN: "false"
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@master
        with:
          toolchain: ${{ matrix.rust }}
          targets: ${{ matrix.target }}
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r }}
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
          needs: check
      - uses: r-lib/actions/check-r-package@v2
