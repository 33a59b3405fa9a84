#' Warn of a correlation that two binary outcomes of one cluster cannot have
#'
#' With risks p < q, the Frechet bound on their correlation is sqrt(odds(p) / odds(q)).
#'
#' @inheritParams trial_effects
#' @param means (`numeric`) The mean in each cell.
#' @noRd
warn_impossible_correlation <- function(trial, cells, means) {
  if (trial$family$family != "binomial" || trial$icc_scale == "latent") {
    return(invisible())
  }
  distinct <- vctrs::vec_unique(data.frame(cells[c("sequence", "period")], risk = means))
  distinct$odds <- distinct$risk / (1 - distinct$risk)
  distinct$icc <- trial$icc %||% (trial$outcome_cv^2 * distinct$odds)
  if (max(distinct$icc) >= 1) {
    glmm_abort(
      "{.arg outcome_cv} must be below {signif(1 / sqrt(max(distinct$odds)), 3)} for risks whose
       mean is {signif(max(means), 3)}, not {trial$outcome_cv}."
    )
  }
  members <- split(seq_len(nrow(distinct)), distinct$sequence)
  low <- distinct[unlist(lapply(members, function(own) rep(own, length(own)))), ]
  high <- distinct[unlist(lapply(members, function(own) rep(own, each = length(own)))), ]
  bound <- sqrt(low$odds / high$odds)
  lag <- if (trial$decay) abs(low$period - high$period) else 1
  between <- sqrt(low$icc * high$icc) * trial$cac^lag
  for_each_iac <- sqrt((1 - low$icc) * (1 - high$icc)) * (1 - trial$churn)
  asked <- between + for_each_iac * (trial$iac %||% 0)
  worst <- which.max(asked / bound)
  if (asked[worst] <= bound[worst] || bound[worst] >= 1) {
    return(invisible())
  }
  most_iac <- min(((bound - between) / for_each_iac)[bound < 1])
  glmm_warn(c(
    "Outcomes with risks of {signif(low$risk[worst], 3)} and {signif(high$risk[worst], 3)} can have
     a correlation of at most {signif(bound[worst], 3)}, but those in periods {low$period[worst]}
     and {high$period[worst]} of sequence {low$sequence[worst]} are given
     {signif(asked[worst], 3)}.",
    i = if (most_iac >= 0) {
      "No population is like that. {.arg iac} can be at most {floor(1000 * most_iac) / 1000}."
    } else {
      "No population is like that. Lower the correlation between a cluster's periods."
    }
  ))
}

#' Warn when a changing `control` adds variation between a cluster's periods that the model lacks
#'
#' One ICC at different means makes a cluster's effect larger in some periods than in others, on the
#' scale of the link. The model gives it one size. That matters when clusters are compared with
#' themselves, and little else varies between their periods.
#'
#' @param model (`glmm_model`) A trial's model.
#' @noRd
warn_changing_control <- function(model) {
  trial <- model$trial
  population <- model[["population"]]
  has_switch <- any(apply(trial$layout, 1, function(states) all(0:1 %in% states)))
  if (is.null(population) || is.null(trial$size) || !has_switch) {
    return(invisible())
  }
  scales <- population_scales()[[population$scales[1]]](population$control, trial$family)
  is_cluster <- !vapply(model$terms, is_person_term, TRUE) & population$scales != "link"
  between <- sum(vapply(model$terms[is_cluster], `[[`, 1, "scale"))
  size <- mean(trial$size[which(trial$size > 0)])
  lacking <- between * trial$cac * mean((scales / population$references[1] - 1)^2)
  present <- between * (1 - trial$cac) + mean(model$noise) / size
  if (isTRUE(lacking > present / 8)) {
    warn_once("control", c(
      "With clusters this large and a {.arg cac} of {trial$cac}, the change in {.arg control}
       between periods matters: a mixed model's estimate may vary much more than is stated.",
      i = "Give a lower {.arg cac}, or check the power with {.fn simulate_power}."
    ))
  }
}

#' Warn, once for each call by the user, of a search that leans on `cac` having been left at 1
#'
#' @param models (`list`) The models that are searched, of which any may be a trial.
#' @noRd
warn_default_cac <- function(models) {
  leans <- function(model) {
    trial <- model[["trial"]]
    !is.null(trial[["arguments"]]) && is.null(trial$arguments[["cac"]]) &&
      !"covariance" %in% trial[["changed"]] && any(model$covariance[1] > 0) &&
      any(rowSums(!is.na(trial$layout)) > 1)
  }
  if (any(vapply(models, leans, TRUE))) {
    warn_once("cac", c(
      "{.arg cac} was left at 1, so a cluster's periods are taken to be as alike as its people in
       one period. That is seldom true, and a design that leans on it has less power than it
       states.",
      i = "Give {.fn cluster_trial} a {.arg cac}, such as 0.8; or {.code cac = 1} if you mean it."
    ))
  }
}

#' Warn that a search among the rows of a very large trial takes whole cluster-periods
#'
#' @inheritParams warn_default_cac
#' @noRd
warn_whole_cells <- function(models) {
  trial <- models[[1]][["trial"]]
  if (isTRUE(trial[["is_by_cells"]]) && is_too_large(trial)) {
    warn_once("cells", c(
      "This trial is too large for a row for each person, so the search counts and chooses whole
       cluster-periods.",
      i = "To choose people, use {.fn plan_trial}, or {.code size = 1} with a {.arg capacity}."
    ))
  }
}

#' Give a warning unless it has been given since the user's call began
#'
#' @param key (`string`) What tells it from other warnings.
#' @param message (`character`) cli bullets, interpolated in the caller's frame.
#' @noRd
warn_once <- function(key, message) {
  is_user_call <- function(frame) identical(sys.function(frame), with_user_call)
  frame <- sys.frame(Find(is_user_call, seq_len(sys.nframe())) %||% sys.nframe())
  if (!key %in% frame$warned) {
    frame$warned <- c(frame$warned, key)
    glmm_warn(message, parent.frame())
  }
}
