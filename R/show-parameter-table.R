#' The standard error of each coefficient under a design, where that is quick to find
#'
#' @param design (`glmm_design`) The design.
#' @returns `NULL`, or a data frame with a row for each `parameter` of each `model`: its `value`,
#'   its `std_error`, and their ratio, the `relative_error`.
#' @noRd
parameter_errors <- function(design) {
  space <- design$space
  space$bases <- space_bases(space)
  labels <- model_labels(space)
  effort <- 2e9 / length(labels)
  tables <- lapply(seq_along(labels), function(index) {
    model <- space$models[[index]]
    space[c("models", "bases")] <- list(list(model), space$bases[index])
    errors <- sqrt(coefficient_variances(space, design$rows, diag(ncol(model$x)), effort))
    value <- unname(model$mean) %||% NA_real_
    data.frame(
      model = labels[index], parameter = colnames(model$x), value = value, std_error = errors,
      relative_error = ifelse(value == 0, NA_real_, 1 / abs(value)) * errors
    )
  })
  table <- do.call(rbind, tables)
  if (!all(is.na(table$std_error))) table
}

#' The variance of each of some contrasts, or `NA` where it would take too long
#'
#' The engine gives no covariance for a set that holds one inestimable contrast, so it is halved.
#'
#' @param space (`glmm_space`) A space with one model.
#' @param contrast (`matrix`) A column for each contrast.
#' @inheritParams model_moments
#' @noRd
coefficient_variances <- function(space, rows, contrast, effort) {
  count <- ncol(contrast)
  moments <- model_moments(space, list(contrast), rows, estimated = FALSE, effort = effort)[[1]]
  variances <- if (is.null(moments)) rep(NA_real_, count) else diag(moments$covariance)
  if (count == 1 || !any(is.infinite(variances))) {
    return(variances)
  }
  halves <- unname(split(seq_len(count), seq_len(count) > count / 2))
  unlist(lapply(halves, function(half) {
    coefficient_variances(space, rows, contrast[, half, drop = FALSE], effort / 2)
  }))
}

#' The lines of a table with a row for each parameter, and its range over the models
#'
#' @param table (`data.frame` or `NULL`) A result of `parameter_errors()`.
#' @noRd
parameter_lines <- function(table) {
  if (is.null(table)) {
    return(character())
  }
  most <- 20
  parameter <- factor(table$parameter, unique(table$parameter))
  spans <- function(values, ...) vapply(split(values, parameter), format_span, "", ...)
  percent <- function(share) ifelse(share == Inf, "Inf", paste0(format_estimate(100 * share), "%"))
  columns <- list(
    parameter = levels(parameter), value = spans(table$value), std_error = spans(table$std_error),
    relative_error = spans(table$relative_error, percent)
  )
  columns <- Filter(function(column) any(nzchar(column)), columns)
  rest <- nlevels(parameter) - most
  c(
    "", if (anyDuplicated(parameter) > 0) "Parameters, over the models:" else "Parameters:",
    trimws(paste("", aligned_lines(lapply(columns, utils::head, most), " ")), "right"),
    if (rest > 0) paste("... and", format_count(rest), "more in `$parameters`.")
  )
}
