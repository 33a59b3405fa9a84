#' The lines that say what trial a model stands for
#'
#' @param model (`glmm_model`) A model with the field `trial`.
#' @noRd
trial_lines <- function(model) {
  trial <- model$trial
  is_typed <- !isTRUE(trial$is_changed)
  lines <- list(
    Trial = format_trial_shape(trial), From = if (is_typed) format_trial_inputs(trial),
    Population = if (is_typed) format_population(model), Note = trial_note(model)
  )
  lines <- Filter(length, lines)
  unlist(Map(labelled_lines, names(lines), lines), use.names = FALSE)
}

#' A trial's clusters, periods and people, in words
#'
#' @param trial (`list`) A model's field.
#' @noRd
format_trial_shape <- function(trial) {
  sizes <- unique(range(trial_cells(trial)$size))
  people <- paste(
    paste(format_count(sizes), collapse = " to "), if (max(sizes) == 1) "person" else "people"
  )
  cohort <- if (isTRUE(trial[["churn"]] > 0)) "in an open cohort" else "in a closed cohort"
  sprintf(
    "%s on %s over %s; %s in a cluster-period%s, %s",
    format_counted(length(trial$sequence), "cluster"),
    format_counted(length(unique(trial$sequence)), "sequence"),
    format_counted(ncol(trial$layout), "period"),
    if (is.null(trial$size)) "any number of people" else people,
    if (isTRUE(trial[["size_cv"]] > 0)) paste(" on average, with a CV of", trial$size_cv) else "",
    if (is.null(trial$iac)) "each seen once" else cohort
  )
}

#' The values that a trial was given, as its arguments
#'
#' @inheritParams format_trial_shape
#' @noRd
format_trial_inputs <- function(trial) {
  unused <- list(churn = 0, heterogeneity = 0, follow_up = 1, r2 = c(cluster = 0, person = 0))
  shown <- c("icc", "outcome_cv", "cac", "iac", "control", "treated", "sd", names(unused), "delay")
  given <- Filter(length, trial[intersect(shown, names(trial))])
  given <- given[!mapply(identical, given, unused[names(given)])]
  values <- vapply(given, function(x) deparse1(signif(x, 4)), "")
  toString(c(
    paste0(names(given), "=", gsub(" = ", "=", values)), if (trial$decay) "with decay",
    if (trial$icc_scale == "latent") "latent scale"
  ))
}

#' What a trial's inputs mean for the whole population, or `NULL` if that goes without saying
#'
#' @inheritParams trial_lines
#' @noRd
format_population <- function(model) {
  trial <- model$trial
  if (trial$icc_scale == "latent") {
    implied <- implied_population(model)
    return(toString(paste0(names(implied), "=", signif(implied, 3))))
  }
  if (!is.null(model[["population"]])) {
    sprintf(
      "as typed, with a dispersion of %s; the covariance below is that under control",
      signif(trial_dispersion(trial), 4)
    )
  }
}

#' What a reader should know before trusting a trial's power, or `NULL`
#'
#' @inheritParams trial_lines
#' @noRd
trial_note <- function(model) {
  if (is_outdated_trial(model) && !isTRUE(model$trial$is_changed)) {
    return(
      "Release 0.2.0 saved this trial, and took its means and correlations as those of a cluster
       whose effects are 0, which misstates the power. Build it again with cluster_trial()."
    )
  }
  is_population <- !is.null(model[["population"]])
  terms <- if (is_population) Filter(Negate(is_person_term), model$terms) else model$terms
  variance <- max(random_variance(terms, model$known_cov))
  notes <- c(
    if (model$family$link != "identity" && variance > 1) {
      sprintf(
        "The random effects have a variance of %s on the %s scale, so the approximation is rough%s:
         check the power by simulation.", signif(variance, 3), model$family$link,
        if (is_population) ", and tends to err on the safe side" else ""
      )
    },
    if (is_population && model$population$adjusted) "For this outcome, r2 is an approximation."
  )
  if (length(notes) > 0) paste(notes, collapse = " ")
}
