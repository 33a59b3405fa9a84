#' Says why no design was found: conflicting limits, too little time, or a contrast out of reach
#'
#' @param limits A result of `design_limits()`.
#' @param proven Whether the engine proved that there is none.
#' @param deadline When the search's time runs out, by `clock()`.
#' @param is_met Whether some counts meet the limits; `NA` if that cannot be settled, or `NULL` to
#'   find out.
#' @noRd
abort_no_design <- function(limits, proven, deadline = Inf, is_met = NULL) {
  is_out_of_time <- !proven && clock() >= deadline
  # Most conflicts are found at once, so the diagnosis has a moment even when time has run out.
  deadline <- max(deadline, clock() + 0.25)
  parts <- limit_parts(limits)
  is_met <- is_met %||% is_satisfiable(limits, parts, deadline)
  labels <- names(parts)
  if (isFALSE(is_met)) {
    # Drop each part that the conflict survives without, so that all that are left matter.
    for (label in labels) {
      fewer <- parts[names(parts) != label]
      parts <- if (isFALSE(is_satisfiable(limits, fewer, deadline))) fewer else parts
    }
    glmm_abort(c(
      "No design meets {.code {names(parts)}}{if (length(parts) > 1) ' together' else ''}.",
      i = "Relax or remove {if (length(parts) > 1) 'one of them' else 'it'}, or enlarge the space."
    ), class = "glmmdesign_no_design", proven = TRUE)
  }
  if (is_out_of_time) {
    glmm_abort(c(
      "{.arg time_limit} ran out before any design was found that meets {.code {labels}} and can
       estimate {.arg contrast}.",
      i = "There may be one. Raise {.arg time_limit}, or give one as {.arg start}."
    ), class = c("glmmdesign_out_of_time", "glmmdesign_no_design"))
  }
  if (is.na(is_met)) {
    glmm_abort(c(
      "No design {if (proven) 'both meets' else 'was found that meets'} {.code {labels}} and can
       estimate {.arg contrast}.",
      i = "The limits may be in conflict. Relax one of them, or enlarge the space."
    ), class = "glmmdesign_no_design", proven = proven)
  }
  verdict <- if (proven) "can" else "was found that can"
  glmm_abort(c(
    "No design with {.code {labels}} {verdict} estimate {.arg contrast}.",
    i = if (identical(unname(unlist(parts)), "n")) {
      "{.arg n} is too small. Raise it, or give the model fewer coefficients."
    } else {
      "Allow a larger design, or relax one of those limits."
    }
  ), class = "glmmdesign_no_design", proven = proven)
}

#' The parts of the limits that are in force, named as the user wrote them
#'
#' @param limits A result of `design_limits()`.
#' @returns A list of `"n"`, `"include"`, `"exclude"` and positions in `limits$sums`.
#' @noRd
limit_parts <- function(limits) {
  c(
    if (!is.null(limits$n)) rlang::set_names(list("n"), paste("n =", format_value(limits$n))),
    if (any(limits$lower > 0)) list(include = "include"),
    if (any(limits$upper < limits$capacity)) list(exclude = "exclude"),
    rlang::set_names(as.list(seq_along(limits$sums)), make.unique(as.character(names(limits$sums))))
  )
}

#' Whether some counts meet these parts of the limits; `NA` if that could not be settled
#'
#' It searches under a model that every design can estimate, so that only the limits matter.
#'
#' @param limits A result of `design_limits()`.
#' @param parts Some of the result of `limit_parts()`.
#' @param deadline When to give up, by `clock()`.
#' @noRd
is_satisfiable <- function(limits, parts, deadline) {
  if (clock() >= deadline) {
    return(NA)
  }
  count <- length(limits$lower)
  kept <- list(
    n = if ("n" %in% parts) limits$n,
    lower = limits$lower * ("include" %in% parts),
    upper = if ("exclude" %in% parts) limits$upper else limits$capacity,
    sums = limits$sums[unlist(Filter(is.numeric, parts))]
  )
  if (is.null(kept$n)) {
    # No design needs more conditions than its minimums add up to.
    minimums <- vapply(do.call(c, unname(kept$sums)), `[[`, 1, "min")
    size <- new_sum("size", seq_len(count), 1, max = sum(minimums, kept$lower, 1))
    kept$sums <- c(list(list(size)), kept$sums)
  }
  model <- list(x = matrix(1, count), noise = rep(1, count), terms = list(), prior_root = diag(1))
  statement <- list(
    models = list(model), contrasts = list(diag(1)), weights = 1, robust = "mean",
    condition = seq_len(count), limits = engine_limits(kept), copies = FALSE
  )
  problem <- build_problem(statement)
  found <- engine_prove(problem$pointer, NULL, "any", engine_settings(seconds = deadline - clock()))
  if (!identical(found$failure, "no_design")) {
    return(is.list(engine_result(found)))
  }
  if (found$proven) FALSE else NA
}
