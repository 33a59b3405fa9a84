#' What a search minimises
#'
#' @param contrasts (`list`) A matrix for each model, with a column for each contrast.
#' @param aggregate (`string`) How the models' values are combined: `"mean"`, `"log"` or `"max"`.
#' @param criterion (`string` or `glmm_criterion`) What gives one model its value.
#' @noRd
new_objective <- function(contrasts, aggregate, criterion = "variance") {
  list(contrasts = contrasts, criterion = criterion, aggregate = aggregate)
}

#' Whether an objective allows for estimating the covariance parameters
#'
#' @inheritParams objective_fields
#' @noRd
is_estimated <- function(objective) {
  criterion_entry(objective$criterion)$is_estimated
}

#' The objective that bounds this one: the plain variance if it `is_estimated()`, or else itself
#'
#' @inheritParams objective_fields
#' @noRd
known_objective <- function(objective) {
  if (is_estimated(objective)) replace(objective, "criterion", "variance") else objective
}

#' The objective of a design, rebuilt from the fields that the design keeps
#'
#' @param design (`glmm_design`) The design.
#' @noRd
design_objective <- function(design) {
  new_objective(design$contrast, design$robust, design[["criterion"]] %||% "variance")
}

#' An objective as the arguments of `optim_design()`, which are also the fields that a design keeps
#'
#' @param objective (`list`) A result of `new_objective()`.
#' @noRd
objective_fields <- function(objective) {
  list(
    contrast = objective$contrasts, robust = objective$aggregate, criterion = objective$criterion
  )
}

#' The objective that the user asked for. A design supplies whatever was left out.
#'
#' @inheritParams resolve_contrast
#' @param robust (any) What the user gave.
#' @param is_default (`flag`) Whether that was nothing.
#' @param criterion (any) What the user gave, or `NULL`.
#' @noRd
resolve_objective <- function(x, contrast, space, robust, is_default, criterion = NULL) {
  criterion <- check_criterion(criterion %||% (if (is_design(x)) x[["criterion"]]) %||% "variance")
  entry <- criterion_entry(criterion)
  if (missing(contrast) && !is_design(x) && !is.null(entry$contrast)) {
    contrast <- entry$contrast(space)
  }
  contrasts <- resolve_contrast(x, contrast, space)
  is_inherited <- is_default && is_design(x)
  aggregate <- if (is_inherited) x$robust else check_choice(robust, c("mean", "log", "max"))
  if (criterion_name(criterion) != "variance" && !is.null(prediction_label(contrasts))) {
    glmm_abort(c(
      "{.arg criterion} is {.val {criterion_name(criterion)}}, which is for
       {if (entry$is_estimated) 'a test' else 'coefficients'}, but {.arg contrast} is a
       {.fn prediction}.",
      i = "Use {.code criterion = \"variance\"}, or name a coefficient."
    ))
  }
  entry$check(contrasts)
  new_objective(contrasts, aggregate, criterion)
}

#' The contrast matrices, taken from a design if none is given
#'
#' @param x A model, space or design.
#' @param contrast What the user gave, which may be missing.
#' @param space The space of `x`.
#' @noRd
resolve_contrast <- function(x, contrast, space) {
  if (missing(contrast) && is_design(x)) {
    return(x$contrast)
  }
  contrast_matrices(contrast, space$models)
}

#' The value of some rows under each model
#'
#' @inheritParams model_variances
#' @inheritParams objective_fields
#' @noRd
model_values <- function(space, objective, rows) {
  criterion_entry(objective$criterion)$values(space, objective$contrasts, rows, objective$criterion)
}

#' One value from those under each model. Models with no weight are ignored.
#'
#' @inheritParams objective_fields
#' @param values,weights (`numeric`) One of each for each model.
#' @noRd
aggregate_values <- function(objective, values, weights) {
  used <- weights > 0
  aggregate <- list(robust = objective$aggregate, weights = weights[used])
  engine_result(engine_aggregate(values[used], aggregate))
}

#' The words that go with an objective's value
#'
#' @inheritParams aggregate_values
#' @returns A list of the value's `name`; a function of the value that gives the `detail` to follow
#'   it; a `caveat` to follow an efficiency; and, if several models count, their `aggregate`, as in
#'   "weighted mean of 6 models".
#' @noRd
objective_labels <- function(objective, weights) {
  count <- contrast_count(objective$contrasts)
  predicted <- prediction_label(objective$contrasts)
  used <- weights[weights > 0]
  average <- c(mean = "mean", log = "geometric mean", max = "worst")[[objective$aggregate]]
  is_weighted <- objective$aggregate != "max" && any(used != used[1])
  entry <- criterion_entry(objective$criterion)
  meaning <- entry$meaning(objective$criterion)
  list(
    name = entry$name,
    detail = function(value) {
      if (!is.null(predicted)) {
        return(paste(", the", predicted))
      }
      if (!is.null(entry$joint)) {
        return(entry$joint(objective$contrasts))
      }
      summed <- if (count > 1) sprintf(", summed over %d contrasts", count)
      if (entry$name != "Variance") {
        return(paste0(", the variance", meaning, summed))
      }
      paste0(summed %||% sprintf(" (standard error %s)", format_estimate(sqrt(value))), meaning)
    },
    caveat = if (entry$is_estimated) {
      ", by a loose bound that takes the covariance as known"
    } else if (predicts_effects(objective$contrasts)) {
      ", by a loose bound"
    },
    aggregate = if (length(used) > 1) {
      paste0(if (is_weighted) "weighted ", average, " of ", format_counted(length(used), "model"))
    }
  )
}

#' Those words for a design
#'
#' @inheritParams design_objective
#' @noRd
design_labels <- function(design) {
  objective_labels(design_objective(design), design$space$weights)
}
