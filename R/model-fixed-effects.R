#' Compile the fixed part of a formula
#'
#' @param expression (`language`) The fixed part.
#' @param mean (`numeric` or `NULL`) The coefficients, as checked by `check_mean()`.
#' @param scope (`list`) The result of `data_scope()`.
#' @param known_x (`matrix` or `NULL`) The model matrix of the same linear formula on these rows.
#' @param carries_mean (`flag`) Is `mean` an earlier formula's, to be kept as far as it applies?
#' @return A list of the gradient `x`, the named `mean`, the predictor `eta` (0 without `mean`)
#'   and the flag `linear`.
#' @noRd
fixed_effects <- function(expression, mean, scope, known_x = NULL, carries_mean = FALSE) {
  if (any(names(mean) %in% setdiff(all.vars(expression), names(scope$data)))) {
    return(non_linear_effects(expression, mean, scope))
  }
  x <- if (is.null(known_x)) model_matrix(expression, scope, scope$basis$contrasts) else known_x
  if (ncol(x) == 0) {
    glmm_abort(c(
      "The fixed part of {.arg formula}, {.code {deparse1(expression)}}, has no coefficient.",
      i = "Add an intercept or a covariate."
    ))
  }
  repeated <- colnames(x)[duplicated(colnames(x))]
  if (length(repeated) > 0) {
    glmm_abort(c(
      "{.arg formula} gives two coefficients the name {.var {repeated[1]}}.",
      i = "Rename a column of {.arg data}, or a level of a factor."
    ))
  }
  if (is.null(mean)) {
    return(list(x = x, mean = NULL, eta = 0, linear = TRUE))
  }
  if (carries_mean) {
    mean <- carry_mean(mean, colnames(x))
  }
  mean <- match_mean(mean, colnames(x))
  list(x = x, mean = mean, eta = combine_columns(x, mean), linear = TRUE)
}

#' Check the form of `mean`
#'
#' @param mean (any) Numbers, a list of single numbers as [stats::nls()] takes, or `NULL`.
#' @return A double vector, named throughout or not at all, or `NULL`.
#' @noRd
check_mean <- function(mean) {
  if (rlang::is_bare_list(mean) && all(lengths(mean) == 1)) {
    mean <- unlist(lapply(mean, unname))
  }
  check_number(mean, allow_null = TRUE, lengths = NULL)
  if (is.null(mean)) {
    return(NULL)
  }
  labels <- rlang::names2(if (length(mean) > 1) matrix_as_vector(mean) else mean)
  if (any(nzchar(labels)) && (!all(nzchar(labels)) || anyDuplicated(labels))) {
    glmm_abort(c(
      "{.arg mean} has a missing or repeated name at element
       {which(!nzchar(labels) | duplicated(labels))[1]}.",
      i = "Give every coefficient its own name, or name none."
    ))
  }
  stats::setNames(as.double(mean), if (all(nzchar(labels))) labels)
}

#' Put the coefficients of a linear model in the order of its columns
#'
#' @param mean (`numeric`) The coefficients, by position or by name.
#' @param coefficients (`character`) The names of the columns.
#' @param arg (`string`) The argument that gives them by position.
#' @noRd
match_mean <- function(mean, coefficients, arg = "mean") {
  listing <- c(i = "The coefficients are, in order: {.var {coefficients}}.")
  if (is.null(names(mean))) {
    if (length(mean) != length(coefficients)) {
      glmm_abort(c(
        "{.arg {arg}} must have {length(coefficients)} value{?s}, not {length(mean)}.", listing
      ))
    }
    return(stats::setNames(mean, coefficients))
  }
  position <- match_names(names(mean), coefficients)
  if (anyNA(position)) {
    unknown <- names(mean)[is.na(position)][1]
    glmm_abort(c(
      "{.arg mean} names {.var {unknown}}, which is not a coefficient.",
      nearest_name(unknown, coefficients), listing
    ))
  }
  absent <- coefficients[-position]
  if (length(absent) > 0 || anyDuplicated(position)) {
    glmm_abort(c(
      "{.arg mean} must give each coefficient once, but lacks or repeats
       {.var {c(absent, coefficients[position[duplicated(position)]])}}.",
      listing
    ))
  }
  stats::setNames(mean[order(position)], coefficients)
}

#' The coefficients of an earlier formula that a new one still has, with 0 for its others
#'
#' @param mean (`numeric`) The earlier coefficients, named.
#' @inheritParams match_mean
#' @noRd
carry_mean <- function(mean, coefficients) {
  position <- match_names(coefficients, names(mean))
  added <- coefficients[is.na(position)]
  dropped <- names(mean)[!seq_along(mean) %in% position]
  if (length(c(added, dropped)) > 0) {
    glmm_warn(c(
      "The new {.arg formula} does not have the coefficients of the model's {.arg mean}.",
      if (length(added) > 0) c("!" = "{.var {added}} {?is/are} taken as 0."),
      if (length(dropped) > 0) c("!" = "{.var {dropped}} {?is/are} dropped."),
      i = "No variance depends on this. Give {.arg mean} to simulate, or to find the power at its
           values."
    ))
  }
  stats::setNames(replace(mean[position], is.na(position), 0), coefficients)
}
