#' The model matrix of a linear formula
#'
#' @param expression (`language`) The right-hand side of a formula with no random term.
#' @param scope (`list`) The result of `data_scope()`. Its `basis`, if any, says how a pilot
#'   study coded each variable.
#' @param contrasts (`list` or `NULL`) As `contrasts.arg` of [stats::model.matrix()].
#' @return A double matrix with column names and no other attribute. Rows with equal covariates
#'   are equal to the last bit.
#' @noRd
model_matrix <- function(expression, scope, contrasts = NULL) {
  check_expansion(expression)
  formula <- rlang::new_formula(NULL, expression, scope$env)
  terms <- try_on_data(stats::terms(stats::as.formula(formula)), expression, scope)
  if (!is.null(attr(terms, "offset"))) {
    explain_failure(expression, scope, "Add each offset() to the formula as a term of its own.")
  }
  variables <- as.list(attr(terms, "variables"))[-1]
  names(variables) <- vapply(variables, deparse1, "")
  frame <- vctrs::new_data_frame(lapply(variables, model_variable, scope), n = scope$rows)
  attr(frame, "terms") <- terms
  check_matrix_size(frame, scope)
  contrasts <- contrasts[names(contrasts) %in% names(frame)]
  x <- try_on_data(stats::model.matrix(terms, frame, contrasts), expression, scope)
  attributes(x) <- list(dim = dim(x), dimnames = list(NULL, colnames(x)))
  warn_rounding_columns(x)
  x
}

#' One variable of a model frame
#'
#' @param expression (`language`) The variable, such as `x` or `factor(t)`.
#' @param scope (`list`) The result of `data_scope()`.
#' @noRd
model_variable <- function(expression, scope) {
  name <- deparse1(expression)
  coding <- scope$basis$variables[[name]]
  if (!is.null(coding)) {
    return(pilot_variable(coding, name, scope))
  }
  value <- evaluate_rows(expression, scope)
  # poly() finds its basis by a QR decomposition, whose rounding differs from row to row. The
  # call that predict() would use treats each row alike.
  by_row <- stats::makepredictcall(value, expression)
  if (!identical(by_row, expression)) {
    value <- evaluate_rows(by_row, scope)
  }
  if (!is.character(value) && !is.factor(value)) {
    return(clear_rounding_error(value, by_row, scope))
  }
  if (is.symbol(expression)) {
    if (is_logical_text(value)) {
      return(as.double(tolower(remove_spaces(value)) == "true"))
    }
    check_categories(value, name, scope)
  }
  value <- if (is.factor(value)) drop_unused_levels(value, name) else factor(value)
  if (nlevels(value) < 2) {
    glmm_abort(c(
      "{.var {name}} in {.arg formula} has the one level {format_value(levels(value))}.",
      i = "Remove it from the formula, or add rows with another level."
    ))
  }
  value
}

#' Is a column text that says only true or false, as `read.csv()` leaves "true" and " TRUE"?
#'
#' @param column (`character` or `factor`) The column.
#' @noRd
is_logical_text <- function(column) {
  is.character(column) && all(tolower(remove_spaces(unique(column))) %in% c("true", "false"))
}

#' Question a column of text that would become a factor but looks like numbers
#'
#' Whole numbers are common labels, and pass. A factor was probably made on purpose, and passes
#' unless it has decimal commas.
#'
#' @param column (`character` or `factor`) The column.
#' @param name (`string`) Its name.
#' @param scope (`list`) The result of `data_scope()`.
#' @noRd
check_categories <- function(column, name, scope) {
  labels <- column_labels(column)
  if (!is_mostly_numbers(labels)) {
    return(invisible())
  }
  categories <- c(i = "If they are categories, write {.code factor({name})} in {.arg formula}.")
  if (any(grepl(if (is.factor(column)) "[0-9],[0-9]" else "[0-9][.,][0-9]", labels))) {
    abort_text(column, name, scope, categories)
  }
  odd <- grep("^[-+]?[0-9]+$", trimws(labels), invert = TRUE)
  if (is.character(column) && length(odd) > 0) {
    glmm_warn(c(
      "Column {.var {name}} looks like numbers, but is treated as a factor because of
       {format_value(labels[odd[1]])} in row {match(labels[odd[1]], column)}.",
      i = "If they are numbers, convert the column.", categories
    ))
  }
}

#' Refuse a model matrix that would not fit in memory, before it is built
#'
#' @param frame (`data.frame`) The model frame, with its terms.
#' @param scope (`list`) The result of `data_scope()`.
#' @noRd
check_matrix_size <- function(frame, scope) {
  # An entry is 1 where a term codes a factor by contrasts, and 2 where by all its levels.
  coding <- attr(attr(frame, "terms"), "factors")
  if (length(coding) == 0) {
    return(invisible())
  }
  levels <- vapply(frame, nlevels, 1)
  widths <- pmax(levels, vapply(frame, NCOL, 1)) - (levels > 0 & coding == 1)
  columns <- 1 + sum(apply(ifelse(coding > 0, widths, 1), 2, prod))
  check_memory(
    8 * scope$rows * columns,
    sprintf("A model matrix of %d rows and %.0f columns", scope$rows, columns),
    "Move factors with many levels into the random part of `formula`",
    # R copies the matrix once to drop its attributes.
    peak = 16 * scope$rows * columns
  )
}

#' The product of a matrix and a vector, rounded alike in every row
#'
#' BLAS may treat rows differently according to their position, and the engine finds identical
#' rows by their bits.
#'
#' @param x (`matrix`) The matrix.
#' @param coefficients (`numeric`) One for each column.
#' @noRd
combine_columns <- function(x, coefficients) {
  total <- numeric(nrow(x))
  for (column in which(coefficients != 0)) {
    total <- total + x[, column] * coefficients[[column]]
  }
  unname(total)
}
