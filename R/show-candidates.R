#' Summarise and plot the candidates of a model
#'
#' Both show the study that takes every candidate row once, such as the complete trial from
#' [cluster_trial()]. Use them to check a model before a search. `plot()` draws the rows as it would
#' [a design][autoplot.glmm_design]. `summary()` prints the model, its variables and groups, and the
#' table that [a design prints][summary.glmm_design].
#'
#' @param object,x A model from [glmm_model()], or a [design_space()], whose first model is shown.
#' @inheritParams autoplot.glmm_design
#' @param ... `plot()` passes these to `autoplot()`. That and `summary()` take no more.
#' @returns `plot()` returns a ggplot object. `summary()` returns a list of class
#'   `summary.glmm_model`, with the `object` and these data frames:
#' * `coefficients`: each `term`, and its `value` if the model has a `mean`.
#' * `covariance`: the `term`, `meaning` and `value` of each covariance parameter.
#' * `variables`: each `variable` of the mean or of a covariance function, its number of `distinct`
#'   values, and as text the `first` and `last` of them.
#' * `groups`: each `grouping` of the random effects, its number of `groups`, and the rows in the
#'   `smallest` and the `largest`.
#' @examples
#' trial <- cluster_trial(
#'   trial_layout("stepped_wedge", sequences = 4), clusters = 3, size = 40, icc = 0.05, cac = 0.8
#' )
#' summary(trial)
#' plot(trial)
#' @export
summary.glmm_model <- function(object, ...) {
  with_user_call({
    check_dots_empty(...)
    space <- as_space(object)
    model <- space$models[[1]]
    structure(list(
      object = object,
      coefficients = data.frame(term = colnames(model$x), value = unname(model$mean) %||% NA_real_),
      covariance = model$parameters[c("term", "meaning", "value")],
      variables = variable_table(space), groups = group_table(space), format_version = 1L
    ), class = "summary.glmm_model")
  })
}

#' @rdname summary.glmm_model
#' @export
summary.glmm_space <- summary.glmm_model

#' @export
print.summary.glmm_model <- function(x, ...) {
  warn_unused_dots(...)
  with_user_call({
    print(x$object)
    print_section("Variables:", x$variables)
    print_section("Rows in each group:", x$groups)
    writeLines(c("", design_allocation(every_candidate(x$object), lines = 40)))
  })
  invisible(x)
}

#' @rdname summary.glmm_model
#' @method autoplot glmm_model
#' @export
autoplot.glmm_model <- function(object, axes = NULL, treatment = NULL, ...) {
  with_user_call({
    check_dots_empty(...)
    whole <- every_candidate(object)
    design_plot(whole, axes, treatment) +
      ggplot2::labs(subtitle = paste("All the candidates:", describe_amount(whole)))
  })
}

#' @rdname summary.glmm_model
#' @method autoplot glmm_space
#' @export
autoplot.glmm_space <- autoplot.glmm_model

#' @rdname summary.glmm_model
#' @export
plot.glmm_model <- function(x, ...) {
  with_user_call(autoplot(x, ...))
}

#' @rdname summary.glmm_model
#' @export
plot.glmm_space <- plot.glmm_model

#' The study that takes each condition once, with the fields of a design that the displays read
#'
#' @param object (`glmm_model` or `glmm_space`) What the user gave.
#' @noRd
every_candidate <- function(object) {
  space <- as_space(object)
  model <- space$models[[1]]
  contrast <- if (!is.null(model[["contrast"]])) list(contrast_matrix(model$contrast, model))
  list(space = space, counts = rep(1, max(space$condition)), contrast = contrast)
}

#' The values of each variable of a space's first model
#'
#' @param space (`glmm_space`) The space.
#' @noRd
variable_table <- function(space) {
  columns <- display_columns(space)
  columns <- columns[column_roles(space, columns, NULL)$variables]
  values <- unname(lapply(columns, function(column) levels(ordered_levels(column))))
  data.frame(
    variable = names(columns), distinct = lengths(values),
    first = vapply(values, utils::head, "", 1), last = vapply(values, utils::tail, "", 1)
  )
}

#' The sizes of the groups of each of its random terms
#'
#' @inheritParams variable_table
#' @noRd
group_table <- function(space) {
  model <- space$models[[1]]
  terms <- Filter(function(term) length(term$group_columns) > 0, model$terms)
  names <- vapply(terms, function(term) paste(term$group_columns, collapse = ":"), "")
  sizes <- lapply(terms, function(term) tabulate(term$group))
  unique(data.frame(
    grouping = names, groups = lengths(sizes),
    smallest = vapply(sizes, min, 1L), largest = vapply(sizes, max, 1L)
  ))
}
