#' The arguments of `cluster_trial()` that describe the outcome, checked
#'
#' @param control,treated (any) What the user gave.
#' @param sd (any) What the user gave, or `NULL` if that was nothing.
#' @param family (`family`) The family.
#' @param periods (`count`) The number of periods.
#' @returns A list of `control`, `treated` and `sd`, which is `NULL` if the mean fixes the variance.
#' @noRd
check_outcome <- function(control, treated, sd, family, periods) {
  check_number(control, lengths = c(1, periods))
  check_number(treated, allow_null = TRUE, lengths = NULL)
  check_number(sd, min = 0, open = TRUE, allow_null = TRUE)
  check_outcome_means(control, family)
  check_outcome_means(treated, family)
  has_dispersion <- !grepl("^(binomial|poisson|negative binomial)", tolower(family$family))
  if (!has_dispersion && !is.null(sd)) {
    glmm_abort(c(
      "{.arg sd} is {format_value(sd)}, but the mean fixes the variance of a {family$family}
       outcome.",
      i = "Remove {.arg sd}."
    ))
  }
  if (has_dispersion && is.null(sd) && family$family != "gaussian") {
    glmm_abort(
      "{.arg sd} must be supplied for the {family$family} family. Give the total standard deviation
       of the outcome under control."
    )
  }
  list(
    control = as.double(control), treated = as.double(treated), sd = if (has_dispersion) sd %||% 1
  )
}

#' Refuse means that an outcome cannot have
#'
#' @param means (`numeric` or `NULL`) Means on the outcome's scale.
#' @param arg (`string`) The argument's name.
#' @inheritParams check_outcome
#' @noRd
check_outcome_means <- function(means, family, arg = rlang::caller_arg(means)) {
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
#' @returns A list of its `terms`, their coefficients `mean`, and the `contrast`.
#' @noRd
trial_effects <- function(trial, cells, family) {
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
  is_treated <- cells$treated == 1
  eta <- control[cells$period[is_treated]] + effects[cells$exposure[is_treated] %||% 1]
  outside <- which(out_of_range(eta, family$linkinv(eta), family))
  if (length(outside) > 0) {
    glmm_abort(c(
      "The effect of {.arg treated} takes the mean to {signif(family$linkinv(eta[outside[1]]), 3)}
       in period {cells$period[is_treated][outside[1]]}, which the {family$family} family cannot
       have.",
      i = "It is compared with the first {.arg control}. Change one of them, or the link."
    ))
  }
  mean <- c(control[periods[1]], effects[spells], control[periods[-1]] - control[periods[1]])
  has_mean <- length(trial$treated) > 0 || any(mean != 0) || !is_gaussian_identity(family)
  list(terms = terms, mean = if (has_mean) mean, contrast = contrast)
}

#' Refuse a trial that has nothing to compare
#'
#' @inheritParams trial_rows
#' @noRd
check_both_arms <- function(cells) {
  if (all(cells$treated == cells$treated[1])) {
    glmm_abort(c(
      "No cluster is observed under {if (cells$treated[1] == 1) 'control' else 'treatment'}.",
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
  x <- glmm_model(trial_formula(terms), cells)$x
  weights <- replace(rlang::rep_named(colnames(x), 0), names(contrast), contrast)
  # A contrast is estimable when it is a combination of the rows of X.
  if (max(abs(qr.resid(qr(t(x)), weights))) < 1e-8) {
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
