#' A variable of the candidates, coded as it was in the pilot
#'
#' @param coding (`list`) An element of the basis's `variables`.
#' @param name (`string`) The variable as the formula writes it.
#' @param scope (`list`) The result of `data_scope()`.
#' @noRd
pilot_variable <- function(coding, name, scope) {
  value <- evaluate_rows(coding$call, scope)
  if (is.call(coding$call)) {
    check_row_by_row(coding$call, value, name, scope)
  }
  if (is.null(coding$levels)) {
    if (is.character(value) || is.factor(value)) {
      abort_text(value, name, scope)
    }
    return(value)
  }
  labels <- pilot_labels(value, coding$levels)
  new <- setdiff(labels, coding$levels)
  if (length(new) > 0) {
    abort_new_level(name, new[1], coding$levels)
  }
  structure(factor(labels, coding$levels, ordered = coding$ordered), contrasts = coding$contrasts)
}

#' @param name,level (`string`) A factor, and a level of it that the pilot lacks.
#' @param levels (`character`) The pilot's levels.
#' @noRd
abort_new_level <- function(name, level, levels) {
  glmm_abort(c(
    "{.var {name}} has the level {format_value(level)} in {.arg data}, but not in the pilot.",
    i = "The pilot's levels are {.val {levels}}.",
    i = "Use those, or pass the estimates that you need to {.fn glmm_model}."
  ))
}

#' A variable's values as labels, with 0 and 1 turned back where the pilot had FALSE and TRUE
#'
#' @param value (any) The values.
#' @param levels (`character`) The pilot's levels.
#' @noRd
pilot_labels <- function(value, levels) {
  labels <- as.character(value)
  if (all(levels %in% c("FALSE", "TRUE"))) {
    labels[labels == "0"] <- "FALSE"
    labels[labels == "1"] <- "TRUE"
  }
  labels
}

#' Refuse a variable whose value in one row depends on the other rows
#'
#' Such a variable, `x - mean(x)` for one, means something else on new rows than it did in the
#' pilot. The test is to evaluate a few rows alone.
#'
#' @param expression (`call`) The call that computes the variable.
#' @param value (any) Its value on all the rows.
#' @inheritParams pilot_variable
#' @noRd
check_row_by_row <- function(expression, value, name, scope) {
  plain <- function(x) if (is.factor(x)) as.character(x) else as.vector(unclass(x))
  columns <- scope$columns[intersect(all.vars(expression), names(scope$columns))]
  extremes <- lapply(c(columns, list(value)), function(column) {
    order(if (is.matrix(column)) column[, 1] else column)[c(1, scope$rows)]
  })
  for (row in unique(c(1, scope$rows, unlist(extremes)))) {
    alone <- lapply(columns, function(column) {
      entry <- vctrs::vec_slice(column, row)
      if (is.factor(entry)) droplevels(entry) else entry
    })
    # Some calls cannot take one row, such as relevel() of a level that the row lacks.
    result <- tryCatch(suppressWarnings(eval(expression, alone, scope$env)), error = identity)
    expected <- plain(vctrs::vec_slice(value, row))
    if (!inherits(result, "error") && !isTRUE(all.equal(plain(result), expected))) {
      where <- if (scope$arg %in% c("formula", "fit")) "formula" else scope$arg
      glmm_abort(c(
        "{.code {name}} in the pilot's {where} depends on all the rows together, so it would mean
         something else in {.arg data}.",
        i = "Compute it as a column, in the same way for both, and fit the pilot again."
      ))
    }
  }
}
