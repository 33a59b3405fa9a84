#' Every input of the page that holds a value
#'
#' The form, its checks and the plan file are all made from this table.
#' @noRd
app_fields <- function() {
  c(app_trial_fields(), app_outcome_fields(), app_further_fields(), app_aim_fields())
}

#' One entry of that table
#'
#' @param label,help (`string`) What the form says.
#' @param value (any) The default: a number, which `NA` makes optional, a flag or text.
#' @param when (`formula`) Whether it is on show, from the fields before it. A hidden one is `NA`.
#' @param min,max,step (`number`) The range of a number, and the step of its arrows.
#' @param ... `whole`; `open`, the ends of the range that are refused; `choices`; `rows`, for lines
#'   of text; or `is_list`, for text that lists numbers. A label with "%" makes a percentage.
#' @noRd
app_field <- function(label, value, help = NULL, when = ~TRUE, min = 0, max = Inf, step = 1, ...) {
  list(
    label = label, value = value, help = help, when = when, min = min, max = max, step = step, ...
  )
}

#' @rdname app_fields
#' @noRd
app_trial_fields <- function() {
  limits <- app_limits()
  list(
    question = app_field("What do you want to know?", "clusters", choices = c(
      "How many clusters do I need?" = "clusters", "How many people in each?" = "size",
      "What power has this trial?" = "power", "What effect can it detect?" = "effect",
      "What is the cheapest plan?" = "cost"
    )),
    type = app_field("Kind of trial", "parallel", choices = c(
      "Parallel" = "parallel", "Parallel with a baseline" = "before_after",
      "Stepped wedge" = "stepped_wedge", "Staircase" = "staircase", "Crossover" = "crossover"
    )),
    sequences = app_field(
      "Sequences", 4, "Groups that switch together.", ~ type %in% c("stepped_wedge", "staircase"),
      2, limits$sequences, whole = TRUE
    ),
    periods = app_field(
      "Periods", NA, "Empty for the fewest.", min = 1, max = limits$periods, whole = TRUE
    ),
    transition = app_field(
      "Transition", 0, "Periods unobserved at a switch.", ~ type != "parallel",
      max = limits$periods, whole = TRUE
    ),
    layout = app_field("Layout", "0 1"),
    sizing = app_field(
      "The clusters are", "equal", when = ~ question != "clusters",
      choices = c("All alike" = "equal", "Listed, with names and sizes" = "listed")
    ),
    vary_clusters = app_field(
      "The number of clusters is", "given", "To choose it, give a cluster a cost, or set a limit.",
      ~ question == "cost" & sizing == "equal", choices = c(
        "As I give it" = "given", "To be chosen, evenly" = "clusters",
        "To be chosen for each sequence" = "allocation"
      )
    ),
    clusters = app_field(
      "Clusters in each", "12", "Arm or sequence. One number, or as in 4, 3, 3, 4.",
      ~ sizing == "equal" & vary_clusters %in% c("given", NA), 1, 1e4, whole = TRUE, is_list = TRUE
    ),
    size = app_field(
      "People per cluster", 20, "In each period.",
      ~ question %in% c("clusters", "power", "effect") & !sizing %in% "listed", 1, 1e7, whole = TRUE
    ),
    listed = app_field(
      "Names and sizes", "", "A line for each: its name, a comma, and its people in a period.",
      ~ sizing == "listed", rows = 6
    ),
    quotas = app_field(
      "Clusters per arm or sequence", "", "A number for each. Empty to share them evenly.",
      ~ sizing == "listed", 1, whole = TRUE, is_list = TRUE
    )
  )
}

#' @rdname app_fields
#' @noRd
app_outcome_fields <- function() {
  both <- c("min", "max")
  list(
    outcome = app_field("Kind of outcome", "continuous", choices = c(
      "Continuous" = "continuous", "Binary" = "binary", "Count or rate" = "count"
    )),
    link = app_field("Compared by", "logit", when = ~ outcome == "binary", choices = c(
      "Odds ratio" = "logit", "Risk ratio" = "log", "Risk difference" = "identity"
    )),
    difference = app_field(
      "Mean difference", 0.3, "The smallest that matters.",
      ~ outcome == "continuous" & question != "effect", -Inf, step = 0.05
    ),
    sd = app_field(
      "Standard deviation", 1, "In all, between and within clusters.", ~ outcome == "continuous",
      step = 0.1, open = "min"
    ),
    risk_control = app_field(
      "Control risk (%)", 30, when = ~ outcome == "binary", max = 100, open = both
    ),
    risk_treated = app_field(
      "Treated risk (%)", 20, when = ~ outcome == "binary" & question != "effect",
      max = 100, open = both
    ),
    rate_control = app_field(
      "Control rate", 2, "Events per person and unit of time.", ~ outcome == "count",
      step = 0.1, open = "min"
    ),
    rate_treated = app_field(
      "Treated rate", 1.5, when = ~ outcome == "count" & question != "effect",
      step = 0.1, open = "min"
    ),
    outcome_cv = app_field(
      "Variation between clusters (k)", NA,
      "In place of the ICC: the coefficient of variation of their true risks or rates.",
      ~ outcome != "continuous", step = 0.05
    ),
    icc = app_field(
      "ICC", 0.05, "The correlation of two people in one cluster and period.", ~ is.na(outcome_cv),
      max = 1, step = 0.01, open = "max"
    ),
    cac = app_field(
      "CAC", 0.8, "The share of that which lasts between periods.", ~is_repeated,
      max = 1, step = 0.05
    ),
    decay = app_field("The CAC applies again with each further period", FALSE, when = ~is_repeated),
    cohort = app_field("The same people are measured in each period", FALSE, when = ~is_repeated),
    iac = app_field(
      "IAC", 0.5, "How alike one person's measurements are.", ~cohort,
      max = 1, step = 0.05, open = "max"
    )
  )
}

#' @rdname app_fields
#' @noRd
app_further_fields <- function() {
  list(
    retention = app_field(
      "People who give an outcome (%)", "", "Empty for all. One number, or one for each period.",
      max = 100, open = "min", is_list = TRUE
    ),
    size_cv = app_field(
      "Variation in size", 0, "The coefficient of variation, if sizes are not known.",
      ~ !sizing %in% "listed", step = 0.1
    ),
    r2_cluster = app_field(
      "Cluster R\u00b2", 0, "Variance that baseline covariates explain, between clusters.",
      max = 1, step = 0.1
    ),
    r2_person = app_field("Person R\u00b2", 0, "And within them.", max = 1, step = 0.1),
    churn = app_field(
      "Churn (%)", 0, "One period's people who are not in another.", ~cohort, max = 100, step = 5
    ),
    heterogeneity = app_field(
      "Variation in effect", 0, "Its SD between clusters; for a ratio, of its logarithm.",
      step = 0.05
    ),
    exposure = app_field("The effect changes with exposure", FALSE, NULL, ~is_repeated),
    delay = app_field(
      "Early effect (%)", "", "The share reached in the periods after a switch, as in 30, 70.",
      ~ is_repeated & !exposure, max = 100, is_list = TRUE
    ),
    follow_up = app_field(
      "Time at risk", 1, "For one person in one period.", ~ outcome == "count", open = "min"
    ),
    other_icc = app_field(
      "Other ICCs", "", "The plan must have its power under each, as in 0.02, 0.1.",
      ~ !question %in% c("power", "effect") & !is.na(icc),
      max = 1, open = "max", is_list = TRUE
    ),
    other_cac = app_field(
      "Other CACs", "", NULL, ~ !question %in% c("power", "effect") & is_repeated,
      max = 1, is_list = TRUE
    ),
    ratio = app_field(
      "Allocation ratio", "", "Empty for equal numbers of clusters, or as in 2, 1.",
      ~ question == "clusters" | vary_clusters %in% "clusters", 1, 100, whole = TRUE, is_list = TRUE
    )
  )
}

#' @rdname app_fields
#' @noRd
app_aim_fields <- function() {
  is_costed <- ~ question == "cost"
  is_sparse <- ~ vary_people != "size" & is_repeated
  list(
    vary_people = app_field("Choose", "cells", when = is_costed, choices = c(
      "One size, and which periods" = "cells", "One size for every period" = "size",
      "A size for each cell" = "schedule"
    )),
    keep_baseline = app_field("Keep the baseline", FALSE, NULL, is_sparse),
    keep_switch = app_field("Keep both sides of each switch", FALSE, NULL, is_sparse),
    cost_cluster = app_field("A cluster", 0, "Paid once.", is_costed, step = 100),
    cost_period = app_field("A cluster-period", 0, "If it is observed.", is_costed, step = 100),
    cost_person = app_field("Recruiting a person", 0, NULL, ~ question == "cost" & cohort),
    cost_measurement = app_field("A measurement", 1, "One person in one period.", is_costed),
    treated_measurement = app_field(
      "One if treated", NA, "Empty for the same.", is_costed
    ),
    cost_treatment = app_field("Treatment", 0, "For each cluster-period.", is_costed, step = 100),
    min_size = app_field(
      "Fewest people per cluster", 1, "In a period that is observed.", is_costed, 1, whole = TRUE
    ),
    max_size = app_field(
      "Most people per cluster", NA, "In a period. Empty for no limit.",
      ~ question == "cost" & sizing == "equal", 1, whole = TRUE
    ),
    max_clusters = app_field(
      "Most clusters", NA, "In all. Empty for no limit.", ~ vary_clusters != "given", 2,
      whole = TRUE
    ),
    budget = app_field(
      "Budget", NA, "If given, the plan is the most powerful within it.", is_costed,
      step = 1000, open = "min"
    ),
    power = app_field(
      "Power (%)", 80, when = ~ question != "power" & is.na(budget), min = 50, max = 99.9, step = 5
    ),
    alpha = app_field("Significance level", 0.05, min = 1e-6, max = 0.2, step = 0.005),
    test = app_field(
      "Test", "kenward-roger", "With few clusters, a z test promises too much.",
      choices = c(
        "Kenward\u2013Roger" = "kenward-roger", "Satterthwaite" = "satterthwaite", "z" = "z"
      )
    ),
    alternative = app_field("To show that the treated outcome is", "two.sided", choices = c(
      "Different (two-sided)" = "two.sided", "Lower (one-sided)" = "less",
      "Higher (one-sided)" = "greater"
    )),
    direction = app_field(
      "Treatment should", "less",
      when = ~ question == "effect" & outcome != "continuous" & alternative == "two.sided",
      choices = c("Lower it" = "less", "Raise it" = "greater")
    ),
    limit = app_field(
      "Non-inferiority limit", NA,
      "The difference, treated risk in per cent, or treated rate to rule out. Empty for none.",
      ~ alternative != "two.sided", -Inf, step = 0.05
    ),
    nsim = app_field(
      "Simulated trials", 2000, "0 for no check.", max = 1e5, step = 1000, whole = TRUE
    ),
    time_limit = app_field("Time limit (s)", 60, "For each step.", min = 1, max = 600, step = 10),
    seed = app_field(
      "Seed", NA, "Empty for a new one. For the real draw, have someone else choose it.",
      max = 1e9, whole = TRUE
    ),
    efficiency = app_field(
      "Least efficiency (%)", 98, "The draw is among allocations this close to the best.",
      ~ sizing == "listed", max = 100
    )
  )
}
