#' Groups of rows, from a formula, column names or a vector of labels
#'
#' @param by What the user gave.
#' @param data The data frame of candidates.
#' @returns A list of `index`, the group of each row in order of first appearance, and `columns`,
#'   the vectors that define the groups.
#' @noRd
row_groups <- function(by, data, arg = rlang::caller_arg(by)) {
  check_grouping(by, arg)
  is_names <- is.character(by) && (length(by) != nrow(data) || all(by %in% names(data)))
  columns <- if (inherits(by, "formula")) {
    formula_groups(by, data, arg)
  } else if (is_names && length(by) <= ncol(data)) {
    data_columns(data, by, arg)
  } else {
    list(group = by)
  }
  for (column in columns) {
    if (length(column) != nrow(data)) {
      glmm_abort(c(
        "{.arg {arg}} must give one label for each of the {nrow(data)} rows, not {length(column)}.",
        i = "To group by columns, name them: {.code ~ cl + t}."
      ))
    }
    if (anyNA(column)) {
      glmm_abort(c(
        "{.arg {arg}} is missing in {format_rows(which(is.na(column)))}.",
        i = "Give every row a label."
      ))
    }
  }
  index <- if (length(columns) == 0) rep(1L, nrow(data)) else group_index(columns)
  list(index = index, columns = columns)
}

#' A grouping, once it is known to have one of the accepted forms
#'
#' @param by What the user gave.
#' @param arg The argument's name.
#' @param allow_null Whether `NULL` is accepted.
#' @noRd
check_grouping <- function(by, arg = rlang::caller_arg(by), allow_null = FALSE) {
  check_supplied(by, arg)
  force(arg)
  remedy <- "To group by columns of the data, write a formula such as {.code ~ cl}."
  force_argument(by, arg, remedy)
  if (is.null(by) && allow_null) {
    return(by)
  }
  is_labels <- is.atomic(by) && length(by) > 0 && is.null(dim(by))
  if (!is_labels && !rlang::is_formula(by, lhs = FALSE)) {
    found <- if (inherits(by, "formula")) paste0("`", deparse1(by), "`") else format_value(by)
    glmm_abort(
      "{.arg {arg}} must be a one-sided formula, column names or a label for each row, not
       {found}."
    )
  }
  by
}

#' The vectors that a formula such as `~ cl + t` or `~ cl:(t > 3)` groups by
#'
#' @param by A one-sided formula.
#' @param data The data frame of candidates.
#' @param arg The argument's name.
#' @noRd
formula_groups <- function(by, data, arg) {
  split_terms <- function(expression) {
    # Between columns `%in%` nests, but `t %in% 1:2` is a test.
    is_nesting <- rlang::is_call(expression, "%in%") && deparse1(expression[[3]]) %in% names(data)
    if (is_nesting || rlang::is_call(expression, c("+", ":", "*", "/", "("))) {
      return(do.call(c, lapply(as.list(expression)[-1], split_terms)))
    }
    if (rlang::is_call(expression, c("-", "^", "|")) || is.numeric(expression)) {
      glmm_abort(c(
        "{.arg {arg}} must name groups, which {.code {deparse1(by)}} does not.",
        i = "Join columns with {.code +}, and put a calculation inside {.fn I}."
      ))
    }
    list(expression)
  }
  terms <- if (!identical(by[[2]], 1)) split_terms(by[[2]])
  evaluate <- function(term) {
    if (is.symbol(term)) {
      return(data_columns(data, as.character(term), arg)[[1]])
    }
    used <- data_columns(data, intersect(all.vars(term), names(data)), arg)
    problem <- "{.code {deparse1(term)}} in {.arg {arg}} cannot be evaluated."
    explain_error(eval(term, used, environment(by)), problem)
  }
  rlang::set_names(lapply(terms, evaluate), vapply(terms, deparse1, ""))
}

#' The label of each group, with the values of several columns joined by `:`
#'
#' @param groups A result of `row_groups()`.
#' @noRd
group_labels <- function(groups) {
  first <- which(!duplicated(groups$index))
  values <- lapply(unname(groups$columns), function(column) as.character(column[first]))
  if (length(values) == 0) "all" else do.call(paste, c(values, sep = ":"))
}
