# The checks of what `plan_trial()` is asked, that do not depend on the layout.

#' The ways to vary the clusters and the people, each from the simplest
#' @noRd
plan_kinds <- function() {
  list(clusters = c("clusters", "allocation"), people = c("size", "cells", "schedule"))
}

#' The way in which the `clusters` and the `people` are varied, or `"fixed"`
#'
#' @param vary (any) What the user gave.
#' @noRd
check_vary <- function(vary) {
  if (!is.null(vary)) {
    check_choice(vary, unlist(plan_kinds(), use.names = FALSE), multiple = TRUE)
  }
  kind <- lapply(plan_kinds(), intersect, vary)
  for (part in names(kind)[lengths(kind) > 1]) {
    glmm_abort(c(
      "{.arg vary} has {.val {kind[[part]]}}, which are ways to vary the same thing: the {part}.",
      i = "Keep one. {.val {kind[[part]][length(kind[[part]])]}} allows all that the rest do."
    ))
  }
  vapply(kind, function(own) c(own, "fixed")[1], "")
}

#' Refuse anything but a model that can be built again with other clusters and sizes
#'
#' @param trial (any) What the user gave.
#' @noRd
check_planned_trial <- function(trial) {
  check_class(trial, "glmm_model")
  check_format_version(trial)
  if (is.null(trial[["trial"]]) || is.null(trial[["contrast"]])) {
    glmm_abort(c(
      "{.arg trial} must come from {.fn cluster_trial}, and keep its data and its treatment.",
      i = "For any other model, use {.fn sample_size}."
    ))
  }
}

#' The limits on clusters and sizes, with sizes rounded inwards to multiples of `step`
#'
#' @param max_clusters,min_size,max_size,step,keep (any) What the user gave.
#' @param kind (`character`) A result of `check_vary()`.
#' @noRd
check_plan_limits <- function(max_clusters, min_size, max_size, step, keep, kind) {
  check_number(max_clusters, min = 2, whole = TRUE, allow_infinite = TRUE)
  check_number(min_size, min = 1, max = 1e9, whole = TRUE)
  check_number(max_size, min = 1, whole = TRUE, allow_infinite = TRUE)
  check_number(step, min = 1, max = 1e9, whole = TRUE)
  if (kind[["people"]] == "fixed") {
    is_set <- c(min_size = min_size != 1, max_size = max_size != Inf, step = step != 1)
    warn_unused(names(which(is_set)), "unless {.arg vary} changes the people")
  }
  if (!kind[["people"]] %in% c("cells", "schedule")) {
    warn_unused("keep"[!is.null(keep)], "unless {.arg vary} has {.val cells} or {.val schedule}")
  }
  least <- ceiling(min_size / step) * step
  most <- if (is.finite(max_size)) min(max_size, 1e9) else max(most_repeats(), least)
  if (least > most) {
    glmm_abort(c(
      "No multiple of {.arg step}, {format_count(step)}, lies from a {.arg min_size} of
       {format_count(min_size)} to a {.arg max_size} of {format_count(most)}.",
      i = "Widen those, or lower {.arg step}."
    ))
  }
  list(
    max_clusters = max_clusters, min_size = least, max_size = most %/% step * step, step = step,
    is_size_capped = is.finite(max_size), keep = keep
  )
}

#' Refuse costs under which the cheapest plan would be absurd
#'
#' @param costs (any) What the user gave.
#' @param limits (`list`) A result of `check_plan_limits()`.
#' @inheritParams check_plan_limits
#' @noRd
check_plan_costs <- function(costs, kind, limits) {
  if (!inherits(costs, "glmm_trial_costs")) {
    glmm_abort(c(
      "{.arg costs} must come from {.fn trial_costs}, but it is {format_value(costs)}.",
      i = "Write, say, {.code costs = trial_costs(cluster = 2500, measurement = 40)}."
    ))
  }
  check_format_version(costs)
  if (all(kind != "fixed", costs$cluster == 0, costs$period == 0, limits$max_clusters == Inf)) {
    glmm_abort(c(
      "{.arg vary} has {.val {unname(kind)}}, but a cluster costs nothing, so the cheapest plan is
       clusters of one person.",
      i = "Give {.code costs = trial_costs(cluster = )} the cost of a cluster, or give
           {.arg max_clusters}."
    ))
  }
  is_person_free <- costs$person == 0 && any(costs$measurement == 0)
  is_traded <- kind[["people"]] != "fixed" && !is_one_scale(kind)
  if (all(is_person_free, is_traded, !limits$is_size_capped)) {
    glmm_abort(c(
      "In {.arg costs} some measurements cost nothing, so the cheapest plan has no end of them.",
      i = "Give {.arg measurement} a cost, or give {.arg max_size}."
    ))
  }
}

#' Whether a kind of plan chooses just one number
#'
#' @inheritParams check_plan_limits
#' @noRd
is_one_scale <- function(kind) {
  any(kind == "fixed") && all(kind %in% c("fixed", "clusters", "size"))
}

#' Every combination of the plausible values, after the trial's own
#'
#' @param plausible (any) What the user gave.
#' @param trial (`glmm_model`) The trial.
#' @inheritParams check_plan_limits
#' @returns A list of changes to the trial's arguments, named as they are printed.
#' @noRd
plausible_changes <- function(plausible, trial, kind) {
  own <- list(`as given` = list())
  if (length(plausible) == 0) {
    return(own)
  }
  if (!rlang::is_bare_list(plausible) || !rlang::is_dictionaryish(plausible)) {
    glmm_abort(c(
      "{.arg plausible} must be a list with a different name for each element, not
       {format_value(plausible)}.",
      i = "Write, say, {.code list(icc = c(0.02, 0.1), cac = c(0.5, 0.9))}."
    ))
  }
  values <- Map(plausible_values, plausible, names(plausible), list(trial), list(kind))
  if (prod(lengths(values)) > 1000) {
    glmm_abort(c(
      "{.arg plausible} has {format_count(prod(lengths(values)))} combinations, and 1,000 is the
       most.",
      i = "Give each argument just its lowest and highest values."
    ))
  }
  changes <- lapply(asplit(as.matrix(expand.grid(lapply(values, seq_along))), 1), function(choice) {
    Map(`[[`, values, choice)
  })
  c(own, rlang::set_names(changes, vapply(changes, describe_changes, "")))
}

#' One element of `plausible`, as a list of values
#'
#' @param values (any) What the user gave.
#' @param name (`string`) Its name.
#' @inheritParams plausible_changes
#' @noRd
plausible_values <- function(values, name, trial, kind) {
  problem <- plausible_problem(values, name, trial$trial, kind)
  if (!is.null(problem)) {
    problem[1] <- paste("{.arg {name}} in {.arg plausible}", problem[1])
    glmm_abort(problem)
  }
  if (name == "size") {
    check_number(values, min = 1, whole = TRUE, lengths = NULL, arg = "plausible$size")
  }
  if (all(is.atomic(values), name == "r2", rlang::is_named(values))) {
    return(list(values))
  }
  if (is.atomic(values) || rlang::is_bare_list(values)) as.list(values) else list(values)
}

#' Why an element of `plausible` cannot be used, as the end of a sentence and a remedy; or `NULL`
#'
#' @inheritParams plausible_values
#' @param trial (`list`) The trial's field.
#' @noRd
plausible_problem <- function(values, name, trial, kind) {
  chosen <- c("layout", "clusters", if (kind[["people"]] != "fixed") "size")
  if (!name %in% trial_arguments()) {
    c("is not an argument of {.fn cluster_trial}.", nearest_name(name, trial_arguments()))
  } else if (length(values) == 0) {
    c("has no values.", i = "Give it some, or remove it.")
  } else if (name %in% chosen) {
    c("is part of the plan itself.", i = "Remove it. To choose among layouts, give {.arg layouts}.")
  } else if (all(name == "size", length(unique(c(trial[["size"]]))) != 1)) {
    c("needs a trial with one size.", i = "Give {.fn cluster_trial} one number as {.arg size}.")
  } else if (all(name == "iac", is.null(trial[["iac"]]))) {
    c("needs a cohort.", i = "Give {.fn cluster_trial} an {.arg iac} too.")
  }
}

#' Some arguments with their values, as in "icc = 0.1, cac = 0.5"
#'
#' @param changes (`list`) The values, by name.
#' @noRd
describe_changes <- function(changes) {
  text <- function(value) {
    if (inherits(value, "family")) {
      return(sprintf("%s(\"%s\")", value$family, value$link))
    }
    deparse1(if (is.numeric(value)) signif(value, 6) else value)
  }
  toString(paste(names(changes), "=", vapply(changes, text, "")))
}

#' The layouts to choose among, checked, or a list of `NULL` for the trial's own
#'
#' @param layouts (any) What the user gave.
#' @noRd
check_layouts <- function(layouts) {
  if (is.null(layouts)) {
    return(list(NULL))
  }
  if (!rlang::is_bare_list(layouts) || length(layouts) == 0 || !rlang::is_dictionaryish(layouts)) {
    glmm_abort(c(
      "{.arg layouts} must be a list with a different name for each layout, not
       {format_value(layouts)}.",
      i = "Write, say, {.code list(wedge = trial_layout(\"stepped_wedge\", 4), parallel =
           trial_layout(\"parallel\"))}."
    ))
  }
  check <- function(layout, name) within_argument(check_layout(layout), "layouts", name)
  Map(check, layouts, names(layouts))
}

#' Says which element of an argument an error is about
#'
#' @param code (any) The work on that element.
#' @param arg (`string`) The argument.
#' @param element (`string` or `NULL`) The element, or `NULL` to leave the error as it is.
#' @noRd
within_argument <- function(code, arg, element) {
  withCallingHandlers(code, glmmdesign_error = function(error) {
    if (!is.null(element)) {
      reasons <- c(x = unname(error$message[1]), error$message[-1], error$body)
      reasons[] <- escape_braces(reasons)
      glmm_abort(c("In {.arg {arg}}, {.val {element}} cannot be used.", reasons))
    }
  })
}
