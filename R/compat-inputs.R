#' A `glmm_model` from the arguments of `Model$new()`
#'
#' @param formula,covariance,mean,data,family,trials What the user gave.
#' @param ... `var_par`, `offset` and `weights`, for `glmm_model()`.
#' @noRd
glmmr_model <- function(formula, covariance, mean, data, family, trials, ...) {
  check_glmmr_part(covariance)
  check_glmmr_part(mean)
  data <- check_data(data %||% part_field(mean, "data") %||% part_field(covariance, "data"))
  formula <- formula %||% join_glmmr_formulas(mean, covariance)
  check_formula(formula)
  translated <- translate_glmmr_formula(right_hand_side(formula, data), data)
  defaults <- glmmr_defaults(translated, data)
  mean <- glmmr_parameters(part_parameters(mean) %||% defaults$mean, defaults$mean, "mean")
  covariance <- unname(part_parameters(covariance)) %||% defaults$covariance
  implied <- outcome_trials(formula)
  if (!is.null(implied) && !is.null(trials)) {
    counts <- lapply(list(implied, trials), row_values, data, 1, "trials")
    if (any(counts[[1]] != counts[[2]])) {
      glmm_warn("{.arg trials} is not used, because the outcome in {.arg formula} gives others.")
    }
  }
  trials <- implied %||% trials %||% 1
  glmm_model(translated$formula, data, covariance, mean, family, trials = trials, ...)
}

#' Check that `mean` or `covariance` is numbers, or a list of its formula, data and parameters
#'
#' @param part (any) The argument.
#' @param arg (`string`) Its name.
#' @noRd
check_glmmr_part <- function(part, arg = rlang::caller_arg(part)) {
  fields <- c("formula", "data", "parameters")
  is_list <- rlang::is_bare_list(part) && all(rlang::names2(part) %in% fields)
  if (!is.null(part) && !is.numeric(part) && !is_list) {
    glmm_abort(
      "{.arg {arg}} must be numbers or a list of {.field {fields}}, not {format_value(part)}."
    )
  }
}

#' @param part (`numeric`, `list` or `NULL`) A checked `mean` or `covariance`.
#' @param name (`string`) The field.
#' @noRd
part_field <- function(part, name) {
  if (is.list(part)) part[[name]]
}

#' @inheritParams part_field
#' @noRd
part_parameters <- function(part) {
  if (is.list(part)) part[["parameters"]] else part
}

#' One formula from those in the lists `mean` and `covariance`
#'
#' @param mean,covariance (`numeric`, `list` or `NULL`) The checked arguments.
#' @noRd
join_glmmr_formulas <- function(mean, covariance) {
  fixed <- part_field(mean, "formula")
  random <- part_field(covariance, "formula")
  if (is.null(fixed) || is.null(random)) {
    glmm_abort("{.arg formula} is needed, unless {.arg mean} and {.arg covariance} each list one.")
  }
  check_formula(fixed, "mean$formula")
  check_formula(random, "covariance$formula")
  sides <- c(summands(rlang::f_rhs(fixed)), summands(rlang::f_rhs(random)))
  stats::as.formula(call("~", join_summands(sides)), environment(fixed))
}

#' The values that glmmrBase documents for parameters left out: coefficients of 0, and 0.5 otherwise
#'
#' @param translated (`list`) The result of `translate_glmmr_formula()`.
#' @param data (`data.frame`) The candidates.
#' @noRd
glmmr_defaults <- function(translated, data) {
  scope <- model_scope(translated$formula, data, NULL)
  parts <- split_formula(translated$formula[[2]])
  coefficients <- translated$parameters %||% colnames(model_matrix(parts$fixed, scope))
  slots <- lapply(parse_random_terms(parts$bars, scope), parameter_slots)
  list(
    mean = stats::setNames(numeric(length(coefficients)), coefficients),
    covariance = rep(0.5, sum(lengths(slots)))
  )
}

#' Name a vector with a value for each coefficient. As in glmmrBase, only the positions count.
#'
#' @param values (any) What the user gave.
#' @param like (`numeric`) A vector named after the coefficients.
#' @param arg (`string`) The argument's name.
#' @noRd
glmmr_parameters <- function(values, like, arg) {
  check_number(values, lengths = NULL, arg = arg)
  match_mean(as.double(values), names(like), arg)
}

#' Our `var_par` for glmmrBase's, which is the Gamma's shape, and which counts have none of
#'
#' @param var_par (any) What the user gave.
#' @param family (`family`) The family.
#' @noRd
glmmr_dispersion <- function(var_par, family) {
  check_number(var_par, min = 0, open = family$family == "Gamma")
  switch(family$family,
    Gamma = 1 / var_par,
    binomial = ,
    poisson = 1,
    var_par
  )
}

#' A model on some of its rows, whose coefficients keep their meanings
#'
#' @param model (`glmm_model`) The model.
#' @param rows (`integer`) The rows to keep.
#' @param without (`integer` or `NULL`) Columns of a linear model to remove.
#' @noRd
subset_model <- function(model, rows, without = NULL) {
  changes <- list(data = model$data[rows, , drop = FALSE])
  for (name in c("trials", "offset", "weights")) {
    if (is.numeric(model[[name]]) && length(model[[name]]) > 1) {
      changes[[name]] <- model[[name]][rows]
    }
  }
  if (!model$linear) {
    return(change_model(model, changes))
  }
  columns <- setdiff(seq_len(ncol(model$x)), without)
  # change_model() keeps the matrix of a linear model whose data it does not see change.
  model[names(changes)] <- changes
  model$x <- model$x[rows, columns, drop = FALSE]
  change_model(model, list(mean = model$mean[columns]))
}

#' Refuse a part of glmmrBase or glmmrOptim that has no counterpart here
#'
#' @param what (`string`) The part, as code.
#' @noRd
abort_not_offered <- function(what) {
  glmm_abort(c(
    "{.code {what}} is not offered: glmmdesign plans studies, and does not fit models, correct for
     small samples or list random effects.",
    i = "Use glmmrBase or lme4 for that. {.code vignette(\"glmmr\", \"glmmdesign\")} lists the
         differences."
  ))
}
