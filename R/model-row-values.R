#' Gather what is needed to evaluate a formula's expressions on the candidates
#'
#' @param expression (`language`) Everything that will be evaluated.
#' @param data (`data.frame`) The candidates.
#' @param env (`environment`) Where names other than columns are found.
#' @param arg (`string`) The argument that holds the formula.
#' @return A list of the arguments, with the cleaned `columns` and the number of `rows`.
#' @noRd
data_scope <- function(expression, data, env, arg) {
  columns <- data_columns(data, intersect(all.vars(expression), names(data)), arg)
  list(columns = columns, rows = nrow(data), data = data, env = env, arg = arg)
}

#' Evaluate an expression to one usable value for each row
#'
#' @param expression (`language`) A column's name, or a function of columns.
#' @param scope (`list`) The result of `data_scope()`.
#' @param recycle (`flag`) May one value stand for all the rows?
#' @noRd
evaluate_rows <- function(expression, scope, recycle = FALSE) {
  name <- if (is.symbol(expression)) as.character(expression)
  if (isTRUE(name %in% names(scope$columns))) {
    return(scope$columns[[name]])
  }
  value <- try_on_data(eval(expression, scope$columns, scope$env), expression, scope)
  if (inherits(value, "POSIXlt")) {
    value <- as.POSIXct(value)
  }
  if (recycle && rlang::is_scalar_atomic(value)) {
    value <- rep(value, scope$rows)
  }
  if (!is.atomic(value) || NROW(value) != scope$rows) {
    if (!is.null(name)) {
      check_column_name(scope$data, name, scope$arg)
    }
    explain_failure(expression, scope, sprintf(
      "It must give a value for each of the %d rows, not %s.", scope$rows, format_value(value)
    ))
  }
  bad <- unusable_rows(value)
  if (length(bad) > 0) {
    check_text_columns(expression, scope)
    glmm_abort(c(
      "{.code {deparse1(expression)}} in {.arg {scope$arg}} is missing or infinite in
       {format_rows(bad)}.",
      i = "Change the expression, or remove those rows from {.arg data}.",
      i = if (any(scope$columns[[".mean"]][bad] == 0)) {
        "A mean of 0 has no proportional error. Add a constant error, as in
         {.code ~ 1 / (0.01 + .mean^2)}."
      }
    ))
  }
  value
}

#' Evaluate an expression to one number for each row, with dates and times in days
#'
#' @inheritParams evaluate_rows
#' @noRd
evaluate_numbers <- function(expression, scope, recycle = FALSE) {
  value <- evaluate_rows(expression, scope, recycle)
  if (is.character(value) || is.factor(value)) {
    abort_text(value, deparse1(expression), scope)
  }
  numbers <- if (inherits(value, "difftime")) {
    as.double(value, units = "days")
  } else if (inherits(value, "POSIXct")) {
    as.double(value) / (24 * 60 * 60)
  } else {
    as.double(value)
  }
  if (length(numbers) != scope$rows) {
    explain_failure(expression, scope, "It must give one number for each row, not several.")
  }
  numbers
}

#' Run code that evaluates the user's expression, and explain any error in it
#'
#' @param code (any) The code, as a promise.
#' @inheritParams evaluate_rows
#' @noRd
try_on_data <- function(code, expression, scope) {
  tryCatch(code, error = function(error) {
    explain_failure(expression, scope, conditionMessage(error))
  })
}

#' Say why an expression could not be evaluated: an unknown name, text, or else `reason`
#'
#' @inheritParams evaluate_rows
#' @param reason (`string`) What went wrong.
#' @noRd
explain_failure <- function(expression, scope, reason) {
  for (name in setdiff(all.vars(expression), names(scope$columns))) {
    # Columns are often named after functions: t, time, dist.
    if (!exists(name, scope$env) || is.function(get(name, scope$env))) {
      check_column_name(scope$data, name, scope$arg)
    }
  }
  check_text_columns(expression, scope)
  glmm_abort(c(
    "{.code {deparse1(expression)}} in {.arg {scope$arg}} cannot be evaluated.",
    x = "{reason}"
  ))
}

#' Blame a failed expression on any of its columns that holds numbers as text
#'
#' @inheritParams evaluate_rows
#' @noRd
check_text_columns <- function(expression, scope) {
  for (name in intersect(all.vars(expression), names(scope$columns))) {
    column <- scope$columns[[name]]
    if (is.character(column) && is_mostly_numbers(unique(column))) {
      abort_text(column, name, scope)
    }
  }
}

#' Do most of some labels look like numbers, as people and spreadsheets write them?
#'
#' @param labels (`character`) Distinct labels.
#' @noRd
is_mostly_numbers <- function(labels) {
  pattern <- paste0(
    "^[-+('=\"\u2212$\u00a3\u20ac]*", # signs, quotes and currencies
    "[.,]?[0-9][0-9.,'\u2019]*([eE][-+]?[0-9]+)?",
    "[-%)\"\u20ac]?$"
  )
  mean(grepl(pattern, remove_spaces(labels))) > 0.5
}

#' Refuse text where numbers are needed, with the likeliest cause
#'
#' @param column (`character` or `factor`) The text.
#' @param name (`string`) Its name.
#' @param scope (`list`) The result of `data_scope()`.
#' @param alternative (`character` or `NULL`) A cli bullet with another remedy.
#' @noRd
abort_text <- function(column, name, scope, alternative = NULL) {
  labels <- column_labels(column)
  comma <- if (is_mostly_numbers(labels)) grep("[0-9],[0-9]", labels, value = TRUE)
  example <- c(comma, labels[is.na(suppressWarnings(as.numeric(labels)))], labels)[1]
  remedy <- if (length(comma) > 0) {
    "If that is a decimal comma, read the file with {.code dec = \",\"}. If it separates
     thousands, remove it."
  } else if (grepl("^[0-9]+[-/. ][[:alnum:]]+[-/. ][0-9]+", example)) {
    "If these are dates, convert them with {.fn as.Date}."
  } else {
    "Convert the column to numbers."
  }
  glmm_abort(c(
    "{.arg {scope$arg}} needs numbers in {.var {name}}, but it holds
     {if (is.factor(column)) 'a factor' else 'text'}: {format_value(example)} in
     row {match(example, column)}.",
    i = remedy, alternative
  ))
}

#' Resolve an argument that gives a number for each row
#'
#' @param value (`numeric`, `string`, `formula` or `NULL`) One number, one for each row, a
#'   column's name, or a one-sided formula of columns.
#' @param data (`data.frame`) The candidates.
#' @param default (`number`) What `NULL` stands for.
#' @param arg (`string`) The argument's name.
#' @param ... Limits for `check_number()`.
#' @param derived (`list` or `NULL`) Further columns that a formula may use.
#' @return One number, or one for each row.
#' @noRd
row_values <- function(value, data, default, arg, ..., derived = NULL) {
  if (is.null(value)) {
    return(default)
  }
  if (rlang::is_string(value) && nzchar(value)) {
    value <- rlang::new_formula(NULL, as.symbol(value), emptyenv())
  }
  if (rlang::is_formula(value, lhs = FALSE)) {
    scope <- data_scope(value[[2]], data, environment(value), arg)
    scope$columns[names(derived)] <- derived
    value <- evaluate_numbers(value[[2]], scope, recycle = TRUE)
  }
  check_number(value, ..., lengths = c(1, nrow(data)), arg = arg)
  warn_row_order(names(matrix_as_vector(value)), data, arg)
  as.double(value)
}
