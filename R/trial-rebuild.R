#' Change a model
#'
#' Returns a copy of a model with some of the arguments of [glmm_model()] replaced, or for a trial
#' those of [cluster_trial()]. It works on a model that was saved and read back in another session.
#'
#' With a new formula, a linear Gaussian model with the identity link keeps the coefficients that
#' it still has, and takes new ones as 0, with a warning. Any other model needs a new `mean`.
#'
#' @section Trials:
#' A trial remembers its contrast for as long as it has those coefficients. Given an argument of
#' [cluster_trial()], such as `icc` or `clusters`, it is built again. So it is for a new `family`
#' alone, which keeps the means that you typed.
#'
#' Given `covariance`, `var_par`, `known_cov` or `attenuate`, the result is the ordinary mixed model
#' with those values. Its means are then those of a cluster whose random effects are 0, and no
#' longer the population's.
#'
#' @param object A [glmm_model()].
#' @param formula A new formula, in which `.` stands for the present one.
#' @param ... Other arguments of [glmm_model()] or [cluster_trial()], by name. `NULL` removes one
#'   that is optional.
#' @return A `glmm_model`.
#' @export
#' @examples
#' trial <- nelder(~ cl(6) * t(5))
#' trial$int <- trial$t >= trial$cl
#' model <- glmm_model(~ int + t + (1 | cl), trial, covariance = 0.04)
#' update(model, covariance = 0.1)
#' update(model, ~ . + (1 | cl:t), covariance = c(0.04, 0.01))
#'
#' arms <- cluster_trial(trial_layout("parallel"), 10, 20, icc = 0.05, treated = 0.4)
#' design_power(update(arms, icc = 0.1, clusters = 15))
update.glmm_model <- function(object, formula = NULL, ...) {
  with_user_call({
    check_format_version(object)
    own <- if (!is.null(object[["trial"]])) setdiff(trial_arguments(), model_arguments())
    changes <- model_changes(..., .others = own)
    if (!is.null(own) && is.null(formula) && identical(names(changes), "family")) {
      return(change_trial_family(object, changes))
    }
    if (any(names(changes) %in% own)) {
      is_own <- names(changes) %in% trial_arguments()
      check_overruled(names(changes)[is_own], names(changes)[!is_own])
      object <- rebuild_trial(object, changes[is_own])
      changes <- changes[!is_own]
      if (length(changes) == 0 && is.null(formula)) {
        return(object)
      }
    }
    if (!is.null(formula)) {
      changes$formula <- updated_formula(object, check_formula(formula))
    }
    change_model(object, changes)
  })
}

#' A trial with another family: with the same means if it can have them, or the same coefficients
#'
#' @inheritParams rebuild_trial
#' @noRd
change_trial_family <- function(model, changes) {
  if (isTRUE(model$trial$is_changed) || is.null(model$trial[["arguments"]])) {
    return(change_model(model, changes))
  }
  changes$family <- check_family(changes$family, globalenv())
  tryCatch(rebuild_trial(model, changes), glmmdesign_error = function(error) {
    changed <- change_model(model, changes)
    glmm_warn(c(
      "The trial's inputs do not suit the new {.arg family}, so its coefficients and variances are
       kept as they are, on the scale of the link.",
      i = "To describe another outcome, give {.arg control}, {.arg treated} and {.arg sd} too."
    ))
    changed
  })
}

#' A trial built again, with some arguments of `cluster_trial()` replaced
#'
#' What `update()` has changed in its model is changed again.
#'
#' @param model (`glmm_model`) A model from `cluster_trial()`.
#' @param changes (`list`) The arguments, by name. `NULL` removes one.
#' @param by_cells (`flag`) Should a row stand for all the people of a cluster-period, however few?
#' @noRd
rebuild_trial <- function(model, changes = list(), by_cells = FALSE) {
  old <- model$trial
  changed <- changed_arguments(old)
  check_overruled(names(changes), changed)
  keeps <- function(...) !any(c(...) %in% names(changes))
  trial <- check_trial(
    replace_arguments(model, changes),
    if (keeps("layout", "clusters")) old$sequence
  )
  if (keeps("layout", "clusters", "size")) {
    trial["size"] <- old["size"]
  }
  trial$is_by_cells <- trial$is_by_cells || by_cells
  rebuilt <- trial_model(trial)
  if (length(changed) == 0) {
    return(rebuilt)
  }
  if (by_cells || !keeps("layout", "clusters", "size")) {
    check_alike_clusters(model)
  }
  if ("formula" %in% changed && !identical(rebuilt$trial$terms, old$terms)) {
    glmm_abort(c(
      "This change needs other terms, but {.fn update} has given the trial its own {.arg formula}.",
      i = "Make it in {.fn cluster_trial}, and then change the formula."
    ))
  }
  local_treatment_coding()
  change_model(rebuilt, unclass(model)[changed])
}

#' A trial's model with one cluster on each sequence, and one person in each of its periods
#'
#' Any trial whose clusters are alike within sequences is this, with other `people` and `copies`.
#'
#' @inheritParams rebuild_trial
#' @noRd
sequence_model <- function(model, changes = list()) {
  changes[c("clusters", "size")] <- 1
  cells <- rebuild_trial(model, changes, by_cells = TRUE)
  cells$data$copies <- 1
  with_multiplicity(cells, "people", "copies", "person", cells[["size_mix"]])
}

#' The arguments that were given to `cluster_trial()`, with some replaced
#'
#' @inheritParams rebuild_trial
#' @noRd
replace_arguments <- function(model, changes) {
  unknown <- setdiff(rlang::names2(changes), trial_arguments())
  if (length(unknown) > 0) {
    glmm_abort(c(
      "{.fn cluster_trial} has no argument {.arg {unknown[1]}}.",
      nearest_name(unknown[1], trial_arguments())
    ))
  }
  arguments <- model$trial[["arguments"]] %||% released_arguments(model)
  clustering <- c("icc", "outcome_cv")
  if (any(clustering %in% names(Filter(length, changes)))) {
    arguments[clustering] <- NULL
  } else if (isTRUE(arguments[["icc"]] > 0) && "follow_up" %in% names(changes)) {
    warn_once("follow_up", c(
      "{.arg follow_up} was changed and {.arg icc} was not, but that is the correlation of counts
       over the whole follow-up. A longer one would seem to remove the clustering.",
      i = "Give {.arg icc} for the new follow-up, or use {.arg outcome_cv}, which holds for any."
    ))
  }
  arguments[names(changes)] <- changes
  Filter(Negate(is.null), arguments)
}

#' The arguments of a trial that release 0.2.0 saved, which kept only their checked form
#'
#' @inheritParams rebuild_trial
#' @noRd
released_arguments <- function(model) {
  if (is_outdated_trial(model)) {
    warn_once("outdated", c(
      "This trial was saved by release 0.2.0. It is built again with its means and correlations as
       the population's, so its power changes."
    ))
  }
  trial <- model$trial
  kept <- trial[intersect(names(trial), trial_arguments())]
  if (is.null(rownames(trial$size)) && length(unique(c(trial$size))) == 1) {
    kept$size <- trial$size[1]
  }
  if (identical(kept$sd, 1) && model$family$family == "gaussian") {
    kept$sd <- NULL
  }
  c(Filter(length, kept), list(clusters = trial_clusters(model), family = model$family))
}

#' Was a trial saved by release 0.2.0, which took the population's values as one cluster's?
#'
#' @inheritParams rebuild_trial
#' @noRd
is_outdated_trial <- function(model) {
  is.null(model$trial[["arguments"]]) && model$trial$icc_scale != "latent" &&
    !is_gaussian_identity(model$family)
}

#' The arguments of `glmm_model()` that `update()` has replaced in a trial
#'
#' @param trial (`list`) A model's field.
#' @noRd
changed_arguments <- function(trial) {
  if (isTRUE(trial$is_changed) && is.null(trial[["arguments"]])) {
    glmm_abort(c(
      "This trial was saved by release 0.2.0 and changed by {.fn update}, so it cannot be built
       again.",
      i = "Make it afresh with {.fn cluster_trial}."
    ))
  }
  trial[["changed"]]
}

#' Refuse an argument of `cluster_trial()` that one of `glmm_model()` would overrule
#'
#' @param inputs,changed (`character`) The names of each kind.
#' @noRd
check_overruled <- function(inputs, changed) {
  random <- c(
    "icc", "outcome_cv", "cac", "decay", "iac", "churn", "r2", "sd", "icc_scale", "heterogeneity",
    "family"
  )
  overruled <- list(
    covariance = random, var_par = setdiff(random, c("cac", "decay", "heterogeneity")),
    mean = c("control", "treated", "exposure", "family"), family = c("control", "treated", random),
    dropout = "retention", offset = "follow_up", weights = "follow_up"
  )
  for (name in intersect(changed, names(overruled))) {
    lost <- intersect(inputs, overruled[[name]])
    if (length(lost) > 0) {
      glmm_abort(c(
        "{.arg {lost[1]}} cannot be changed in a trial that is given its own {.arg {name}}, which
         overrules it.",
        i = "Give one or the other, starting from the result of {.fn cluster_trial}."
      ))
    }
  }
}

#' Refuse a trial that `update()` has tied to its rows, or whose clusters it has joined
#'
#' @param trial (`glmm_model`) A model from `cluster_trial()`.
#' @noRd
check_alike_clusters <- function(trial) {
  by_row <- c(trial[c("trials", "offset", "weights", "known_cov")], trial$dropout)
  formulas <- Filter(rlang::is_formula, c(by_row[names(by_row) != "by"], trial$formula))
  fixed <- unlist(lapply(formulas, function(formula) fixed_variables(formula[[2]])))
  is_tied <- any(vapply(by_row, function(x) is.atomic(x) && length(x) > 1, TRUE)) ||
    any(c("cluster", "person") %in% fixed)
  is_nested <- vapply(trial$terms, function(term) {
    any(c("cluster", "person") %in% term$group_columns)
  }, TRUE)
  if (is_tied || !all(is_nested)) {
    glmm_abort(c(
      "The clusters of {.arg trial} must be independent, and differ in nothing but their sizes.",
      i = "Remove values for each row, fixed effects of clusters, and terms that clusters share."
    ))
  }
}
