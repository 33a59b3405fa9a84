#' The designs that could be run
#'
#' A design space joins one or more models of the same candidate rows with a statement of which
#' rows are chosen together, and how often.
#'
#' @section Capacity and copies:
#' Both let a condition be taken more than once. With `capacity` the repeats **share** its random
#' effects: one row per cluster-period with `capacity = 10` is the same problem as ten rows per
#' cluster-period. With `copies` each repeat has **fresh** random effects, as another cluster on the
#' same sequence would. Copies need conditions that are uncorrelated with one another.
#'
#' @param ... One or more models from [glmm_model()] over the same rows, or lists of them such as
#'   [prior_models()] returns. They may differ in family, formula, coefficients and covariance.
#' @param weights The prior probability of each model, in order or by the models' names. They are
#'   scaled to sum to 1. By default the models weigh the same, apart from those of
#'   [prior_models()], which bring their own weights.
#' @param conditions Which rows are chosen together: a one-sided formula such as `~ cl + t`, column
#'   names, or a vector with one label per row. By default each row is a condition. Conditions may
#'   differ in size, and are numbered in order of first appearance.
#' @param capacity,copies How often a condition may be taken: one whole number, or one per
#'   condition. `Inf` is allowed. Set at most one of the two. Names are matched to the conditions'
#'   labels, such as `"2:1"` for `~ cl + t`, or without `conditions` to the data's row names.
#' @returns A list of class `glmm_space`, with the `models`, their `weights`, the `condition` of
#'   each row, `capacity`, `copies`, whether the conditions are `uncorrelated`, and with
#'   `conditions` their `labels`.
#' @seealso [optim_design()] to search it, and [optim_weights()] for approximate designs.
#' @examples
#' trial <- nelder(~ cl(6) * t(5))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | gr(cl) * ar0(t)), trial, covariance = c(0.04, 0.6))
#'
#' # Up to ten people in each cluster-period, under two guesses at the decay.
#' design_space(model, update(model, covariance = c(0.04, 0.9)), capacity = 10)
#'
#' # Any number of clusters on each of the six sequences.
#' design_space(model, conditions = ~ cl, copies = Inf)
#' @export
design_space <- function(..., weights = NULL, conditions = NULL, capacity = 1, copies = 1) {
  with_user_call({
    given <- gather_models(list(...))
    data <- given$models[[1]]$data
    condition <- seq_len(nrow(data))
    labels <- NULL
    if (!is.null(check_grouping(conditions, allow_null = TRUE))) {
      groups <- row_groups(conditions, data)
      condition <- groups$index
      labels <- group_labels(groups)
    }
    count <- max(condition)
    check_number(capacity, min = 0, whole = TRUE, allow_infinite = TRUE, lengths = c(1, count))
    check_number(copies, min = 0, whole = TRUE, allow_infinite = TRUE, lengths = c(1, count))
    capacity <- match_values(capacity, labels %||% row.names(data), "condition")
    copies <- match_values(copies, labels %||% row.names(data), "condition")
    if (any(capacity != 1) && any(copies != 1)) {
      glmm_abort(c(
        "{.arg capacity} and {.arg copies} cannot both be set.",
        i = "Use {.arg capacity} for repeats that share their random effects, or {.arg copies} for
             repeats with fresh ones."
      ))
    }
    layout <- engine_result(
      engine_structure(planned_models(given$models), condition, engine_settings()),
      model_numbers(given$models)
    )
    if (any(copies > 1) && !layout$uncorrelated) {
      abort_correlated_copies()
    }
    shares <- normalise_weights(weights %||% given$weights, length(given$models))
    names(shares) <- names(weights)
    shares <- match_values(shares, rlang::names2(given$models), "model", "weights")
    space <- new_glmm_space(
      given$models, unname(shares), condition, as.double(capacity), as.double(copies), layout
    )
    space$labels <- labels
    space
  })
}

#' @param models A list of `glmm_model`s.
#' @param weights,capacity,copies Checked doubles.
#' @param condition The integer condition of each row.
#' @param layout A list of `distinct`, `blocks` and `uncorrelated`.
#' @noRd
new_glmm_space <- function(models, weights, condition, capacity, copies, layout) {
  fields <- list(
    models = models, weights = weights, condition = condition, capacity = capacity, copies = copies
  )
  structure(c(fields, layout, format_version = 1L), class = "glmm_space")
}

#' The models among the arguments of `design_space()`, with their default weights
#'
#' @param arguments A list of models and lists of models.
#' @noRd
gather_models <- function(arguments) {
  is_model <- function(x) inherits(x, "glmm_model")
  lists <- Map(function(x, name) {
    if (is_model(x)) {
      return(rlang::set_names(list(x), name))
    }
    if (is.list(x) && length(x) > 0 && all(vapply(x, is_model, TRUE))) {
      return(x)
    }
    glmm_abort(c(
      "{.arg {if (nzchar(name)) name else '...'}} must be a model from {.fn glmm_model} or a list
       of them, not {format_value(x)}.",
      if (nzchar(name)) nearest_name(name, names(formals(design_space)))
    ))
  }, arguments, rlang::names2(arguments))
  models <- do.call(c, lapply(unname(lists), function(x) unclass(x)[seq_along(x)]))
  if (length(models) == 0) {
    glmm_abort("{.arg ...} must hold at least one model from {.fn glmm_model}.")
  }
  lapply(models, check_model)
  check_same_rows(models)
  if (!any(nzchar(names(models)))) {
    names(models) <- NULL
  }
  weights <- lapply(lists, function(x) attr(x, "weights") %||% rep(1, length(x)))
  list(models = models, weights = unlist(weights, use.names = FALSE))
}

#' Models may recode a column, but row j must be the same observation in each
#'
#' @param models A list of `glmm_model`s.
#' @noRd
check_same_rows <- function(models) {
  sizes <- vapply(models, function(model) nrow(model$data), 1L)
  if (any(sizes != sizes[1])) {
    glmm_abort(c(
      "The models must describe the same rows, but they have {unique(sizes)} rows.",
      i = "Build them all on one data frame."
    ))
  }
  sorted <- function(columns) lapply(columns, `[`, do.call(order, unname(columns)))
  is_reordered <- function(model) {
    shared <- intersect(names(model$data), names(models[[1]]$data))
    own <- Filter(function(x) is.atomic(x) && is.null(dim(x)), as.list(model$data)[shared])
    first <- as.list(models[[1]]$data)[names(own)]
    !identical(own, first) && identical(sorted(own), sorted(first))
  }
  reordered <- Position(is_reordered, models)
  if (!is.na(reordered)) {
    glmm_warn(c(
      "Model {reordered} has the rows of model 1 in another order.",
      i = "Rows are matched by position, so build all the models on one data frame."
    ))
  }
}

#' @param weights What the user gave.
#' @param count How many there must be, or `NULL` for any number.
#' @noRd
normalise_weights <- function(weights, count) {
  check_number(weights, min = 0, lengths = count)
  if (max(weights) == 0) {
    glmm_abort("{.arg weights} must have a positive value, but all are 0.")
  }
  # The sum of very large weights would overflow.
  weights <- as.double(weights) / max(weights)
  weights / sum(weights)
}

#' The numbers by which errors name models: none when there is only one
#'
#' @param models A list.
#' @noRd
model_numbers <- function(models) {
  if (length(models) > 1) seq_along(models)
}

#' The design space of a space, a model or a design
#'
#' @param x One of those, or a list of models.
#' @noRd
as_space <- function(x, arg = rlang::caller_arg(x)) {
  check_supplied(x, arg)
  if (is_plan(x)) {
    check_format_version(x, arg)
    x <- planned_trial(x)
  }
  if (inherits(x, c("glmm_design", "glmm_space"))) {
    check_format_version(x, arg)
    return(x$space %||% x)
  }
  if (!rlang::is_bare_list(x)) {
    check_class(x, c("glmm_model", "glmm_model_list", "glmm_space", "glmm_design"), arg)
  }
  design_space(x)
}

#' The label of each condition: its group's, or its row's name; `""` where neither is known
#'
#' @param space A `glmm_space`.
#' @noRd
condition_labels <- function(space) {
  count <- max(space$condition)
  is_by_row <- count == length(space$condition)
  space[["labels"]] %||% if (is_by_row) row.names(space$models[[1]]$data) else character(count)
}

#' How often each condition may be taken
#'
#' @param space A `glmm_space`.
#' @noRd
condition_limits <- function(space) {
  rep_len(if (has_copies(space)) space$copies else space$capacity, max(space$condition))
}

#' @param space A `glmm_space`.
#' @noRd
has_copies <- function(space) {
  any(space$copies != 1)
}

#' @export
print.glmm_space <- function(x, ...) {
  warn_unused_dots(...)
  span <- function(values) paste(format_count(unique(range(values))), collapse = " to ")
  sizes <- tabulate(x$condition)
  limits <- condition_limits(x)
  repeats <- if (has_copies(x)) "with fresh random effects" else "sharing its random effects"
  writeLines(c(
    paste("A design space of", format_count(length(x$condition)), "rows"),
    sprintf(
      "Conditions: %s of %s %s each; %s distinct; %s", format_count(length(sizes)), span(sizes),
      if (max(sizes) == 1) "row" else "rows", format_count(x$distinct),
      if (x$uncorrelated) "uncorrelated" else "correlated"
    ),
    if (any(limits != 1)) {
      finite <- limits[is.finite(limits)]
      most <- if (length(finite) == 0) "any number" else paste("at most", span(finite))
      is_mixed <- length(finite) > 0 && length(finite) < length(limits)
      of <- if (is_mixed) "some and any number of others, each" else "each,"
      paste("Repeats:   ", most, "of", of, repeats)
    },
    if (length(x$models) > 1) {
      weights <- toString(signif(x$weights, 3), 60)
      sprintf("Models:     %d, with weights %s", length(x$models), weights)
    } else {
      paste("Model:     ", deparse1(x$models[[1]]$formula))
    }
  ))
  invisible(x)
}
