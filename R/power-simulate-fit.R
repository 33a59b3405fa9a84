#' Fits one study
#'
#' @param plan (`list`) A result of `analysis_plan()`.
#' @param observed (`data.frame`) For each observation, its `entry` among the plan's rows, and which
#'   `person` of that row it is of.
#' @param outcome (`numeric` or `matrix`) Their outcomes.
#' @param contrast (`matrix`) A column for each contrast.
#' @returns A list of the `fit`, and the `contrast` on its coefficients.
#' @noRd
fit_study <- function(plan, observed, outcome, contrast) {
  study <- vctrs::vec_slice(plan$data, observed$entry)
  study[plan$personal] <- lapply(study[plan$personal], function(group) {
    factor(group_index(list(group, observed$person)))
  })
  study <- prepare_study(study, outcome, plan)
  kept <- estimable_columns(study$x, contrast)
  study$x <- study$x[, kept, drop = FALSE]
  formula <- stats::reformulate(c("0", "x", "offset(offset)", plan$terms), "y")
  family <- plan$family
  # A term with one level, or a level for each row, is still what the protocol would fit.
  lenient <- list(
    check.nlev.gtr.1 = "ignore", check.nobs.vs.nlev = "ignore", check.nobs.vs.nRE = "ignore"
  )
  fit <- switch(plan$fitter,
    lm = stats::lm(formula, study),
    glm = stats::glm(formula, family, study, weights = study$weight),
    lmer = lme4::lmer(formula, study, control = do.call(lme4::lmerControl, lenient)),
    glmer = lme4::glmer(
      formula, study, family,
      weights = study$weight, control = do.call(lme4::glmerControl, lenient)
    ),
    glmmTMB = glmmTMB::glmmTMB(
      formula, study, tmb_family(family),
      REML = is_gaussian_identity(family)
    )
  )
  list(fit = fit, contrast = contrast[kept, , drop = FALSE])
}

#' The data of one study, with its outcome `y`, in the smallest form that has the same likelihood
#'
#' @param data (`data.frame`) The observed rows of a plan's data.
#' @inheritParams fit_study
#' @noRd
prepare_study <- function(data, outcome, plan) {
  family <- plan$family
  if (plan$fitter %in% c("lm", "lmer")) {
    # pbkrtest ignores weights. Each row times the root of its weight has a weight of 1.
    scaled <- vapply(data, is.matrix, TRUE)
    data[scaled] <- lapply(data[scaled], `*`, sqrt(data$weight))
    data$y <- (outcome - data$offset) * sqrt(data$weight)
    data$offset <- 0
    return(data)
  }
  is_count <- family$family == "poisson" && family$link == "log"
  if (family$family != "binomial" && !is_count) {
    data$y <- outcome
    return(data)
  }
  # A binomial outcome's weights are among its trials already.
  data$weight <- 1
  cell <- vctrs::vec_group_id(data[setdiff(names(data), if (is_count) "offset")])
  cells <- vctrs::vec_slice(data, !duplicated(cell))
  if (is_count) {
    cells$y <- as.vector(rowsum(outcome, cell))
    cells$offset <- log(as.vector(rowsum(exp(data$offset), cell)))
  } else {
    cells$y <- rowsum(if (is.matrix(outcome)) outcome else cbind(outcome, 1 - outcome), cell)
  }
  cells
}

#' Columns of a model matrix that span it. The others' coefficients can be taken as 0.
#'
#' @param x (`matrix`) The model matrix.
#' @param contrast (`matrix`) The contrasts, which it must be able to estimate.
#' @noRd
estimable_columns <- function(x, contrast) {
  parts <- qr(x, tol = 1e-9)
  kept <- sort(parts$pivot[seq_len(parts$rank)])
  aliases <- qr.coef(parts, x[, -kept, drop = FALSE])[kept, , drop = FALSE]
  implied <- crossprod(aliases, contrast[kept, , drop = FALSE])
  gaps <- abs(implied - contrast[-kept, , drop = FALSE])
  if (any(gaps > 1e-6 * max(abs(contrast), abs(implied)))) {
    glmm_abort("The rows that were observed cannot estimate the contrast.")
  }
  kept
}

#' A family as glmmTMB knows it
#'
#' @param family (`family`) The family.
#' @noRd
tmb_family <- function(family) {
  if (family$family == "beta") {
    return(glmmTMB::beta_family(family$link))
  }
  if (startsWith(tolower(family$family), "negative")) glmmTMB::nbinom2(family$link) else family
}

#' The coefficients that a fit estimated
#'
#' @param fit A fit by `lm()`, `glm()`, `nls()`, lme4 or glmmTMB.
#' @noRd
fit_coefficients <- function(fit) {
  if (inherits(fit, "glmmTMB")) {
    return(glmmTMB::fixef(fit)$cond)
  }
  if (inherits(fit, "merMod")) lme4::fixef(fit) else stats::coef(fit, complete = FALSE)
}

#' The package that computes a method's degrees of freedom for a fit by `lmer()`
#'
#' @param method (`string`) The method.
#' @noRd
tester_package <- function(method) {
  if (method == "satterthwaite") "lmerTest" else "pbkrtest"
}

#' Tests that some contrasts of a fit have their null values
#'
#' @inheritParams fit_coefficients
#' @param contrast (`matrix`) The contrasts, on the coefficients that it estimated.
#' @param test (`list`) The test, whose `df` is a name or a number.
#' @param design_df (`number`) The degrees of freedom of the design.
#' @returns A list of the `estimate`, `df`, `p_value` and whether the fit is `singular`.
#' @noRd
test_fit <- function(fit, contrast, test, design_df) {
  estimate <- drop(crossprod(contrast, fit_coefficients(fit)))
  parts <- qr(contrast)
  independent <- contrast[, parts$pivot[seq_len(parts$rank)], drop = FALSE]
  found <- if (inherits(fit, "lmerMod") && is.character(test$df)) {
    small_sample_statistic(fit, independent, test$df, test$margin)
  } else {
    has_residual_df <- is.character(test$df) && inherits(fit, c("lm", "nls")) &&
      !isTRUE(fit[["family"]]$family %in% c("binomial", "poisson"))
    df <- if (has_residual_df) stats::df.residual(fit) else design_df
    list(f = wald_statistic(fit, independent, fit_covariance(fit), test$margin), df = df)
  }
  p_value <- wald_p_value(found$f, parts$rank, found$df, estimate, test)
  list(
    estimate = if (length(estimate) == 1) unname(estimate) else NA_real_,
    df = as.double(found$df), p_value = as.double(p_value), singular = is_singular_fit(fit)
  )
}

#' The p-values of F statistics, on the side that a test looks at
#'
#' @param f,df,estimate (`numeric`) The statistics, their denominator degrees of freedom, and for
#'   one contrast, its estimates.
#' @param rank (`count`) The numerator degrees of freedom.
#' @inheritParams test_fit
#' @noRd
wald_p_value <- function(f, rank, df, estimate, test) {
  p_value <- stats::pf(f, rank, df, lower.tail = FALSE)
  if (!is_one_sided(test)) {
    return(p_value)
  }
  ifelse(rejecting_side(test) * (estimate - test_margin(test)) > 0, p_value / 2, 1 - p_value / 2)
}

#' The side of its margin on which a one-sided test rejects: -1 or 1
#'
#' @inheritParams test_fit
#' @noRd
rejecting_side <- function(test) {
  if (!is.na(test_side(test))) test_side(test) else if (test$effect < 0) -1 else 1
}

#' The covariance of the coefficients that a fit estimated
#'
#' @inheritParams fit_coefficients
#' @noRd
fit_covariance <- function(fit) {
  if (inherits(fit, "lm")) {
    return(stats::vcov(fit, complete = FALSE))
  }
  if (inherits(fit, "glmmTMB")) stats::vcov(fit)$cond else stats::vcov(fit)
}

#' The Wald statistic over its rank, or `NA` if the covariance is not positive definite
#'
#' @inheritParams test_fit
#' @param covariance (`matrix`) That of the coefficients.
#' @param margin (`number`) The null value of a single contrast, or 0.
#' @noRd
wald_statistic <- function(fit, contrast, covariance, margin) {
  covariance <- crossprod(contrast, as.matrix(covariance) %*% contrast)
  if (!all(is.finite(covariance)) || min(eigen(covariance, symmetric = TRUE)$values) <= 0) {
    return(NA_real_)
  }
  estimate <- drop(crossprod(contrast, fit_coefficients(fit))) - margin
  standard_distance(estimate, covariance, length(estimate))^2 / length(estimate)
}

#' The F statistic `f` of a fit by `lmer()` and its denominator `df`, from lmerTest or pbkrtest
#'
#' @inheritParams wald_statistic
#' @param method (`string`) The method.
#' @noRd
small_sample_statistic <- function(fit, contrast, method, margin) {
  check_fitting_packages(tester_package(method))
  if (method == "satterthwaite") {
    table <- lmerTest::contestMD(lmerTest::as_lmerModLmerTest(fit), t(contrast), rhs = margin)
    return(list(f = table[["F value"]], df = table[["DenDF"]]))
  }
  if (ncol(contrast) > 1) {
    found <- pbkrtest::KRmodcomp(fit, t(contrast))$test
    return(list(f = found$stat[1], df = found$ddf[1]))
  }
  adjusted <- pbkrtest::vcovAdj(fit)
  list(
    f = wald_statistic(fit, contrast, adjusted, margin),
    df = pbkrtest::Lb_ddf(t(contrast), stats::vcov(fit), adjusted)
  )
}
