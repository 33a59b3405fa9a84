#' Change a model
#'
#' Returns a copy of a model with some of the arguments of [glmm_model()] replaced. It works on a
#' model that was saved and read back in another session.
#'
#' With a new formula, a linear Gaussian model with the identity link keeps the coefficients that
#' it still has, and takes new ones as 0, with a warning. Any other model needs a new `mean`.
#' A model from [cluster_trial()] remembers its contrast for as long as it has those coefficients.
#'
#' @param object A [glmm_model()].
#' @param formula A new formula, in which `.` stands for the present one.
#' @param ... Other arguments of [glmm_model()], by name. `NULL` removes one that is optional.
#' @return A `glmm_model`.
#' @export
#' @examples
#' trial <- nelder(~ cl(6) * t(5))
#' trial$int <- trial$t >= trial$cl
#' model <- glmm_model(~ int + t + (1 | cl), trial, covariance = 0.04)
#' update(model, covariance = 0.1)
#' update(model, ~ . + (1 | cl:t), covariance = c(0.04, 0.01))
update.glmm_model <- function(object, formula = NULL, ...) {
  with_user_call({
    changes <- model_changes(...)
    if (!is.null(formula)) {
      changes$formula <- updated_formula(object, check_formula(formula))
    }
    change_model(object, changes)
  })
}

#' Collect named arguments of `glmm_model()` from dots
#'
#' @param ... The arguments.
#' @noRd
model_changes <- function(...) {
  labels <- rlang::names2(as.list(substitute(list(...)))[-1])
  bad <- c(setdiff(labels, model_arguments()), labels[duplicated(labels)])
  if (length(bad) > 0) {
    glmm_abort(c(
      "Each change must name a different argument of {.fn glmm_model}, but one is
       {if (nzchar(bad[1])) paste0('`', bad[1], '`') else 'unnamed'}.",
      if (nzchar(bad[1])) nearest_name(bad[1], setdiff(model_arguments(), labels))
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
  changed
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
    trial
  }
}
