#' Make a model's means and correlations those of the population
#'
#' The information of a generalised estimating equation is X' inverse(S R S) X, where R holds the
#' outcomes' correlations and S = diag(sqrt(phi V(mu)) / (dmu / deta)). The model's variances are
#' those under control, so each term's loadings are multiplied by s over its value there.
#'
#' A term has one s for each treatment: its root mean square over the periods. If it had each row's
#' own, least squares would use their differences to cancel the cluster's effect.
#'
#' @param model (`glmm_model`) A linear model whose random terms are a trial's.
#' @param population (`list` or `NULL`) The linear predictor under `control` in each period; the
#'   multiple of the family's variance that is `noise`; for each term, the name in
#'   `population_scales()` of what its loadings follow, as `scales`, and that one's `references`
#'   under control; and whether covariates have `adjusted` the variances.
#' @noRd
with_population <- function(model, population) {
  if (is.null(population)) {
    return(model)
  }
  is_treatment <- grepl("treated|exposure", colnames(model$x))
  mean <- model$mean %||% numeric(ncol(model$x))
  effect <- combine_columns(model$x[, is_treatment, drop = FALSE], mean[is_treatment])
  control <- control_predictors(population$control, model$eta - effect, model$data[["period"]])
  effects <- unique(effect)
  model$terms <- Map(function(term, scale, reference) {
    ratios <- vapply(effects, function(by) typical_scale(scale, control + by, model$family), 1)
    if (any(ratios != reference)) {
      term$loadings <- matrix(ratios[match(effect, effects)] / reference)
    }
    term
  }, model$terms, population$scales, population$references)
  model$noise <- model$noise * population$noise
  model$population <- population
  model
}

#' The linear predictor under control in each period, as a model's coefficients now have it
#'
#' @param typed (`numeric`) What it was when the trial was made. A period with no rows moves as the
#'   others have.
#' @param eta (`numeric`) Each row's, without the effect of treatment.
#' @param period (`vector` or `NULL`) Each row's period.
#' @noRd
control_predictors <- function(typed, eta, period) {
  period <- period %||% rep(1L, length(eta))
  index <- group_index(list(period))
  observed <- as.vector(rowsum(eta, index)) / tabulate(index)
  place <- match(period[match(seq_along(observed), index)], seq_along(typed))
  if (anyNA(place)) observed else c(observed, typed[-place] + mean(observed - typed[place]))
}

#' What a random effect of unit variance is multiplied by, on the scale of the link
#'
#' An effect may be a share of the outcome's standard deviation, a share of its mean, or a constant
#' on the scale of the link.
#'
#' @returns A list of functions of the linear predictor and the family.
#' @noRd
population_scales <- function() {
  list(
    sd = function(eta, family) sqrt(family$variance(family$linkinv(eta))) / abs(family$mu.eta(eta)),
    mean = function(eta, family) abs(family$linkinv(eta) / family$mu.eta(eta)),
    link = function(eta, family) rep(1, length(eta))
  )
}

#' The root mean square of a scale over the periods, but for any whose mean is impossible
#'
#' @param scale (`string`) A name in `population_scales()`.
#' @param eta (`numeric`) The linear predictor in each period.
#' @param family (`family`) The family.
#' @noRd
typical_scale <- function(scale, eta, family) {
  eta <- eta[!out_of_range(eta, suppressWarnings(family$linkinv(eta)), family)]
  sqrt(mean(population_scales()[[scale]](eta, family)^2))
}

#' A model's population, if that still describes it after a change
#'
#' Whoever gives the random part, or how it is to be read, means the conditional model.
#'
#' @param old,new (`glmm_model`) A model before and after a change.
#' @param changed (`character`) The arguments of `glmm_model()` that were replaced.
#' @noRd
surviving_population <- function(old, new, changed) {
  labels <- function(model) vapply(model$terms, `[[`, "", "label")
  is_given <- any(c("covariance", "var_par", "attenuate", "known_cov", "family") %in% changed)
  if (!is_given && new$linear && identical(labels(old), labels(new))) old[["population"]]
}

#' The mixed model that has a population's formula and its covariance under control
#'
#' @param model (`glmm_model`) A model, which is returned as it is if it has no population.
#' @noRd
conditional_model <- function(model) {
  if (is.null(model[["population"]])) model else change_model(model, list(var_par = model$var_par))
}

#' Is an outcome a count with no upper limit?
#'
#' @param family (`family`) The family.
#' @noRd
is_count_family <- function(family) {
  grepl("^((quasi)?poisson|negative binomial)", tolower(family$family))
}
