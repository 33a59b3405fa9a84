# expect_snapshot() is for printed output alone. How it records an error, a warning or a message
# depends on testthat's version, so these two write the record themselves.

# Each call must fail with the package's error, and its message is kept as a snapshot.
expect_refusals <- function(...) {
  for (call in rlang::enquos(...)) {
    error <- testthat::expect_error(run_in_place(call), class = "glmmdesign_error")
    snapshot_conditions(call, "Error", list(error))
  }
}

# Each call must give the package's warnings and no others, and they are kept as a snapshot.
expect_cautions <- function(...) {
  for (call in rlang::enquos(...)) {
    warnings <- list()
    withCallingHandlers(run_in_place(call), warning = function(warning) {
      warnings[[length(warnings) + 1]] <<- warning
      invokeRestart("muffleWarning")
    })
    classes <- vapply(warnings, function(warning) class(warning)[1], "")
    testthat::expect_identical(unique(classes), "glmmdesign_warning")
    snapshot_conditions(call, "Warning", warnings)
  }
}

# Evaluates a quosure where it was written, so that an assignment in it lasts.
run_in_place <- function(call) {
  eval(rlang::quo_get_expr(call), rlang::quo_get_env(call))
}

snapshot_conditions <- function(call, type, conditions) {
  indent <- function(text) paste0("  ", unlist(strsplit(text, "\n", fixed = TRUE)))
  if (inherits(conditions[1][[1]], "condition")) {
    testthat::expect_snapshot_output(writeLines(c(
      "Code", indent(rlang::expr_deparse(rlang::quo_get_expr(call))),
      sprintf("%s <%s>", type, class(conditions[[1]])[1]),
      indent(vapply(conditions, rlang::cnd_message, ""))
    )))
  }
}
