#' The formula that a contrast is, or whose gradient it still is; otherwise `NULL`
#'
#' @param contrast (any) What the user gave for one model.
#' @noRd
contrast_formula <- function(contrast) {
  if (inherits(contrast, "formula")) {
    return(contrast)
  }
  # Arithmetic on a design's contrast keeps its attributes, but makes it another contrast.
  origin <- attr(contrast, "origin")
  if (identical(origin$gradient, as.vector(contrast))) origin$formula
}

#' A formula in the coefficients as a contrast matrix: its gradient at the model's `mean`
#'
#' A weighted sum of coefficients is an ordinary contrast. Any other keeps its formula in the
#' attribute `origin`, so that another model takes its own gradient.
#'
#' @param formula (`formula`) The contrast.
#' @param model (`glmm_model`) The model.
#' @noRd
formula_contrast <- function(formula, model) {
  check_formula(formula, "contrast")
  if (length(formula) != 2) {
    glmm_abort(c(
      "{.arg contrast} must be a formula with no left side, not {.code {deparse1(formula)}}.",
      i = "Write, for example, {.code ~ 70 / CL}, or {.code ~ c(AUC = 70 / CL)} to name it."
    ))
  }
  coefficients <- colnames(model$x)
  parts <- contrast_parts(formula)
  scope <- coefficient_scope(formula, model)
  used <- names(scope$columns)
  is_linear <- all(vapply(parts, is_linear_in, TRUE, scope))
  if (is.null(model$mean) && !is_linear) {
    glmm_abort(c(
      "{.arg contrast} is not linear in the coefficients, so its variance depends on their values.",
      i = "Give the model a {.arg mean}."
    ))
  }
  gradient <- matrix(0, length(coefficients), length(parts))
  dimnames(gradient) <- list(coefficients, if (length(parts) > 1) names(parts))
  for (index in seq_along(parts)) {
    check_contrast_value(parts[[index]], scope)
    gradient[match_names(used, coefficients), index] <-
      expression_gradient(parts[[index]], used, scope)
    if (all(gradient[, index] == 0)) {
      glmm_abort(c(
        "{.code {deparse1(parts[[index]])}} in {.arg contrast} does not change with any coefficient
         at the model's {.arg mean}, so there is nothing to estimate.",
        i = "The coefficients are {.var {coefficients}}."
      ))
    }
  }
  scope$columns[] <- list(0)
  if (is_linear && isTRUE(all(vapply(parts, attempt_numbers, 1, scope) == 0))) {
    return(gradient)
  }
  origin <- list(formula = detach_formula(formula, used), gradient = as.vector(gradient))
  structure(gradient, origin = origin)
}

#' The expressions of a contrast's formula, which are several in `~ c(a, b)`, with distinct names
#'
#' @inheritParams formula_contrast
#' @noRd
contrast_parts <- function(formula) {
  right <- remove_brackets(formula[[2]])
  parts <- if (rlang::is_call(right, "c") && length(right) > 1) as.list(right)[-1] else list(right)
  labels <- rlang::names2(parts)
  rlang::set_names(parts, make.unique(ifelse(nzchar(labels), labels, vapply(parts, deparse1, ""))))
}

#' A scope of one row, whose columns are the coefficients that a formula names, at their values
#'
#' @inheritParams formula_contrast
#' @noRd
coefficient_scope <- function(formula, model) {
  coefficients <- colnames(model$x)
  env <- environment(formula) %||% globalenv()
  variables <- all.vars(formula)
  position <- match_names(variables, coefficients)
  for (name in variables[is.na(position)]) {
    if (name %in% names(model$data) || !exists(name, env) || is.function(get(name, env))) {
      glmm_abort(c(
        "{.arg contrast} uses {.var {name}}, which is not a coefficient of the model.",
        nearest_name(name, coefficients),
        i = "The coefficients are {.var {coefficients}}. Put backticks round any that is not a plain
             name, and write constants as numbers."
      ))
    }
  }
  found <- position[!is.na(position)]
  if (anyDuplicated(found) > 0) {
    glmm_abort(
      "{.arg contrast} spells {.var {coefficients[found[duplicated(found)][1]]}} in two ways. Use
       one."
    )
  }
  values <- (model$mean %||% numeric(length(coefficients)))[found]
  columns <- rlang::set_names(as.list(values), variables[!is.na(position)])
  list(columns = columns, rows = 1L, env = env, arg = "contrast")
}

#' Can it be shown that an expression has the same gradient at all values of the coefficients?
#'
#' @param expression (`language`) The expression.
#' @param scope (`list`) The result of `coefficient_scope()`.
#' @noRd
is_linear_in <- function(expression, scope) {
  used <- names(scope$columns)
  all(vapply(used, function(name) {
    slope <- tryCatch(stats::D(expression, name), error = function(error) as.symbol(name))
    !any(all.vars(slope) %in% used)
  }, TRUE))
}

#' Check that one expression of a contrast gives one number
#'
#' @inheritParams is_linear_in
#' @noRd
check_contrast_value <- function(expression, scope) {
  value <- force_argument(
    suppressWarnings(eval(expression, scope$columns, scope$env)), "contrast",
    "Write arithmetic in the coefficients, such as {.code ~ 70 / CL}."
  )
  if (!is.numeric(value) || length(value) != 1 || !is.finite(value)) {
    glmm_abort(c(
      "{.code {deparse1(expression)}} in {.arg contrast} must be one finite number at the model's
       {.arg mean}, not {format_value(value)}.",
      i = if (length(value) > 1) "For several quantities, write {.code ~ c(70 / CL, V / CL)}."
    ))
  }
}

#' What a contrast's formula has at a model's `mean` beyond its gradient times that; else 0
#'
#' @param contrast (`matrix`) A column for each contrast.
#' @inheritParams formula_contrast
#' @noRd
contrast_constant <- function(contrast, model) {
  formula <- contrast_formula(contrast)
  if (is.null(formula)) {
    return(0)
  }
  values <- vapply(contrast_parts(formula), attempt_numbers, 1, coefficient_scope(formula, model))
  unname(values - colSums(contrast * (model$mean %||% 0)))
}

#' The expressions of a contrast that came from a formula, as text; otherwise `NULL`
#'
#' @inheritParams contrast_constant
#' @noRd
formula_labels <- function(contrast) {
  formula <- contrast_formula(contrast)
  if (!is.null(formula)) names(contrast_parts(formula))
}

#' A model whose `mean` is moved, by Newton's steps of least length, until a formula has some values
#'
#' @param effect (`numeric`) The values.
#' @inheritParams formula_contrast
#' @noRd
model_with_value <- function(model, formula, effect) {
  moved <- model
  moved$mean <- model$mean %||% rlang::rep_named(colnames(model$x), 0)
  for (iteration in 1:50) {
    contrast <- tryCatch(formula_contrast(formula, moved), glmmdesign_error = function(error) NULL)
    if (is.null(contrast)) {
      break
    }
    step <- least_step(contrast, effect - contrast_at_mean(moved, contrast))
    moved$mean <- moved$mean + step
    if (sum(step^2) <= 1e-14 * sum(moved$mean[step != 0]^2)) {
      return(change_model(model, list(mean = moved$mean)))
    }
  }
  glmm_abort(c(
    "No coefficients near the model's {.arg mean} give {.arg contrast} the value
     {format_value(effect)}.",
    i = "A test is of the value 0. To test a ratio against 1, write {.code ~ log(a / b)}."
  ))
}

#' Refuses a fitted model as the analysis of a contrast that is not a sum of its coefficients
#'
#' @inheritParams contrast_constant
#' @noRd
check_fitted_contrast <- function(contrast) {
  if (!is.null(contrast_formula(contrast))) {
    glmm_abort(c(
      "There is no standard test of {.code {formula_labels(contrast)}} in {.arg contrast}, which is
       not a weighted sum of the coefficients.",
      i = "Give your own as {.arg fit}: a function of one study's data frame that returns a
           p-value."
    ), class = "glmmdesign_bad_fit")
  }
}
