#' Record how a pilot study coded its variables
#'
#' @param frame (`data.frame`) The pilot's model frame.
#' @param contrasts (`list` or `NULL`) The contrasts of its fixed factors.
#' @return A list of those `contrasts` and, by name, the `variables`: each has the `call` that
#'   computes it for new rows and, if it is a factor, its `levels`, `ordered` and own `contrasts`.
#' @noRd
pilot_basis <- function(frame, contrasts) {
  terms <- attr(frame, "terms")
  written <- as.list(attr(terms, "variables"))[-1]
  calls <- if (is.null(attr(terms, "predvars"))) written else as.list(attr(terms, "predvars"))[-1]
  variables <- Map(function(call, value) {
    levels <- if (is.logical(value)) {
      c("FALSE", "TRUE")
    } else if (is.character(value) || is.factor(value)) {
      levels(as.factor(value))
    }
    list(
      call = call, levels = levels, ordered = is.ordered(value),
      contrasts = attr(value, "contrasts")
    )
  }, calls, as.list(frame)[seq_along(calls)])
  names(variables) <- vapply(written, deparse1, "")
  list(variables = variables[-attr(terms, "response")], contrasts = contrasts)
}

#' Append the candidates' new levels to those fixed factors that have treatment contrasts
#'
#' The other coefficients then keep their meanings, which is not so under other contrasts.
#'
#' @param basis (`list`) The result of `pilot_basis()`.
#' @param data (`data.frame`) The candidates.
#' @param env (`environment`) That of the pilot's formula.
#' @noRd
add_new_levels <- function(basis, data, env) {
  for (name in names(Filter(function(x) identical(x, "contr.treatment"), basis$contrasts))) {
    coding <- basis$variables[[name]]
    value <- evaluate_rows(coding$call, data_scope(coding$call, data, env, "fit"))
    labels <- pilot_labels(levels(factor(value)), coding$levels)
    new <- setdiff(labels, coding$levels)
    # With no level in common, the two data frames label the factor differently.
    if (length(new) > 0 && length(new) < length(labels)) {
      warn_similar_labels(c(coding$levels, new), name)
      basis$variables[[name]]$levels <- c(coding$levels, new)
    }
  }
  basis
}

#' Ask for the coefficients of levels that the pilot lacks
#'
#' @param basis,extended (`list`) The basis before and after `add_new_levels()`.
#' @noRd
abort_new_levels <- function(basis, extended) {
  levels_of <- function(x) lapply(x$variables, `[[`, "levels")
  added <- Map(setdiff, levels_of(extended), levels_of(basis))
  added <- added[lengths(added) > 0]
  glmm_abort(c(
    "{.var {names(added)[1]}} has levels in {.arg data} for which {.arg fit} has no coefficient:
     {.val {added[[1]]}}.",
    i = "Give all the coefficients in {.arg mean}, or remove those rows."
  ))
}
