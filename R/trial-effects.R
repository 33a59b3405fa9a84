#' The arguments of `cluster_trial()` that describe the outcome, checked
#'
#' @inheritParams check_correlations
#' @param periods (`count`) The number of periods.
#' @returns A list of `control`, `treated`, `follow_up` and `sd`, which is `NULL` if the mean fixes
#'   the variance.
#' @noRd
check_outcome <- function(inputs, periods) {
  family <- inputs$family
  check_number(inputs$control, lengths = c(1, periods), arg = "control")
  check_number(inputs$treated, allow_null = TRUE, lengths = NULL, arg = "treated")
  sd <- check_number(inputs$sd, min = 0, open = TRUE, allow_null = TRUE, arg = "sd")
  check_outcome_means(inputs$control, family, "control")
  check_outcome_means(inputs$treated, family, "treated")
  if (family$family == "binomial" && !is.null(sd)) {
    glmm_abort(c(
      "{.arg sd} is {format_value(sd)}, but the mean fixes the variance of a {family$family}
       outcome.",
      i = "Remove {.arg sd}."
    ))
  }
  if (has_dispersion(family) && is.null(sd) && family$family != "gaussian") {
    glmm_abort(
      "{.arg sd} must be supplied for the {family$family} family. Give the total standard deviation
       of the outcome under control."
    )
  }
  list(
    control = as.double(inputs$control), treated = as.double(inputs$treated),
    sd = sd %||% if (has_dispersion(family)) 1,
    follow_up = check_follow_up(inputs$follow_up, family)
  )
}

#' Has a family a dispersion of its own, which its mean does not fix?
#'
#' @param family (`family`) The family.
#' @noRd
has_dispersion <- function(family) {
  !grepl("^(binomial|poisson|negative binomial)", tolower(family$family))
}

#' A person's time at risk, checked
#'
#' @param follow_up (any) What the user gave.
#' @inheritParams has_dispersion
#' @noRd
check_follow_up <- function(follow_up, family) {
  check_number(follow_up, min = 0, open = TRUE)
  if (follow_up != 1 && !is_count_family(family)) {
    glmm_abort(c(
      "{.arg follow_up} is {follow_up}, but a {family$family} outcome has no rate.",
      i = "Count events with {.code family = poisson()}, or give the means at the end of follow-up."
    ))
  }
  if (follow_up != 1 && family$link != "log" && !grepl("poisson", family$family)) {
    glmm_abort(c(
      "{.arg follow_up} is {follow_up}, but a negative binomial rate needs the log link.",
      i = "Use that, or {.fn poisson} with {.arg sd}."
    ))
  }
  as.double(follow_up)
}

#' How a trial's model takes the time at risk: as an `offset` if its link allows, or as `weights`
#'
#' @inheritParams trial_model
#' @noRd
time_at_risk <- function(trial) {
  time <- trial$follow_up
  if (time != 1) {
    if (trial$family$link == "log") list(offset = log(time)) else list(weights = time)
  }
}

#' The arguments of `cluster_trial()` that say how the effect varies, checked
#'
#' @inheritParams check_correlations
#' @param layout (`matrix`) A checked layout.
#' @noRd
check_effect <- function(inputs, layout) {
  exposure <- check_flag(inputs$exposure, "exposure")
  delay <- inputs$delay
  check_number(delay, min = 0, max = 1, allow_null = TRUE, lengths = NULL)
  if (exposure && !is.null(delay)) {
    glmm_abort(c(
      "{.arg delay} says how the effect grows, but with {.arg exposure} that is estimated.",
      i = "Remove one. With {.arg exposure}, give {.arg treated} for each period since the switch."
    ))
  }
  longest <- max(layout_exposure(layout), 1, na.rm = TRUE)
  if (length(delay) > longest || (length(delay) == longest && all(delay == 0))) {
    glmm_abort(c(
      "{.arg delay} is {format_value(delay)}, but no cluster is treated for more than {longest}
       period{?s}.",
      i = "Shorten it, or give {.arg layout} more periods."
    ))
  }
  heterogeneity <- check_number(inputs$heterogeneity, min = 0, arg = "heterogeneity")
  list(exposure = exposure, delay = delay, heterogeneity = as.double(heterogeneity))
}

#' The share of the full effect in each cell of a trial's layout
#'
#' @inheritParams trial_model
#' @noRd
effect_shares <- function(trial) {
  shares <- c(0, trial[["delay"]], 1)
  replace(trial$layout, TRUE, shares[pmin(layout_exposure(trial$layout) + 1, length(shares))])
}

#' Refuse means that an outcome cannot have
#'
#' @param means (`numeric` or `NULL`) Means on the outcome's scale.
#' @param arg (`string`) The argument's name.
#' @inheritParams has_dispersion
#' @noRd
check_outcome_means <- function(means, family, arg) {
  is_valid <- function(mean) {
    eta <- tryCatch(suppressWarnings(family$linkfun(as.double(mean))), error = function(error) NaN)
    is.finite(eta) && !out_of_range(eta, mean, family)
  }
  bad <- Find(Negate(is_valid), means)
  if (is.null(bad)) {
    return(invisible())
  }
  is_share <- family$family %in% c("binomial", "quasibinomial", "beta")
  glmm_abort(c(
    "{.arg {arg}} holds {format_value(bad)}, which cannot be the mean of a {family$family} outcome
     with the {family$link} link.",
    i = if (!is_share) {
      "Give a positive mean, on the outcome's own scale and not that of the link."
    } else if (bad >= 1 && bad < 100) {
      "Give a proportion above 0 and below 1: {bad}% is {bad / 100}."
    } else {
      "Give a proportion above 0 and below 1, such as 0.3 for a prevalence of 30%."
    }
  ))
}

#' The fixed part of a trial's model
#'
#' @inheritParams trial_model
#' @inheritParams trial_rows
#' @returns A list of its `terms`, their coefficients `mean`, the `contrast`, and the `means` of
#'   the cells.
#' @noRd
trial_effects <- function(trial, cells) {
  family <- trial$family
  check_both_arms(cells)
  periods <- sort(unique(cells$period))
  spells <- setdiff(sort(cells$exposure %||% 1), 0)
  terms <- c(
    if (trial$exposure) "factor(exposure)" else "treated", if (length(periods) > 1) "factor(period)"
  )
  labels <- if (trial$exposure) paste0("factor(exposure)", spells) else "treated"
  contrast <- stats::setNames(rep(1 / length(labels), length(labels)), labels)
  check_unconfounded(cells, terms, contrast)
  if (!length(trial$treated) %in% c(0, 1, max(spells))) {
    glmm_abort(c(
      "{.arg treated} must be one number{if (trial$exposure) paste(', or one for each of the',
       max(spells), 'periods since the switch') else ''}, not {length(trial$treated)} numbers.",
      i = "It is compared with the first {.arg control}, and the effect is the same in every
           period. With {.code exposure = TRUE} it may change with the time since the switch."
    ))
  }
  control <- family$linkfun(rep_len(trial$control, ncol(trial$layout)))
  treated <- if (length(trial$treated) > 0) family$linkfun(trial$treated) else control[1]
  effects <- rep_len(treated - control[1], max(spells))
  eta <- control[cells$period] + cells$treated * effects[pmax(cells$exposure %||% 1, 1)]
  means <- family$linkinv(eta)
  outside <- which(out_of_range(eta, means, family))
  if (length(outside) > 0) {
    glmm_abort(c(
      "The effect of {.arg treated} takes the mean to {signif(means[outside[1]], 3)}
       in period {cells$period[outside[1]]}, which the {family$family} family cannot
       have.",
      i = "It is compared with the first {.arg control}. Change one of them, or the link."
    ))
  }
  mean <- c(control[periods[1]], effects[spells], control[periods[-1]] - control[periods[1]])
  has_mean <- length(trial$treated) > 0 || any(mean != 0) || !is_gaussian_identity(family)
  list(terms = terms, mean = if (has_mean) mean, contrast = contrast, means = means)
}

#' Refuse a trial that has nothing to compare
#'
#' @inheritParams trial_rows
#' @noRd
check_both_arms <- function(cells) {
  if (all(cells$treated == cells$treated[1])) {
    glmm_abort(c(
      "No cluster is observed under {if (cells$treated[1] > 0) 'control' else 'treatment'}.",
      i = "{.arg layout} needs both 0 and 1, on sequences that have {.arg clusters}."
    ))
  }
}

#' Refuse a trial whose treatment effect cannot be told from the effects of its periods
#'
#' @inheritParams trial_rows
#' @param terms (`character`) The fixed terms.
#' @param contrast (`numeric`) The named weights of the treatment's coefficients.
#' @noRd
check_unconfounded <- function(cells, terms, contrast) {
  place <- cells[c("sequence", "period")]
  x <- stats::model.matrix(trial_formula(terms), cells[vctrs::vec_unique_loc(place), ])
  weights <- replace(rlang::rep_named(colnames(x), 0), names(contrast), contrast)
  if (is_estimable(x, weights)) {
    return(invisible())
  }
  has_both <- tapply(cells$treated, cells$period, function(treated) any(treated != treated[1]))
  glmm_abort(if (any(has_both)) {
    c(
      "In this {.arg layout} the effects of some periods since the switch are confounded with
       time.",
      i = "Keep some clusters under control for longer, or use {.code exposure = FALSE}."
    )
  } else {
    c(
      "In this {.arg layout} the treatment is confounded with time: no period has both treated and
       control clusters.",
      i = "Stagger the switches, or add a sequence that stays under control. Its rows must be the
           sequences, and its columns the periods."
    )
  })
}

#' Is a contrast a combination of the rows of a small matrix of indicators?
#'
#' @param x (`matrix`) The matrix.
#' @param contrast (`numeric`) A weight for each of its columns.
#' @noRd
is_estimable <- function(x, contrast) {
  max(abs(qr.resid(qr(t(x)), contrast))) < 1e-8
}
