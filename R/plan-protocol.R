#' The sample size paragraph of a protocol
#'
#' Writes out a plan with all that a reader needs to repeat its calculation: the design and its
#' schedule, the numbers of clusters and people, the outcome and effect, the correlations, the test,
#' and what was done about values that are uncertain. Those are the items on sample size in the
#' CONSORT extensions for cluster and stepped-wedge trials. Add where your figures came from.
#'
#' @param plan A result of [plan_trial()].
#' @returns One string. It has the class `glmm_protocol`, so that it prints as a paragraph.
#' @seealso [plan_trial()]
#' @export
#' @examples
#' trial <- cluster_trial(trial_layout("parallel"), size = 10, icc = 0.1, treated = 0.45)
#' protocol_text(plan_trial(trial, seed = 1))
protocol_text <- function(plan) {
  with_user_call({
    check_class(plan, "glmm_plan")
    check_format_version(plan)
    sentences <- c(
      design_sentences(plan), cluster_size_sentences(plan), trial_assumptions(plan$inputs),
      power_sentences(plan), choice_sentence(plan), simulation_sentences(plan),
      sprintf("We used the R package glmmdesign %s.", utils::packageVersion("glmmdesign"))
    )
    structure(squish(paste(sentences, collapse = " ")), class = c("glmm_protocol", "character"))
  })
}

#' @export
print.glmm_protocol <- function(x, ...) {
  warn_unused_dots(...)
  writeLines(strwrap(x))
  invisible(x)
}

#' The sequences, with their clusters, treatments and sizes
#'
#' @inheritParams plan_headline
#' @noRd
design_sentences <- function(plan) {
  shape <- dim(plan$schedule)
  is_mean <- !is.null(plan[["available"]]) || plan$inputs$trial$size_cv > 0
  c(
    sprintf(
      "The trial will randomise %s to %s%s, and make %s%s on %s people.",
      format_counted(sum(plan$clusters), "cluster"),
      format_counted(shape[1], if (shape[1] == 2) "arm" else "sequence"),
      if (shape[2] > 1) paste(" over", shape[2], "periods") else "", if (is_mean) "about " else "",
      format_counted(round(plan$measurements), "measurement"), format_count(round(plan$people))
    ),
    vapply(seq_len(shape[1]), sequence_sentence, "", plan = plan)
  )
}

#' @param sequence (`count`) A sequence.
#' @inheritParams plan_headline
#' @noRd
sequence_sentence <- function(sequence, plan) {
  during <- function(periods, words = " in ") {
    if (ncol(plan$schedule) > 1) paste0(words, format_periods(periods))
  }
  state <- function(value, words) {
    periods <- which(plan$layout[sequence, ] == value)
    if (length(periods) > 0) paste0("under ", words, during(periods))
  }
  seen <- which(plan$schedule[sequence, ] > 0)
  sizes <- plan$schedule[sequence, seen]
  is_repeated <- length(seen) > 1 && all(sizes == sizes[1])
  paste0(
    if (nrow(plan$schedule) == 2) "Arm " else "Sequence ", rownames(plan$schedule)[sequence],
    " has ", format_counted(plan$clusters[sequence], "cluster"), ", ",
    paste(c(state(0, "control"), state(1, "treatment")), collapse = " and "),
    if (plan$clusters[sequence] == 1) ", measuring " else ", each measuring ",
    if (!is.null(plan[["available"]])) "up to ",
    list_numbers(if (is_repeated) sizes[1] else sizes, digits = 10),
    if (max(sizes) == 1) " person" else " people",
    during(seen, if (is_repeated) " in each of " else " in "), "."
  )
}

#' Periods in words, as in "periods 2 to 5"
#'
#' @param periods (`integer`) Their numbers, in rising order.
#' @noRd
format_periods <- function(periods) {
  count <- length(periods)
  is_run <- count > 2 && all(diff(periods) == 1)
  paste(
    if (count == 1) "period" else "periods",
    if (is_run) paste(periods[1], "to", periods[count]) else list_numbers(periods)
  )
}

#' Whether the clusters are taken to be of one size, and their sizes if those are known
#'
#' @inheritParams plan_headline
#' @noRd
cluster_size_sentences <- function(plan) {
  available <- plan[["available"]]
  if (is.null(available)) {
    return(if (plan$inputs$trial$size_cv == 0) "Sizes are taken not to vary beyond this.")
  }
  available <- available[order(rowSums(available)), , drop = FALSE]
  people <- if (all(available == available[, 1])) {
    paste(list_numbers(available[, 1], digits = 10), "people in each period")
  } else {
    each <- apply(available, 1, function(sizes) sprintf("(%s)", list_numbers(sizes, digits = 10)))
    paste(toString(each), "people in successive periods")
  }
  sprintf("The clusters have %s, and the power is its mean over their random allocations.", people)
}

#' The test and its power, under the trial's values and the plausible ones
#'
#' @inheritParams plan_headline
#' @noRd
power_sentences <- function(plan) {
  test <- plan$test
  method <- if (is.character(test$df)) {
    switch(test$df,
      satterthwaite = "t test with Satterthwaite's degrees of freedom",
      "t test with Kenward and Roger's variance and degrees of freedom"
    )
  } else {
    df <- if (is.function(test$df)) chosen_df(test$df, as_space(plan), NULL) else test$df
    if (is.finite(df)) paste("t test on", format_count(df), "degrees of freedom") else "z test"
  }
  hypothesis <- if (!is.na(test_side(test))) {
    sprintf(" to show that the effect is %s than %s", test$alternative, list_numbers(test$margin))
  }
  powers <- plan$powers[-1]
  c(
    paste0(
      "A ", if (is_one_sided(test)) "one" else "two", "-sided ", method, ", at the ",
      format_target(test$alpha), " level, then has ", format_percent(plan$powers[[1]]), " power",
      hypothesis, "."
    ),
    if (length(powers) > 0 && length(plan$scenarios[[2]]) > 0) {
      values <- lapply(rlang::set_names(names(plan$scenarios[[2]])), function(name) {
        each <- vapply(plan$scenarios[-1], function(own) describe_changes(own[name]), "")
        paste(unique(sub(".*? = ", "", each)), collapse = " or ")
      })
      sprintf(
        "To allow for uncertainty, it was also found under every combination of %s: it is from %s
         (with %s) to %s.", paste(names(values), "=", values, collapse = "; "),
        format_percent(min(powers)), names(which.min(powers)), format_percent(max(powers))
      )
    }
  )
}

#' How the plan was chosen
#'
#' @inheritParams plan_headline
#' @noRd
choice_sentence <- function(plan) {
  if (length(plan$vary) == 0) {
    return(NULL)
  }
  parts <- c(
    clusters = "the number of clusters", allocation = "the number of clusters on each sequence",
    size = "the size", cells = "one size with the periods to observe",
    schedule = "the size in each period"
  )
  limits <- plan$limits
  sizes <- c(
    `of at least` = if (limits$min_size > limits$step) limits$min_size,
    `of at most` = if (limits$is_size_capped) limits$max_size,
    `in multiples of` = if (limits$step > 1) limits$step
  )
  rules <- c(
    sprintf("at most %s clusters", format_count(setdiff(limits$max_clusters, Inf))),
    if (plan$kind[["people"]] != "fixed") sprintf("sizes %s %s", names(sizes), format_count(sizes))
  )
  aim <- if (is.null(plan$budget)) {
    sprintf(
      "to reach %s power %s", format_target(plan$target),
      if (counts_measurements(plan$costs)) "with the fewest measurements" else "at the least cost"
    )
  } else {
    paste("for the most power within a budget of", format_count(plan$budget))
  }
  c(
    sprintf(
      "We chose %s %s%s.", paste(parts[plan$vary], collapse = " and "), aim,
      if (length(rules) > 0) paste(", with", paste(rules, collapse = " and ")) else ""
    ),
    if (!counts_measurements(plan$costs)) {
      sprintf("At %s, it costs %s.", describe_costs(plan$costs), format_cost(plan$cost))
    }
  )
}

#' What the simulation found
#'
#' @inheritParams plan_headline
#' @noRd
simulation_sentences <- function(plan) {
  found <- plan$simulated
  if (is.null(found)) {
    return(NULL)
  }
  interval <- format_percent(unlist(found$intervals["power", c("lower", "upper")]))
  c(
    sprintf(
      "In %s simulated trials%s, analysed by %s, the power was %s (95%% interval %s to %s) and the
       type I error %s.", format_count(plan$nsim),
      if (which.min(plan$powers) > 1) " under the least favourable values" else "",
      if (is_gaussian_identity(plan$inputs$family)) "REML" else "penalised quasi-likelihood",
      format_percent(found$power), interval[1], interval[2], format_percent(found$type_1)
    ),
    if (!is.null(plan[["enlarged"]])) "A smaller plan fell short in simulation."
  )
}

#' A cost, which is a mean if sizes are known, to two decimal places at most
#'
#' @param cost (`numeric`) The costs.
#' @noRd
format_cost <- function(cost) {
  format_count(ifelse(cost < 1, signif(cost, 3), round(cost, ifelse(cost < 1e4, 2, 0))))
}
