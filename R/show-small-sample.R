#' What a design's own degrees of freedom do to its test, where that is quick to find
#'
#' It is offered unasked, so whatever stops the calculation only leaves it out.
#'
#' @param design (`glmm_design`) The design.
#' @returns `NULL`, or a data frame with a row per model: the `df` of its weakest contrast, the
#'   `inflation` of its variance, and for a design with a target the Kenward-Roger `power`.
#' @noRd
small_sample_table <- function(design) {
  if (!is.null(prediction_label(design$contrast))) {
    return(NULL)
  }
  space <- design$space
  effort <- 2e8 / length(space$models)
  moments <- tryCatch(
    study_moments(space, design$contrast, design$rows, effort = effort),
    error = function(error) NULL
  )
  if (length(moments) == 0 || any(lengths(moments) == 0)) {
    return(NULL)
  }
  column <- function(of) vapply(moments, of, 1, USE.NAMES = FALSE)
  table <- data.frame(
    model = model_labels(space), df = column(function(own) min(own$contrast_df)),
    inflation = column(function(own) sum(diag(own$adjusted)) / sum(diag(own$covariance)))
  )
  if (!is.null(design[["target"]])) {
    test <- replace(design$target, "df", "kenward-roger")
    table$power <- statistic_power(test, moment_statistics(test, moments))
  }
  table
}

#' What to say of a design with few degrees of freedom, or `NULL` if it has enough
#'
#' Few is under 30, where a t test needs 7% more information than a z test, or any number that costs
#' the stated power two points.
#'
#' @inheritParams small_sample_table
#' @param table (`data.frame` or `NULL`) A result of `small_sample_table()`.
#' @noRd
describe_small_sample <- function(design, table) {
  used <- design$space$weights > 0
  loss <- design[["power"]][used] - table[["power"]][used]
  if (!isTRUE(any(table$df[used] < 30, loss > 0.02))) {
    return(NULL)
  }
  table <- table[used, ]
  is_allowed_for <- is.character(design[["target"]]$df)
  is_designed_for <- is_allowed_for || is_estimated(design_objective(design))
  families <- lapply(design$space$models[used], `[[`, "family")
  is_linear <- vapply(design$space$models[used], `[[`, TRUE, "linear")
  cautions <- c(
    if (any(table$df > 0 & table$df < 12)) "rough below about 12 df",
    if (!all(is_linear, vapply(families, is_gaussian_identity, TRUE))) {
      "first-order outside the Gaussian model"
    }
  )
  paste0(
    format_span(table$df, format_df), " df",
    if (all(table$df == 0)) {
      ": the design cannot estimate its own standard error, so it has no test"
    } else if (!is.null(table[["power"]]) && !identical(design$target$df, "kenward-roger")) {
      paste0(", so a Kenward-Roger test has ", format_span(table$power, format_percent), " power")
    } else if (!is_designed_for) {
      ", so a z test overstates the power"
    },
    if (length(cautions) > 0 && any(table$df > 0)) {
      paste0(" (", paste(cautions, collapse = ", and "), ")")
    },
    ". ", small_sample_remedy(design, is_designed_for)
  )
}

#' @inheritParams small_sample_table
#' @param is_designed_for (`flag`) Whether the search allowed for the degrees of freedom.
#' @noRd
small_sample_remedy <- function(design, is_designed_for) {
  if (is_designed_for || contrast_count(design$contrast) > 1) {
    return("Check the power with simulate_power().")
  }
  argument <- if (is.null(design[["target"]])) {
    "criterion = small_sample()"
  } else {
    "df = \"kenward-roger\""
  }
  paste0("Search with ", argument, ", and check with simulate_power().")
}
