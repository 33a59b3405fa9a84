#' The arguments of `cluster_trial()` that describe the correlations, checked
#'
#' @param inputs (`list`) All its arguments, with their defaults.
#' @noRd
check_correlations <- function(inputs) {
  checked <- list(
    icc = if (!is.null(inputs$icc)) check_correlation(inputs$icc, arg = "icc"),
    outcome_cv = check_number(inputs$outcome_cv, min = 0, allow_null = TRUE, arg = "outcome_cv"),
    cac = check_correlation(inputs$cac, allow_one = TRUE, arg = "cac"),
    decay = check_flag(inputs$decay, "decay"),
    iac = if (!is.null(inputs$iac)) check_correlation(inputs$iac, arg = "iac"),
    churn = check_number(inputs$churn, min = 0, max = 1, arg = "churn"),
    icc_scale = check_choice(inputs$icc_scale, c("outcome", "latent"), arg = "icc_scale")
  )
  check_clustering(checked, inputs$family)
  if (checked$churn > 0 && is.null(checked$iac)) {
    glmm_abort(c(
      "{.arg churn} is {checked$churn}, but without {.arg iac} each period has new people.",
      i = "Give {.arg iac}, the correlation within a person who stays, or remove {.arg churn}."
    ))
  }
  c(checked, list(r2 = check_r2(inputs$r2, checked)))
}

#' Check that an argument is a correlation that is not negative
#'
#' @inheritParams check_number
#' @param allow_one (`flag`) Is 1 accepted?
#' @noRd
check_correlation <- function(x, allow_one = FALSE, arg = rlang::caller_arg(x)) {
  check_number(x, arg = arg)
  if (x < 0 || x > 1 || (x == 1 && !allow_one)) {
    glmm_abort(c(
      "{.arg {arg}} must be a correlation from 0 to {if (allow_one) '1' else 'below 1'}, not
       {format_value(x)}.",
      i = if (x >= 2 && x < 100) "If that is a percentage, give {x / 100}."
    ))
  }
  as.double(x)
}

#' Check that the clustering is given in one way, which suits the outcome
#'
#' @param correlations (`list`) The other results of `check_correlations()`.
#' @param family (`family`) The family.
#' @noRd
check_clustering <- function(correlations, family) {
  if (is.null(correlations$outcome_cv)) {
    if (is.null(correlations$icc)) {
      glmm_abort("{.arg icc} must be supplied.")
    }
    return(invisible())
  }
  reason <- if (!is.null(correlations$icc)) {
    "{.arg icc} says how much the clusters differ too."
  } else if (correlations$icc_scale == "latent") {
    "it is measured on the outcome's scale, and {.arg icc_scale} is {.val latent}."
  } else if (family$family != "binomial" && !is_count_family(family)) {
    "it describes risks or rates, and the family is {family$family}."
  }
  if (!is.null(reason)) {
    glmm_abort(c(
      paste("{.arg outcome_cv} is {correlations$outcome_cv}, but", reason),
      i = "Give {.arg icc} alone, or {.arg outcome_cv} alone for a binary outcome or a count."
    ))
  }
}

#' The share of each level's variance that covariates explain, as `c(cluster = , person = )`
#'
#' @param r2 (any) What the user gave.
#' @inheritParams check_clustering
#' @noRd
check_r2 <- function(r2, correlations) {
  check_number(r2, min = 0, max = 1, lengths = 1:2)
  shares <- c(cluster = 0, person = 0)
  levels <- names(r2) %||% if (length(r2) == 1) names(shares) else ""
  if (!all(levels %in% names(shares)) || anyDuplicated(levels) > 0) {
    glmm_abort(c(
      "{.arg r2} must be one number, or be named {.var cluster} and {.var person}, not
       {.code {deparse1(r2)}}.",
      i = "Write, for example, {.code r2 = c(cluster = 0.5, person = 0.3)}."
    ))
  }
  shares[levels] <- r2
  limits <- c(cluster = correlations$cac, person = correlations$iac %||% 1)
  over <- match(TRUE, shares > limits)
  problem <- if (!is.na(over)) {
    c(
      "{.arg r2} is {shares[over]} for the {names(shares)[over]}, but {.arg {c('cac', 'iac')[over]}}
       says that only {limits[over]} of that variance lasts between periods.",
      i = "A baseline covariate explains only what lasts. Give each level its own share, as in
           {.code r2 = c(cluster = , person = )}."
    )
  } else if (shares[["person"]] == 1) {
    "{.arg r2} must be below 1 for the person, or the outcome would have no noise."
  } else if (shares[["cluster"]] > 0 && correlations$decay) {
    c(
      "{.arg r2} is {shares[['cluster']]} for the cluster, but with {.arg decay} none of its
       variance lasts for a baseline covariate to explain.",
      i = "Give the person's alone, as in {.code r2 = c(person = 0.3)}, or remove {.arg decay}."
    )
  } else if (shares[["person"]] > 0 && correlations$icc_scale == "latent") {
    if (is.null(correlations$iac)) {
      c(
        "{.arg r2} is {shares[['person']]} for the person, but the link fixes the noise on the
         latent scale.",
        i = "Give the cluster's alone, as in {.code r2 = c(cluster = 0.5)}."
      )
    }
  }
  if (!is.null(problem)) glmm_abort(problem) else shares
}

#' The random part of a trial's model
#'
#' One observation under control has a total variance on the scale of the linear predictor. The
#' clusters have the share icc of that, a person iac of the rest, and what is left is noise.
#'
#' @inheritParams trial_model
#' @returns A list of its `terms`, their `covariance` parameters, `var_par`, and the `population`
#'   for `with_population()`.
#' @noRd
trial_variances <- function(trial) {
  check_periods_repeat(trial)
  is_latent <- trial$icc_scale == "latent"
  icc <- trial$icc %||% 0
  lasting <- max((trial$iac %||% 0) - trial$r2[["person"]], 0)
  passing <- 1 - (trial$iac %||% trial$r2[["person"]])
  noise_share <- (1 - icc) * (passing + if (is_latent) 0 else lasting * trial$churn)
  noise <- control_noise(trial, noise_share)
  total <- noise$variance / noise_share
  within <- total - total * icc
  scale <- if (is.null(trial$outcome_cv)) "sd" else "mean"
  between <- if (scale == "sd") total * icc else (trial$outcome_cv * control_scale("mean", trial))^2
  cluster <- cluster_variances(trial, between)
  person <- Filter(length, list(
    "(1 | person)" = if (!is.null(trial$iac)) within * lasting * (1 - trial$churn),
    # On the latent scale the link fixes the noise, so newcomers' effects need a term.
    "(1 | person:period)" = if (is_latent && trial$churn > 0) within * lasting * trial$churn
  ))
  effect <- if (trial$heterogeneity > 0) list("(0 + treated | cluster)" = trial$heterogeneity^2)
  parameters <- c(cluster, person, effect)
  scales <- rep(c(scale, "sd", "link"), lengths(list(cluster, person, effect)))
  list(
    terms = names(parameters), covariance = unlist(parameters, use.names = FALSE),
    var_par = noise$var_par,
    population = if (!is_latent && !is_gaussian_identity(trial$family)) {
      list(
        control = control_predictor(trial), noise = noise$multiple, scales = scales,
        references = vapply(scales, control_scale, 1, trial, USE.NAMES = FALSE),
        adjusted = any(trial$r2 > 0)
      )
    }
  )
}

#' Question correlations between periods that cannot apply
#'
#' @inheritParams trial_model
#' @noRd
check_periods_repeat <- function(trial) {
  is_repeated <- any(rowSums(!is.na(trial$layout))[trial$sequence] > 1)
  if (!is_repeated && (trial$cac < 1 || !is.null(trial$iac))) {
    glmm_abort(c(
      "{.arg {if (trial$cac < 1) 'cac' else 'iac'}} is a correlation between periods, but no cluster
       is observed in more than one.",
      i = "Remove it, or give {.arg layout} more periods."
    ))
  }
  if (trial$decay && trial$cac == 1) {
    glmm_warn(c(
      "{.arg decay} has no effect while {.arg cac} is 1.",
      i = "Give {.arg cac}, the share of the correlation that is left after one period."
    ))
  }
}

#' The parameters of the terms that a cluster's people share, named by term
#'
#' @inheritParams trial_model
#' @param between (`number`) The variance between clusters in one period, before any covariate.
#' @noRd
cluster_variances <- function(trial, between) {
  if (trial$decay && trial$cac > 0 && trial$cac < 1) {
    return(list("(1 | gr(cluster) * ar0(period))" = c(between, trial$cac)))
  }
  c(
    list("(1 | cluster)" = between * (trial$cac - trial$r2[["cluster"]])),
    if (trial$cac < 1) list("(1 | cluster:period)" = between * (1 - trial$cac))
  )
}

#' The linear predictor under control in each period, with any offset
#'
#' @inheritParams trial_model
#' @noRd
control_predictor <- function(trial) {
  control <- rep_len(trial$control, ncol(trial$layout))
  trial$family$linkfun(control) + (time_at_risk(trial)$offset %||% 0)
}

#' One of `population_scales()` under control
#'
#' @inheritParams typical_scale
#' @inheritParams trial_model
#' @noRd
control_scale <- function(scale, trial) {
  typical_scale(scale, control_predictor(trial), trial$family)
}

#' The dispersion: one person's variance over that which the family gives their mean
#'
#' @inheritParams trial_model
#' @noRd
trial_dispersion <- function(trial) {
  if (!is.null(trial$sd)) {
    return(trial$sd^2 / trial$family$variance(trial$control[1] * trial$follow_up))
  }
  # With any less, one person's counts would vary less than Poisson ones.
  if (is_count_family(trial$family)) 1 / (1 - trial$iac %||% 0) else 1
}

#' The noise of one observation under control, on the scale of the linear predictor
#'
#' @inheritParams trial_model
#' @param share (`number`) The share of the total variance that is noise.
#' @returns A list of its `variance`; the `var_par` of the mixed model; and the `multiple` of that
#'   model's noise which it is.
#' @noRd
control_noise <- function(trial, share) {
  family <- trial$family
  if (trial$icc_scale == "latent") {
    return(list(variance = latent_variance(family), var_par = 1))
  }
  phi <- trial_dispersion(trial)
  is_beta <- family$family == "beta"
  if (is_beta && phi >= 1) {
    glmm_abort(
      "{.arg sd} must be below {signif(trial$sd / sqrt(phi), 3)} for a proportion whose mean is
       {trial$control[1]}, not {trial$sd}."
    )
  }
  dispersion <- share * phi
  own <- if (has_dispersion(family)) dispersion else if (is.null(trial$sd)) 1 else phi
  list(
    variance = dispersion * control_scale("sd", trial)^2 / (time_at_risk(trial)$weights %||% 1),
    var_par = if (is_beta) 1 / own - 1 else own, multiple = dispersion / own
  )
}

#' The variance of the latent variable whose sign is a binary outcome
#'
#' @param family (`family`) The family.
#' @noRd
latent_variance <- function(family) {
  variances <- c(logit = pi^2 / 3, probit = 1, cloglog = pi^2 / 6)
  if (family$family != "binomial" || !family$link %in% names(variances)) {
    glmm_abort(c(
      "{.arg icc_scale} is {.val latent}, but the {family$family} family with the {family$link} link
       has no latent scale.",
      i = "Use {.val outcome}, or {.fn binomial} with the logit, probit or cloglog link."
    ))
  }
  variances[[family$link]]
}
