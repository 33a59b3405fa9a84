#' Collect named arguments of `glmm_model()` from dots
#'
#' @param .others (`character` or `NULL`) For a trial, the other names that are allowed.
#' @param ... The arguments.
#' @noRd
model_changes <- function(..., .others = NULL) {
  known <- c(model_arguments(), .others)
  labels <- rlang::names2(as.list(substitute(list(...)))[-1])
  bad <- c(setdiff(labels, known), labels[duplicated(labels)])
  if (length(bad) > 0) {
    glmm_abort(c(
      "Each change must name a different argument of
       {.or {.fn {c('glmm_model', if (!is.null(.others)) 'cluster_trial')}}}, but one is
       {if (nzchar(bad[1])) paste0('`', bad[1], '`') else 'unnamed'}.",
      if (nzchar(bad[1])) nearest_name(bad[1], setdiff(known, labels))
    ))
  }
  values <- lapply(seq_along(labels), function(i) force_input(...elt(i), labels[i]))
  stats::setNames(values, labels)
}

#' Rebuild a model with some inputs replaced, sharing the large fields that do not change
#'
#' @param model (`glmm_model`) The model.
#' @param changes (`list`) Arguments of `glmm_model()`.
#' @noRd
change_model <- function(model, changes) {
  inputs <- lapply(stats::setNames(nm = model_arguments()), function(name) model[[name]])
  inputs$multiplicity <- model[["multiplicity"]]
  inputs[names(changes)] <- changes
  if ("data" %in% names(changes)) {
    check_model(model)
  }
  same <- function(...) !any(c(...) %in% names(changes))
  if (!model$linear && same("formula")) {
    inputs["mean"] <- list(name_parameters(inputs$mean, names(model$mean)))
  }
  known <- list(
    x = if (model$linear && same("formula", "data")) model$x,
    known_cov = if (same("known_cov", "data")) model$known_cov
  )
  inherited <- if (!same("formula")) setdiff(c("trials", if (model$linear) "mean"), names(changes))
  changed <- build_model(inputs, model$basis, known, inherited)
  warn_displaced(model, changed, names(changes))
  if (all(names(model[["contrast"]]) %in% colnames(changed$x))) {
    changed$contrast <- model[["contrast"]]
  }
  changed$trial <- surviving_trial(model[["trial"]], names(changes))
  changed$spent_df <- model[["spent_df"]]
  with_population(changed, surviving_population(model, changed, names(changes)))
}

#' Warn of inputs that were kept by position, when what they described has moved
#'
#' @param old,new (`glmm_model`) A model before and after a change.
#' @param changed (`character`) The arguments that were replaced.
#' @noRd
warn_displaced <- function(old, new, changed) {
  has_moved <- function(before, after) any(match(before, after) != seq_along(before), na.rm = TRUE)
  meanings <- lapply(list(old, new), function(model) {
    make.unique(paste(model$parameters$term, model$parameters$meaning))
  })
  values <- new$parameters$value[match(meanings[[1]], meanings[[2]])]
  by_row <- Filter(
    function(name) is.numeric(new[[name]]) && length(new[[name]]) > 1,
    c("trials", "offset", "weights", "known_cov")
  )
  if (any(vapply(new$dropout, function(x) is.atomic(x) && length(x) == nrow(new$data), TRUE))) {
    by_row <- c(by_row, "dropout")
  }
  is_unnamed <- !is.null(new$prior_cov) && is.null(dimnames(new$prior_cov))
  displaced <- setdiff(c(
    if (any(values != old$parameters$value, na.rm = TRUE)) "covariance",
    if (is_unnamed && has_moved(colnames(old$x), colnames(new$x))) "prior_cov",
    if (length(by_row) > 0 && "data" %in% changed) {
      if (has_moved(rownames(old$data), rownames(new$data))) by_row
    }
  ), changed)
  if (length(displaced) > 0) {
    glmm_warn(c(
      "{.arg {displaced}} {?is/are} kept by position, but the terms or rows have changed places.",
      i = "Give {.arg {displaced}} again, in the new order."
    ))
  }
}

#' Write out the `.` in a model's new formula
#'
#' @param model (`glmm_model`) The model.
#' @param formula (`formula`) The new formula.
#' @noRd
updated_formula <- function(model, formula) {
  right <- formula[[length(formula)]]
  if (!"." %in% all.vars(right)) {
    return(formula)
  }
  expanded <- if (model$linear) {
    expand_dot(right, model$formula[[2]])
  } else {
    do.call(substitute, list(right, list(. = model$formula[[2]])))
  }
  used <- as.call(as.list(formula))
  env <- copy_bindings(used, environment(formula), names(model$data), environment(model$formula))
  rlang::new_formula(rlang::f_lhs(formula), expanded, env)
}

#' What still describes a model that came from `cluster_trial()`, after a change
#'
#' @param trial (`list` or `NULL`) The model's field.
#' @param changed (`character`) The arguments of `glmm_model()` that were replaced.
#' @noRd
surviving_trial <- function(trial, changed) {
  if (!is.null(trial) && !"data" %in% changed) {
    trial$is_changed <- isTRUE(trial$is_changed) || length(changed) > 0
    trial$changed <- union(trial[["changed"]], changed)
    trial
  }
}
