# docs/building.md describes these targets. Each installs the system packages that it needs.

BUILD := $(CURDIR)/.build
VERSION := $(shell sed -n 's/^Version: *//p' DESCRIPTION)
TARBALL := glmmdesign_$(VERSION).tar.gz

# Every target reuses one Rust build, and sees the package in the project's own library.
export GLMMDESIGN_TARGET_DIR ?= $(CURDIR)/src/rust/target
export CARGO_TARGET_DIR := $(GLMMDESIGN_TARGET_DIR)
export R_LIBS := $(BUILD)/library$(if $(R_LIBS),:$(R_LIBS))
export PATH := $(shell . tools/cargo-path.sh && echo "$$PATH")

# Under `R CMD`, extendr sees the same R as it does during an install, and is not built again.
CARGO := cd src/rust && R CMD cargo

# The tests share the release build's dependencies, but keep the engine's assertions.
ASSERTIONS := $(foreach check,debug-assertions overflow-checks, \
  --config profile.release.package.glmmdesign-engine.$(check)=true)

.PHONY: demo app test test-current install document lint current dist check check-install bench \
  wasm test-wasm clean
.NOTPARALLEL:

demo: install
	Rscript tools/demo.R

# `make app PORT=8000` chooses another port.
PORT := 3838
app: needs-app install
	Rscript -e 'shiny::runApp(glmmdesign::design_app(), port = $(PORT), host = "127.0.0.1")'

install: needs-install
	mkdir -p "$(BUILD)/library"
	R CMD INSTALL --library="$(BUILD)/library" .

# Elsewhere the page's test is skipped if there is no browser. Here that is a failure.
test test-current: export GLMMDESIGN_REQUIRE_BROWSER := true
test: needs-test install
	$(CARGO) test --workspace --release --locked $(ASSERTIONS)
	NOT_CRAN=true Rscript tools/test.R

# The R tests again, on a recent R and the newest packages. CURRENT_R is the folder that holds those,
# which checkouts may share.
CURRENT_R ?= $(BUILD)/current-r
IN_CURRENT_R := sh tools/current-r.sh "$(CURRENT_R)"
test-current: export R_LIBS := $(BUILD)/current-library
test-current: needs-test-current
	mkdir -p "$(R_LIBS)"
	$(IN_CURRENT_R) R CMD INSTALL --library="$(R_LIBS)" --preclean --clean .
	NOT_CRAN=true GLMMDESIGN_REQUIRE_PACKAGES=true $(IN_CURRENT_R) Rscript tools/test.R

document: needs-document
	./configure
	cd src && R CMD SHLIB -o glmmdesign.so entrypoint.c
	Rscript tools/wrappers.R
	Rscript tools/roxygen.R
	Rscript tools/credits.R

lint: needs-lint install
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets --locked -- -D warnings
	$(CARGO) check --workspace --locked
	Rscript tools/lint.R

# Fails if `make document` changes anything.
current:
	rm -rf "$(BUILD)/before" && mkdir -p "$(BUILD)/before"
	cp -R DESCRIPTION NAMESPACE R inst man "$(BUILD)/before"
	$(MAKE) document
	@for path in DESCRIPTION NAMESPACE R inst man; do \
	  diff -ru "$(BUILD)/before/$$path" "$$path" || \
	    { echo "Generated files were stale. They are now up to date: commit them."; exit 1; }; \
	done

# R CMD build copies the whole folder first, so give it a copy without the build products.
dist: needs-dist
	rm -rf "$(BUILD)/dist" && mkdir -p "$(BUILD)/dist"
	git -c core.quotePath=false ls-files --cached --others --exclude-standard > "$(BUILD)/sources"
	git ls-files --deleted | cat - "$(BUILD)/sources" | sort | uniq -u | tar -cf - -T - | \
	  tar -xf - -C "$(BUILD)/dist"
	cd "$(BUILD)/dist" && Rscript tools/credits.R && Rscript tools/vendor.R
	R CMD build "$(BUILD)/dist"
	@bytes=$$(wc -c < $(TARBALL)); echo "$(TARBALL): $$bytes bytes, of 10000000 allowed"; \
	  [ $$bytes -lt 10000000 ]

# These two build Rust from nothing, as a user's install does.
check: needs-check dist
	unset GLMMDESIGN_TARGET_DIR CARGO_TARGET_DIR; \
	  Rscript tools/check.R $(TARBALL) "$(BUILD)/check" $(CHECK_FLAGS)

check-install: needs-check-install dist
	unset GLMMDESIGN_TARGET_DIR CARGO_TARGET_DIR; Rscript tools/check-install.R $(TARBALL)

bench: needs-suggested install
	Rscript bench/run.R

# The engine for webR, whose version of R extendr must be told. Neither target is part of CI.
WEBR_VERSION := 0.6.0
WEBR_R_VERSION := 4.6.0
wasm: needs-install
	sh tools/wasm-library.sh "$(BUILD)/wasm" $(WEBR_R_VERSION)

test-wasm: wasm install
	npm install --prefix "$(BUILD)/wasm" --ignore-scripts webr@$(WEBR_VERSION) ws
	Rscript tools/replay-in-webr.R "$(BUILD)/wasm"

clean:
	rm -rf "$(BUILD)" src/rust/target src/*.o src/*.so glmmdesign_*.tar.gz
	./cleanup

needs-%:
	@sh tools/setup.sh $*
