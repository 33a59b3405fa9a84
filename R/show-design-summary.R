#' Print and summarise a design
#'
#' `print()` fits on one screen. It gives the design's size, any power and cost, and the variance;
#' then which limits bind and how good it is proven to be; and where its observations are: for a
#' trial, a table of clusters by periods, and for a factorial or a split plot, the distinct chosen
#' rows. Efficiency and power are always rounded down.
#'
#' Clusters or people with the same pattern are shown once, with their `count`. In a cohort, a
#' column such as `n_person` says how many different people each cluster has. With `trials`, the
#' table counts outcomes: one for each trial. Any variable of the model that it leaves out is named.
#'
#' The variance takes the covariance parameters as known. If the design has under 30 degrees of
#' freedom by [design_df()], or so few that they cost its stated power two points, both methods say
#' so, and give the power of a Kenward-Roger test beside any other. They leave that out where it
#' would be slow to compute, as for thousands of correlated sites.
#'
#' `summary()` adds the whole table, each parameter's standard error, the variance under each model,
#' the use of every limit, and an account of the search with its criterion and bound.
#'
#' @param x,object A design from [optim_design()] or [sample_size()].
#' @param ... Not used.
#' @returns `print()` returns `x`, invisibly. `summary()` returns a list of class
#'   `summary.glmm_design`, with the `design` and these data frames:
#' * `overview`: the result of [glance()][glance.glmm_design].
#' * `models`: the `weight`, `variance` and `std_error` under each `model`, any `power`, and the
#'   value of any small-sample `criterion`.
#' * `constraints`: what is `used` of each limit, and whether it is `binding`.
#' * `small_sample`: under each `model`, the least `df` of any contrast, the `inflation` of the
#'   variance by the Kenward-Roger adjustment, and any `power` of that test. `NULL` if it is slow.
#' * `parameters`: under each `model`, the `value` of each `parameter` (coefficient), its
#'   `std_error`, and their ratio, the `relative_error`. A standard error is `Inf` if the design
#'   cannot estimate that parameter, and `NA` if it is slow to compute; if all are, this is `NULL`.
#' @seealso [autoplot.glmm_design()], [tidy.glmm_design()]
#' @examples
#' trial <- nelder(~ cl(6) * t(5))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | cl), trial, covariance = 0.04)
#' limit <- group_limit(~ cl, max = 12)
#' design <- optim_design(model, 60, "int", capacity = 10, constraints = limit)
#'
#' design
#' summary(design)
#' @export
summary.glmm_design <- function(object, ...) {
  with_user_call({
    check_dots_empty(...)
    space <- as_space(object)
    variance <- unname(by_variance(object)$variance)
    models <- data.frame(
      model = model_labels(space), weight = space$weights, variance = variance,
      std_error = standard_error(object, variance)
    )
    models$power <- unname(object[["power"]])
    models$criterion <- if (is_estimated(design_objective(object))) unname(object$variance)
    structure(list(
      design = object, overview = glance.glmm_design(object), models = models,
      constraints = object$constraints, small_sample = small_sample_table(object),
      parameters = parameter_errors(object), format_version = 1L
    ), class = "summary.glmm_design")
  })
}

#' @export
print.summary.glmm_design <- function(x, ...) {
  warn_unused_dots(...)
  design <- x$design
  writeLines(c(
    design_heading(design, x[["small_sample"]]),
    labelled_lines("Contrast", describe_contrast(design$contrast, design$space$models)),
    labelled_lines("Search", describe_search(design)), "", design_allocation(design, lines = Inf)
  ))
  writeLines(parameter_lines(x[["parameters"]]))
  if (nrow(x$models) > 1) {
    print_section("Under each model:", x$models)
  }
  print_section("Limits:", x$constraints)
  invisible(x)
}

#' Prints a table under a title, unless it is empty
#'
#' @param title (`string`) The title.
#' @param table (`data.frame`) The table.
#' @noRd
print_section <- function(title, table) {
  if (nrow(table) > 0) {
    writeLines(c("", title))
    print(table, digits = 4, row.names = FALSE)
  }
}

#' Square roots of variances, unless they are sums over several contrasts
#'
#' @param design (`glmm_design`) The design.
#' @param variance (`numeric`) Its variances.
#' @noRd
standard_error <- function(design, variance) {
  targets <- attr(design$contrast[[1]], "targets")
  is_one <- contrast_count(design$contrast) == 1 && (is.null(targets) || targets$request$average)
  if (is_one) sqrt(variance) else rep(NA_real_, length(variance))
}

#' The contrasts as sums of coefficients, as in "b1 + 0.1 b2"
#'
#' A term is left out if it is lost in the rounding of the others. Each weight is judged against the
#' size of its column of X, so that the units of a covariate make no difference.
#'
#' @param contrasts,models (`list`) A matrix for each model, and the models.
#' @noRd
describe_contrast <- function(contrasts, models) {
  if (!is.null(prediction_label(contrasts))) {
    return(paste("the", prediction_label(contrasts)))
  }
  describe <- function(weights, names, scales) {
    shares <- ifelse(scales > 0, abs(weights) / scales, 0)
    is_shown <- weights != 0 & (scales == 0 | shares > 1e-12 * max(shares))
    sizes <- sub("^1 $", "", paste0(format_estimate(abs(weights)), " "))
    terms <- paste0(ifelse(weights < 0, "- ", "+ "), sizes, names)[is_shown]
    sub("^\\+ |^(-) ", "\\1", paste(terms, collapse = " "))
  }
  texts <- Map(function(contrast, model) {
    scales <- vapply(seq_len(ncol(model$x)), function(j) max(abs(model$x[, j])), 1)
    formula_labels(contrast) %||% apply(contrast, 2, describe, rownames(contrast), scales)
  }, contrasts, models)
  format_first(unique(unlist(texts)), 8)
}

#' @param design (`glmm_design`) The design.
#' @noRd
describe_search <- function(design) {
  values <- format_estimate(stats::quantile(design$runs$value, c(0, 0.5, 1)))
  paste0(
    sprintf("algorithm \"%s\" with seed %.0f; ", design$algorithm, design$seed),
    format_counted(nrow(design$runs), "run"),
    if (nrow(design$runs) > 1) {
      sprintf(" from %s to %s, median %s", values[1], values[3], values[2])
    },
    "; ", format_counted(design$evaluations, "evaluation"),
    if (design$nodes > 0) paste0("; ", format_counted(design$nodes, "node")),
    if (!is.na(design$lower_bound)) paste("; lower bound", format(design$lower_bound, digits = 7))
  )
}

#' A design as a table
#'
#' `tidy()` lists what the design takes, ready to hand over, and `glance()` describes it in one row.
#' [as.data.frame()][as.data.frame.glmm_design] gives a row for each observation instead.
#'
#' @param x A design from [optim_design()] or [sample_size()].
#' @param by Groups to count the observations in: a one-sided formula such as `~ cl + t`, or column
#'   names. By default they are counted by condition.
#' @param ... Not used.
#' @returns Both return a data frame.
#'
#' `tidy()` has a row for each chosen condition: its number (`condition`), the columns of the data
#' that are constant within every condition, how often it is taken (`count`) and the `observations`
#' that this makes. With `by` it has a row for every group, used or not, with the grouping columns
#' and the `observations`. If the model has `trials`, their total follows as `outcomes`. A column of
#' the data with one of these names gets a suffix.
#'
#' `glance()` has `n` (the conditions), `observations`, the estimate's `variance` and `std_error`,
#' `status`, `algorithm`, `runs`, `evaluations`, `spent` (under the first budget), `power` (from
#' [sample_size()]), and the `criterion` that the search minimised, with its `lower_bound` and
#' `efficiency`. For several contrasts the variance is their sum, or under `"D"` the generalised
#' variance, and there is no standard error. What does not apply is `NA`.
#' @examples
#' trial <- nelder(~ (cl(6) * t(5)) > ind(10))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | cl), trial, covariance = 0.04)
#' design <- optim_design(model, 8, "int", conditions = ~ cl + t)
#'
#' tidy(design)
#' tidy(design, by = ~ cl)
#' glance(design)
#' @method tidy glmm_design
#' @export
tidy.glmm_design <- function(x, by = NULL, ...) {
  with_user_call({
    check_dots_empty(...)
    space <- as_space(x)
    data <- space$models[[1]]$data
    totals <- function(group) {
      amounts <- list(observations = row_observations(x))
      amounts$outcomes <- if (design_measure(space) == "Outcomes") row_amounts(x)
      lapply(amounts, function(amount) as.vector(rowsum(amount, group)))
    }
    if (!is.null(by)) {
      groups <- row_groups(by, data)
      columns <- lapply(groups$columns, `[`, !duplicated(groups$index))
      return(bind_counts(list(), columns, totals(groups$index)))
    }
    condition_table(space, c(list(count = x$counts), totals(space$condition)))
  })
}

#' A row for each condition in use, with the columns that are constant within every condition
#'
#' @param space (`glmm_space`) The space.
#' @param amounts (`list`) Named numbers for every condition. The first is 0 for one that is unused.
#' @noRd
condition_table <- function(space, amounts) {
  data <- space$models[[1]]$data
  first <- which(!duplicated(space$condition))
  is_constant <- function(column) {
    all(vctrs::vec_equal(column, vctrs::vec_slice(column, first[space$condition]), TRUE))
  }
  chosen <- which(amounts[[1]] > 0)
  columns <- lapply(Filter(is_constant, as.list(data)), vctrs::vec_slice, first[chosen])
  keep_sf(bind_counts(list(condition = chosen), columns, lapply(amounts, `[`, chosen)), data)
}

#' Puts the user's columns between our own, which keep their names
#'
#' @param before,columns,after (`list`) Named columns of one length.
#' @noRd
bind_counts <- function(before, columns, after) {
  own <- c(names(before), names(after))
  names(columns) <- make.unique(c(own, names(columns)))[-seq_along(own)]
  vctrs::new_data_frame(c(before, columns, after), n = length(after[[1]]))
}

#' @rdname tidy.glmm_design
#' @method glance glmm_design
#' @export
glance.glmm_design <- function(x, ...) {
  with_user_call({
    check_dots_empty(...)
    check_format_version(x)
    variance <- by_variance(x)$value
    data.frame(
      n = x$n, observations = sum(row_observations(x)), variance = variance,
      std_error = standard_error(x, variance), lower_bound = x$lower_bound,
      efficiency = x$efficiency, status = x$status, algorithm = x$algorithm, runs = nrow(x$runs),
      evaluations = x$evaluations, spent = x$spent[1],
      power = if (is.null(x[["target"]])) NA_real_ else reached_power(x), criterion = x$value
    )
  })
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance
