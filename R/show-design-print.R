#' @rdname summary.glmm_design
#' @export
print.glmm_design <- function(x, ...) {
  warn_unused_dots(...)
  with_user_call({
    check_format_version(x)
    heading <- design_heading(x, is_brief = TRUE)
    writeLines(c(heading, "", design_allocation(x, lines = max(23 - length(heading), 8))))
  })
  invisible(x)
}

#' The lines that say how large, powerful, costly and precise a design is, and then how good
#'
#' @param design (`glmm_design`) The design.
#' @param small_sample (`data.frame` or `NULL`) A result of `small_sample_table()`.
#' @param is_brief (`flag`) Whether to leave out the criterion and bound of a small-sample search
#'   for a sample size. They are the solver's: the user asked for power.
#' @noRd
design_heading <- function(design, small_sample = small_sample_table(design), is_brief = FALSE) {
  is_sized <- !is.null(design[["target"]])
  is_adjusted <- is_estimated(design_objective(design))
  is_brief <- is_brief && is_sized && is_adjusted
  noun <- condition_noun(design)
  # The budgets come first among the limits.
  totals <- format_count(design$constraints$max[seq_along(design$spent)])
  fields <- c(
    if (is_sized) c(Power = describe_power(design), `Sample size` = describe_least(design, noun)),
    Spent = if (length(totals) > 0) toString(paste(format_count(design$spent), "of", totals)),
    if (is_adjusted) describe_value(by_variance(design)), if (!is_brief) describe_value(design),
    `Small sample` = describe_small_sample(design, small_sample), Limits = describe_limits(design),
    Quality = describe_quality(design, is_brief),
    `See also` = if (is_sized && !is.null(design$space$models[[1]][["trial"]])) {
      "plan_trial(), for the number of clusters, or one schedule for each sequence."
    }
  )
  lines <- unlist(Map(labelled_lines, names(fields), fields), use.names = FALSE)
  c(strwrap(describe_size(design, noun), getOption("width")), lines)
}

#' What a design's conditions are, in the user's words, as in "cluster" or "value of dose"
#'
#' @inheritParams design_heading
#' @noRd
condition_noun <- function(design) {
  space <- design$space
  model <- space$models[[1]]
  if (all(c(tabulate(space$condition), model[["people"]], model[["copies"]]) == 1)) {
    return("observation")
  }
  study <- design_study(design)
  roles <- study$roles
  is_each <- function(columns, rows = TRUE) {
    values <- study$data[rows, columns, drop = FALSE]
    is_set_by(values, space$condition[rows]) && is_set_by(space$condition[rows], values)
  }
  # What is observed once at a time may be a person, so it goes by its column's name.
  is_trial <- !is.null(model[["trial"]])
  is_crowd <- any(
    is_trial, vctrs::vec_duplicate_any(study$data[roles$axes]), model[["people"]] > 1,
    row_sizes(model)$trials > 1
  )
  cluster <- if (is_crowd) roles$cluster
  units <- Filter(length, c(
    list(
      cluster = cluster, `cluster-period` = if (is_crowd && !is.null(roles$period)) roles$axes,
      person = if (is_trial) roles$member
    ),
    rlang::set_names(as.list(names(study$data)), sprintf("value of %s", names(study$data)))
  ))
  # A repeat that shares its random effects is not another cluster, and a row with copies is many.
  is_counted <- all(has_copies(space) | design$counts <= 1, model[["copies"]] == 1)
  # Each cluster may take one of several conditions, such as its sequence.
  is_option <- !is.null(cluster) && is_each(cluster, study$amount > 0)
  noun <- c(names(Filter(is_each, units)), if (is_option) "cluster")
  if (is_counted && length(noun) > 0) noun[1] else "condition"
}

#' @param noun (`string`) A result of `condition_noun()`.
#' @inheritParams design_heading
#' @noRd
describe_size <- function(design, noun) {
  size <- unique(c(format_counted(design$n, noun), describe_amount(design)))
  available <- sum(condition_limits(design$space))
  from <- if (length(size) == 1) format_count(available) else format_counted(available, "candidate")
  paste0(
    "A design of ", paste(size, collapse = " with "),
    if (is.finite(available)) paste(", chosen from", from)
  )
}

#' A design's number of observations, or with `trials` of outcomes
#'
#' @inheritParams row_amounts
#' @noRd
describe_amount <- function(design) {
  is_plain <- design_measure(design$space) == "Observations"
  format_counted(sum(row_amounts(design)), if (is_plain) "observation" else "binary outcome")
}

#' The value of a design's criterion in words, with the criterion's name
#'
#' @inheritParams design_heading
#' @noRd
describe_value <- function(design) {
  labels <- design_labels(design)
  has_prior <- !vapply(design$space$models, function(model) is.null(model$prior_precision), TRUE)
  spread <- format_span(design$variance[design$space$weights > 0])
  rlang::set_names(nm = labels$name, paste0(
    format_estimate(design$value), labels$detail(design$value),
    if (any(has_prior)) ", with the prior", sprintf("; the %s, from %s", labels$aggregate, spread)
  ))
}

#' A design whose `value` and `variance` are the estimate's, and not a small-sample criterion
#'
#' @inheritParams design_heading
#' @noRd
by_variance <- function(design) {
  if (is_estimated(design_objective(design))) {
    design$criterion <- "variance"
    design$variance <- model_variances(design$space, design$contrast, design$rows)
    weights <- design$space$weights
    design$value <- aggregate_values(design_objective(design), design$variance, weights)
  }
  design
}

#' @inheritParams design_heading
#' @noRd
describe_power <- function(design) {
  spread <- format_span(design$power[design$space$weights > 0], format_percent)
  aggregate <- design_labels(design)$aggregate
  paste0(
    format_percent(reached_power(design)), " for ", describe_test(design$target),
    sprintf(", at the variance that is the %s; from %s by model", aggregate, spread)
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
describe_quality <- function(design, is_brief = FALSE) {
  measure <- design[["target"]]$measure
  scope <- if (!is.null(measure)) paste(" for its", measure)
  if (design$status == "optimal") {
    return(paste0("proven optimal", scope))
  }
  ending <- switch(design$status,
    local_optimum = "a local optimum",
    greedy = "a greedy design",
    effort_limit = "the search was still improving when it had spent its default effort (give
      `starts = 1` or more to let it finish)",
    time_limit = "the search ran out of time",
    interrupted = "the search was interrupted"
  )
  if (is_brief) {
    return(if (design$status != "local_optimum") ending)
  }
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

#' @inheritParams describe_size
#' @noRd
describe_least <- function(design, noun) {
  is_cost <- design$target$measure == "cost"
  words <- if (is_cost) c("cheaper", "cheapest") else c("smaller", "smallest")
  power <- paste(format_target(design$target$power), "power")
  if (design$minimal) {
    return(paste("proven that no", words[1], "design reaches", power))
  }
  needed <- if (is_cost) format_count(design$needed) else format_counted(design$needed, noun)
  limit <- paste("; none with", if (is_cost) "a cost below" else "fewer than", needed, "can")
  paste0("the ", words[2], " found that reaches ", power, if (design$needed > 1) limit)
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
    has_groups <- startsWith(label, "group_limit")
    most <- if (max(nchar(groups)) > 8) 2 else 6
    noun <- if (length(groups) == 1) " in group" else " in groups"
    paste0(label, " binds", if (has_groups) paste(noun, format_first(groups, most)))
  }, "")
  if (length(texts) == 0) "none binds" else paste(texts, collapse = "; ")
}
