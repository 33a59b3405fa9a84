#' Write a glmmrBase formula so that `glmm_model()` gives it glmmrBase's coefficients
#'
#' glmmrBase takes its columns from [stats::model.matrix()], as we do, unless the formula is
#' non-linear or a random term holds a product. It then uses a parser of its own, in which a
#' `factor()` beside an intercept omits its last level and not its first.
#'
#' @param formula (`formula`) A one-sided formula.
#' @param data (`data.frame`) The candidates.
#' @return A list of the `formula`, and the names of its `parameters` if it is non-linear.
#' @noRd
translate_glmmr_formula <- function(formula, data) {
  parts <- split_formula(formula[[2]])
  fixed <- summands(parts$fixed)
  if (any(vapply(fixed, function(part) has_parameter(part$expression, data), TRUE))) {
    parts$fixed <- explicit_mean(fixed, data)
    parameters <- setdiff(all.vars(parts$fixed), names(data))
    return(list(formula = join_formula(formula, parts), parameters = parameters))
  }
  has_product <- any(vapply(parts$bars, function(bar) "*" %in% all.names(bar), TRUE))
  has_factor <- any(vapply(fixed, function(part) is_factor_call(part$expression, data), TRUE))
  if (has_product && has_factor && !any(vapply(fixed, removes_intercept, TRUE))) {
    cli::cli_inform(c(
      i = "As in glmmrBase, the last level of each {.fn factor} is its reference, because a random
           term holds a product."
    ))
    environment(formula) <- rlang::env(environment(formula), factor = factor_with_last_reference)
  }
  list(formula = formula, parameters = NULL)
}

#' Is a term of the fixed part arithmetic on something that is not a column?
#'
#' A lone unknown name is more often a misspelt column, so it does not make a formula non-linear.
#'
#' @param expression (`language`) The term.
#' @param data (`data.frame`) The candidates.
#' @noRd
has_parameter <- function(expression, data) {
  arithmetic <- c("+", "-", "*", "/", "^", "(", "exp", "log", "sqrt", "sin", "cos", "sign")
  functions <- setdiff(all.names(expression), all.vars(expression))
  is.call(expression) && all(functions %in% arithmetic) &&
    !all(all.vars(expression) %in% names(data))
}

#' Is a term `factor()` of a column?
#'
#' @inheritParams has_parameter
#' @noRd
is_factor_call <- function(expression, data) {
  rlang::is_call(expression, "factor", n = 1) && is.symbol(expression[[2]]) &&
    as.character(expression[[2]]) %in% names(data)
}

#' Is a term `- 1` or `+ 0`?
#'
#' @param part (`list`) An element of `summands()`.
#' @noRd
removes_intercept <- function(part) {
  identical(part$expression, if (part$sign == "-") 1 else 0) ||
    identical(part$expression, quote(-1))
}

#' A non-linear fixed part, with the coefficients that glmmrBase implies written out
#'
#' Those are `b_intercept`, `b_x` for a lone column `x`, and one for each level of a `factor()`.
#'
#' @param fixed (`list`) The `summands()` of the fixed part.
#' @param data (`data.frame`) The candidates.
#' @noRd
explicit_mean <- function(fixed, data) {
  removes <- vapply(fixed, removes_intercept, TRUE)
  has_intercept <- !any(removes)
  times_coefficient <- function(value, ...) call("*", as.symbol(paste("b", ..., sep = "_")), value)
  explicit <- lapply(fixed[!removes], function(part) {
    term <- part$expression
    if (is.symbol(term) && as.character(term) %in% names(data)) {
      part$expression <- times_coefficient(term, as.character(term))
    } else if (is_factor_call(term, data)) {
      name <- as.character(term[[2]])
      levels <- levels(factor(data[[name]]))
      indicators <- lapply(levels[seq_len(length(levels) - has_intercept)], function(level) {
        times_coefficient(bquote((.(term) == .(level))), name, level)
      })
      part$expression <- call("(", add_up(indicators))
    }
    part
  })
  intercept <- list(sign = "+", expression = quote(b_intercept))
  join_summands(c(if (has_intercept) list(intercept), explicit))
}

#' [factor()], with the last level moved to the front, where R's contrasts leave it out
#'
#' @param ... Arguments of [factor()].
#' @noRd
factor_with_last_reference <- function(...) {
  values <- factor(...)
  stats::relevel(values, nlevels(values))
}
