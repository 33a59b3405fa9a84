#' @rdname summary.glmm_design
#' @export
print.glmm_design <- function(x, ...) {
  warn_unused_dots(...)
  with_user_call({
    check_format_version(x)
    heading <- design_heading(x)
    writeLines(c(heading, "", design_allocation(x, lines = max(23 - length(heading), 8))))
  })
  invisible(x)
}

#' The lines that say how large, precise and costly a design is, and how good
#'
#' @param design (`glmm_design`) The design.
#' @param small_sample (`data.frame` or `NULL`) A result of `small_sample_table()`.
#' @noRd
design_heading <- function(design, small_sample = small_sample_table(design)) {
  fields <- c(
    rlang::set_names(describe_value(design), design_labels(design)$name),
    Power = describe_power(design), `Small sample` = describe_small_sample(design, small_sample),
    Quality = describe_quality(design), `Sample size` = describe_minimality(design),
    Spent = describe_spending(design), Limits = describe_limits(design)
  )
  c(describe_size(design), unlist(Map(labelled_lines, names(fields), fields), use.names = FALSE))
}

#' @inheritParams design_heading
#' @noRd
describe_size <- function(design) {
  size <- describe_amount(design)
  available <- sum(condition_limits(design$space))
  from <- format_count(available)
  is_grouped <- length(design$counts) < length(design$space$condition)
  if (is_grouped || design_measure(design$space) == "Outcomes") {
    unit <- if (is_grouped) "condition" else "observation"
    size <- paste(format_counted(design$n, unit), "with", size)
    from <- format_counted(available, unit)
  }
  paste0("A design of ", size, if (is.finite(available)) paste(", chosen from", from))
}

#' A design's number of observations, or with `trials` of outcomes
#'
#' @inheritParams row_amounts
#' @noRd
describe_amount <- function(design) {
  is_plain <- design_measure(design$space) == "Observations"
  format_counted(sum(row_amounts(design)), if (is_plain) "observation" else "binary outcome")
}

#' @inheritParams design_heading
#' @noRd
describe_value <- function(design) {
  labels <- design_labels(design)
  has_prior <- !vapply(design$space$models, function(model) is.null(model$prior_precision), TRUE)
  spread <- format_estimate(range(design$variance[design$space$weights > 0]))
  paste0(
    format_estimate(design$value), labels$detail(design$value),
    if (any(has_prior)) ", with the prior",
    if (!is.null(labels$aggregate)) {
      sprintf("; the %s, from %s to %s", labels$aggregate, spread[1], spread[2])
    }
  )
}

#' @inheritParams design_heading
#' @noRd
describe_power <- function(design) {
  target <- design[["target"]]
  if (is.null(target)) {
    return(NULL)
  }
  spread <- format_percent(range(design$power[design$space$weights > 0]))
  paste0(
    format_percent(reached_power(design)), " for ", describe_test(target),
    if (!is.null(design_labels(design)$aggregate)) {
      sprintf(", at that variance; from %s to %s by model", spread[1], spread[2])
    }
  )
}

#' The power of a result of `sample_size()`. One saved without it was judged by its variance.
#'
#' @inheritParams design_heading
#' @noRd
reached_power <- function(design) {
  design$target[["reached"]] %||% test_power(design$target, design$value)
}

#' How good a design is known to be, and how its search ended
#'
#' @inheritParams design_heading
#' @noRd
describe_quality <- function(design) {
  measure <- design[["target"]]$measure
  scope <- if (!is.null(measure)) paste(" for its", measure)
  if (design$status == "optimal") {
    return(paste0("proven optimal", scope))
  }
  ending <- switch(design$status,
    local_optimum = "a local optimum",
    greedy = "a greedy design",
    effort_limit = "the search spent its default effort",
    time_limit = "the search ran out of time",
    interrupted = "the search was interrupted"
  )
  if (!is.na(design$efficiency)) {
    efficiency <- format_percent(design$efficiency)
    caveat <- design_labels(design)$caveat
    return(paste0("at least ", efficiency, " efficient", scope, caveat, "; ", ending))
  }
  runs <- format_counted(nrow(design$runs), "run")
  if (design$algorithm %in% c("auto", "exact")) {
    return(paste0(ending, "; no bound is known"))
  }
  sprintf("%s (%s of algorithm \"%s\"); no bound was sought", ending, runs, design$algorithm)
}

#' @inheritParams design_heading
#' @noRd
describe_minimality <- function(design) {
  target <- design[["target"]]
  if (is.null(target)) {
    return(NULL)
  }
  words <- if (target$measure == "cost") c("cheaper", "cheapest") else c("smaller", "smallest")
  power <- paste(format_target(target$power), "power")
  if (design$minimal) {
    return(paste("proven that no", words[1], "design reaches", power))
  }
  floor <- paste("; none with a", target$measure, "below", format_count(design$needed), "can")
  paste0("the ", words[2], " found that reaches ", power, if (design$needed > 1) floor)
}

#' @inheritParams design_heading
#' @noRd
describe_spending <- function(design) {
  # The budgets come first among the limits.
  totals <- design$constraints$max[seq_along(design$spent)]
  if (length(totals) > 0) toString(paste(format_count(design$spent), "of", format_count(totals)))
}

#' @inheritParams design_heading
#' @noRd
describe_limits <- function(design) {
  limits <- design$constraints
  if (nrow(limits) == 0) {
    return(NULL)
  }
  binding <- limits[limits$binding, ]
  texts <- vapply(unique(binding$constraint), function(label) {
    groups <- binding$limit[binding$constraint == label]
    is_grouped <- startsWith(label, "group_limit")
    most <- if (max(nchar(groups)) > 8) 2 else 6
    noun <- if (length(groups) == 1) " in group" else " in groups"
    paste0(label, " binds", if (is_grouped) paste(noun, format_first(groups, most)))
  }, "")
  if (length(texts) == 0) "none binds" else paste(texts, collapse = "; ")
}
