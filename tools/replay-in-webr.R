# Records every call that some examples make to the engine, repeats each in webR under Node.js, and
# fails unless the results are the same. The one argument is the folder that holds webR's npm
# package and the library from `make wasm`. The R code of the package does not run in webR here.

library(glmmdesign)
folder <- normalizePath(commandArgs(trailingOnly = TRUE))

# A pointer to a problem cannot be saved, so it travels as its place among those made so far.
swap <- function(x, is_target, change) {
  if (is_target(x)) {
    return(change(x))
  }
  if (typeof(x) == "list") {
    x[] <- lapply(x, swap, is_target, change)
  }
  x
}
pointers <- list()
without_pointers <- function(x) {
  swap(x, function(x) typeof(x) == "externalptr", function(pointer) {
    pointers <<- unique(c(pointers, pointer))
    structure(Position(function(known) identical(known, pointer), pointers), class = "place")
  })
}

calls <- list()
namespace <- asNamespace("glmmdesign")
routines <- names(getDLLRegisteredRoutines("glmmdesign")$.Call)
# The other two routines describe the machine.
routines <- setdiff(sub("^wrap__", "", routines), c("engine_cores", "engine_obtainable"))
for (routine in grep("^engine_", routines, value = TRUE)) {
  utils::assignInNamespace(routine, ns = namespace, local({
    name <- routine
    real <- namespace[[name]]
    function(...) {
      result <- real(...)
      given <- rlang::call_args(match.call(real, as.call(c(real, list(...)))))
      calls[[length(calls) + 1]] <<- without_pointers(list(name, unname(given), result))
      result
    }
  }))
}

# Two threads are asked for, and webR can start none.
options(glmmdesign.threads = 2)
rows <- transform(nelder(~ (cl(6) * t(5)) > ind(10)), int = as.numeric(t >= cl))
model <- glmm_model(~ int + factor(t) + (1 | cl) + (1 | cl:t), rows, c(0.04, 0.01))
design <- optim_design(model, 100, "int", seed = 1)
trial <- cluster_trial(trial_layout(sequences = 4), 2, 10, icc = 0.05, cac = 0.8, treated = 0.5)
power <- design_power(trial, df = "kenward-roger")
plan <- plan_trial(trial, "cells", max_size = 20, nsim = 200, seed = 1)

replay <- function(calls) {
  library <- dyn.load("/glmmdesign.so")
  vapply(calls, function(call) {
    given <- swap(call[[2]], function(x) inherits(x, "place"), function(place) pointers[[place]])
    routine <- getNativeSymbolInfo(paste0("wrap__", call[[1]]), library)
    result <- without_pointers(do.call(.Call, c(list(routine), given)))
    if (identical(result, call[[3]])) "identical" else toString(all.equal(result, call[[3]], 1e-12))
  }, "")
}
pointers <- list()
dump(c("pointers", "swap", "without_pointers", "replay"), file.path(folder, "replay.R"))
saveRDS(calls, file.path(folder, "calls.rds"))
invisible(file.copy("tools/replay-in-webr.mjs", file.path(folder, "replay.mjs"), overwrite = TRUE))

verdicts <- system2("node", shQuote(file.path(folder, "replay.mjs")), stdout = TRUE, timeout = 600)
stopifnot(length(verdicts) == length(calls))
print(table(vapply(calls, `[[`, "", 1), sub("^TRUE$", "within 1e-12", verdicts)))
quit(status = as.integer(!all(verdicts %in% c("identical", "TRUE"))))
