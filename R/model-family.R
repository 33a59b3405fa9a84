#' The beta family
#'
#' A family for outcomes strictly between 0 and 1, for use in [glmm_model()]. There `var_par` is
#' the precision: an outcome with mean `mu` has variance `mu * (1 - mu) / (1 + var_par)`.
#'
#' @param link The link function: `"logit"`, `"probit"`, `"cloglog"`, `"cauchit"`, `"log"` or
#'   `"identity"`.
#' @return An object of class `family`. It describes a mean and a variance, and cannot fit a model.
#' @export
#' @examples
#' doses <- data.frame(dose = 0:4)
#' glmm_model(~dose, doses, mean = c(-1, 0.5), family = beta_family(), var_par = 20)
beta_family <- function(link = "logit") {
  with_user_call({
    link <- check_choice(link, c("logit", "probit", "cloglog", "cauchit", "log", "identity"))
    shared <- c("link", "linkfun", "linkinv", "mu.eta", "valideta", "variance", "validmu")
    structure(c(list(family = "beta"), stats::binomial(link)[shared]), class = "family")
  })
}

#' Turn what [stats::glm()] takes as a family into a family object
#'
#' @param family (any) A family, a function that returns one, or that function's name.
#' @param env (`environment`) Where a name is looked up.
#' @noRd
check_family <- function(family, env) {
  given <- family
  if (rlang::is_string(family) && nzchar(family)) {
    family <- switch(family,
      beta = beta_family,
      gamma = stats::Gamma,
      get0(family, env, mode = "function")
    )
  }
  if (is.function(family)) {
    family <- tryCatch(family(), error = function(error) NULL)
  }
  needed <- c("linkinv", "mu.eta", "variance")
  usable <- is.list(family) && all(vapply(family[needed], is.function, TRUE)) &&
    rlang::is_string(family$family) && rlang::is_string(family$link)
  if (!usable) {
    glmm_abort(c(
      "{.arg family} must be a family with {.field {needed}}, not {format_value(given)}.",
      i = "Use, for example, {.code gaussian()}, {.code binomial()}, {.code poisson()},
           {.code Gamma(\"log\")}, {.code beta_family()} or {.code MASS::negative.binomial(2)}."
    ))
  }
  family[] <- lapply(family, detach_family_function)
  family
}

#' Refuse a family whose variance needs a parameter that the family object does not hold
#'
#' glmmTMB keeps those in its fit, and without one its variance functions use a stand-in. Its
#' truncated and ordered families have a mean that is not the inverse of their link.
#'
#' @param family (`family`) A family with a variance function.
#' @noRd
check_known_variance <- function(family) {
  further <- as.list(formals(family$variance))[-1]
  is_unset <- vapply(further, function(value) identical(deparse(value), "") || is.null(value), TRUE)
  if (any(is_unset & names(further) != "...") || grepl("^truncated_|^ordbeta", family$family)) {
    glmm_abort(c(
      "{.arg family} is {.fn {family$family}}, whose variance needs more than the family holds.",
      i = "For {.fn nbinom2}, use {.code MASS::negative.binomial(theta)}. For {.fn nbinom1}, use
           {.code poisson()} with {.code var_par = 1 + phi}.",
      i = "For any other, use {.fn quasi} with its variance function, and {.arg var_par}."
    ))
  }
}

#' Free a function in one of R's own families from the frame that made it
#'
#' That frame holds an unevaluated `link`, and through it every object of whoever called it.
#'
#' @param member (any) An element of a family.
#' @noRd
detach_family_function <- function(member) {
  stats <- asNamespace("stats")
  frame <- if (is.function(member)) environment(member)
  if (!is.null(frame) && identical(parent.env(frame), stats)) {
    own <- intersect(all.names(body(member)), setdiff(names(frame), names(formals(member))))
    environment(member) <- list2env(mget(own, frame), parent = stats)
  }
  member
}

#' Is the model's variance the same whatever its mean?
#'
#' @param family (`family`) The family.
#' @noRd
is_gaussian_identity <- function(family) {
  family$family == "gaussian" && family$link == "identity"
}

#' Do a model's weights depend on its mean? A column named `.mean` is only a column.
#'
#' @inheritParams row_sizes
#' @noRd
has_mean_weights <- function(inputs) {
  rlang::is_formula(inputs$weights) &&
    ".mean" %in% setdiff(all.vars(inputs$weights), names(inputs$data))
}

#' Ask for the coefficients of a model whose variance depends on them
#'
#' @param family (`family`) The family.
#' @param coefficients (`character`) Their names.
#' @noRd
abort_missing_mean <- function(family, coefficients) {
  glmm_abort(c(
    if (is_gaussian_identity(family)) {
      "{.arg mean} is needed, because {.arg weights} uses {.code .mean}."
    } else {
      "{.arg mean} is needed for the {family$family} family with the {family$link} link, whose
       variance depends on it."
    },
    i = "The coefficients are, in order: {.var {coefficients}}."
  ))
}

#' The number of trials and the prior weight of each row
#'
#' @param inputs (`list`) The arguments of `glmm_model()`, or a model.
#' @param eta (`numeric`) The linear predictor of each row, or one for all.
#' @return A list of `trials` and `weights`, each one number or one for each row.
#' @noRd
row_sizes <- function(inputs, eta = inputs[["eta"]]) {
  trials <- row_values(inputs$trials, inputs$data, 1, "trials", min = 1, whole = TRUE)
  if (any(trials != 1) && !inputs$family$family %in% c("binomial", "quasibinomial")) {
    glmm_abort(c(
      "{.arg trials} is {format_value(trials[trials != 1][1])}, but the {inputs$family$family}
       family has no trials.",
      i = "If a row is the mean of several observations, give their number in {.arg weights}."
    ))
  }
  derived <- if (has_mean_weights(inputs)) {
    list(.mean = rep_len(inputs$family$linkinv(eta), nrow(inputs$data)))
  }
  weights <- row_values(inputs$weights, inputs$data, 1, "weights", min = 0, derived = derived)
  list(trials = trials, weights = weights)
}

#' The variance of each row's working residual, d = dispersion V(mu) / (weight (dmu / deta)^2)
#'
#' It is infinite in a row with a weight of 0, which is not observed.
#'
#' @param eta (`numeric`) The linear predictor of each row, or one for all.
#' @param inputs (`list`) The checked arguments of `glmm_model()`.
#' @noRd
working_noise <- function(eta, inputs) {
  family <- inputs$family
  sizes <- row_sizes(inputs, eta)
  dispersion <- if (family$family == "beta") 1 / (1 + inputs$var_par) else inputs$var_par
  unit <- if (is_gaussian_identity(family)) 1 else unit_noise(eta, family)
  noise <- rep_len(dispersion * unit / (sizes$trials * sizes$weights), nrow(inputs$data))
  if (is.finite(max(noise))) {
    return(noise)
  }
  is_observed <- rep_len(sizes$weights > 0, length(noise))
  if (!any(is_observed)) {
    glmm_abort(c(
      "{.arg weights} is 0 in every row, so nothing is observed.",
      i = "Give a positive weight to each row that can be observed."
    ))
  }
  if (!all(is.finite(noise[is_observed]))) {
    glmm_abort(c(
      "The variance overflows in {format_rows(which(is_observed & !is.finite(noise)))}.",
      i = "Rescale {.arg var_par} or {.arg weights}."
    ))
  }
  replace(noise, !is_observed, Inf)
}

#' V(mu) / (dmu / deta)^2, from the family object
#'
#' @param eta (`numeric`) The linear predictor of each row.
#' @param family (`family`) The family.
#' @noRd
unit_noise <- function(eta, family) {
  mu <- suppressWarnings(family$linkinv(eta))
  slope <- suppressWarnings(family$mu.eta(eta))
  variance <- explain_error(
    family$variance(mu), "The variance function of {.arg family} must need nothing but the mean."
  )
  check_known_variance(family)
  noise <- as.double(variance / slope / slope)
  bad <- out_of_range(eta, mu, family) | !is.finite(noise) | noise <= 0
  # R's links stop at this slope. A few such rows add nothing, as they should, but a model of
  # nothing else would get its variance from the stop.
  bad <- which(bad | isTRUE(all(slope == .Machine$double.eps)))
  if (length(bad) > 0) {
    glmm_abort(c(
      "The mean is outside the range of the {family$family} family in {format_rows(bad)}.",
      x = "In row {bad[1]} the linear predictor is {signif(eta[bad[1]], 4)}, and the mean is
           {signif(mu[bad[1]], 4)}.",
      i = "{.arg mean} holds coefficients on the scale of the {family$link} link. Change them or
           the link, or remove those rows."
    ))
  }
  noise
}

#' Which means does the family refuse?
#'
#' @param eta,mu (`numeric`) Linear predictors and their means.
#' @param family (`family`) The family, whose tests give one answer for a whole vector.
#' @noRd
out_of_range <- function(eta, mu, family) {
  fails <- function(test, values) {
    if (is.null(test) || isTRUE(test(values))) {
      return(FALSE)
    }
    distinct <- unique(values)
    values %in% distinct[!vapply(distinct, function(value) isTRUE(test(value)), TRUE)]
  }
  !is.finite(mu) | fails(family$valideta, eta) | fails(family$validmu, mu)
}

#' The linear predictor of the marginal mean (Zeger, Liang and Albert, 1988)
#'
#' @param eta (`numeric`) The linear predictor when the random effects are 0.
#' @param variance (`numeric`) The variance of each row's random effects.
#' @param link (`string`) The link function.
#' @noRd
attenuate_predictor <- function(eta, variance, link) {
  switch(link,
    identity = eta,
    log = eta + variance / 2,
    probit = eta / sqrt(1 + variance),
    logit = eta / sqrt(1 + (16 * sqrt(3) / (15 * pi))^2 * variance),
    glmm_abort(c(
      "{.arg attenuate} is TRUE, but there is no such correction for the {link} link.",
      i = "Use the identity, log, logit or probit link, or {.code attenuate = FALSE}."
    ))
  )
}
