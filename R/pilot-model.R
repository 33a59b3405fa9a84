#' Take a model from a fitted pilot study
#'
#' Puts the formula, family and estimates of a fitted model on new candidate observations.
#'
#' The coefficients keep the names and meanings that they have in the pilot. So do its factor
#' levels, its contrasts and bases such as [poly()], [scale()] and [splines::ns()]. A term that
#' depends on the pilot's other rows in a way that R does not record, such as `I(x - mean(x))`, is
#' refused. Grouping factors may have new levels.
#'
#' The pilot has no coefficient for a new level of a fixed factor, such as a later period. Under
#' treatment contrasts the level is added, and you must then give `mean` unless the model is
#' Gaussian with the identity link. A coefficient that the pilot could not estimate is taken as 0,
#' with a warning.
#'
#' The pilot's trials, weights and offset are computed from the columns of `data`. An outcome
#' `cbind(cases, size - cases)` takes its trials from `size`. The `weights` of any other binomial
#' outcome are its trials, if they are whole numbers. A row with no trials gets a weight of 0.
#'
#' `glmer()` does not estimate the variances reliably when the family has a dispersion: the Gamma,
#' the inverse Gaussian, and the Gaussian with another link than the identity. Nor does `lmer()`
#' when a weight is 0. Such a pilot gives only its formula, family and coefficients, and you must
#' give `covariance` and `var_par`.
#'
#' A structured term of lme4 2, such as `diag(1 + t | id)` or `ar1(0 + visit | id)`, becomes an
#' ordinary term with the fitted covariance matrix, so it covers only the pilot's visits.
#' Coefficients are on the scale of the data, even with `autoscale`.
#'
#' A small pilot estimates variances poorly. Consider a range of them with
#' [update()][update.glmm_model()] or [prior_models()].
#'
#' @section glmmTMB:
#' The Gaussian, binomial, Poisson, Gamma and beta families keep their dispersion. `nbinom2()`
#' becomes `MASS::negative.binomial()` at the fitted theta. `nbinom1()` becomes [poisson()] with a
#' `var_par` of `1 + phi`: it has the same variance, but cannot be simulated. A Gaussian or Gamma
#' `dispformula` becomes `weights`. Any other, zero inflation and other families are refused.
#'
#' `ou()`, `exp()`, `gau()` and `mat()` become [covariance_functions], which reach new times and
#' places. So does an `ar1()` whose levels are evenly spaced numbers. Any other structure keeps its
#' fitted matrix, and covers only the pilot's levels.
#'
#' @section nlme and nls:
#' Nested groups and every `pdMat` class are taken. A variance function becomes `weights`, with
#' `.mean` for `fitted(.)`. `corAR1()`, `corCAR1()`, and the Euclidean `corExp()`, `corGaus()` and
#' `corSpher()`, each over named columns, become a last random term. So does a positive
#' `corCompSymm()`. `var_par` is then only the variance that is left uncorrelated.
#' Other correlations are refused, as is any beside a variance that depends on `fitted(.)`.
#'
#' A non-linear pilot gives one of the [non_linear_models]. Its parameters may depend on covariates,
#' but their random effects may not. `nlme()` keeps no data, so with covariates they must be found
#' by their name. Its `vcov()` linearises the mean at each individual's estimates, and ours at the
#' population's, so the two differ a little.
#'
#' @param fit A model fitted by `lme4::lmer()`, `lme4::glmer()`, `lme4::glmer.nb()`,
#'   `glmmTMB::glmmTMB()`, `nlme::lme()`, `nlme::nlme()`, [lm()], [glm()], `MASS::glm.nb()` or
#'   [nls()]. Or a plan from [plan_trial()], which gives the planned trial and needs no `data`.
#' @param data A data frame of candidate observations, with the columns that the pilot's formula
#'   uses. It needs no outcome.
#' @param ... Other arguments of [glmm_model()], which replace the pilot's values. Give `trials`,
#'   `weights` or `offset` here if the pilot had them and `data` lacks the columns that held them.
#'   An `offset()` in the pilot's formula is replaced only then, and is otherwise added to `offset`.
#' @return A [glmm_model()].
#' @export
#' @examples
#' pilot <- glm(breaks ~ wool + tension, poisson(), warpbreaks)
#' as_glmm_model(pilot, expand.grid(wool = c("A", "B"), tension = c("L", "M", "H")))
#'
#' pilot <- nls(rate ~ top * conc / (half + conc), Puromycin, c(top = 200, half = 0.1))
#' as_glmm_model(pilot, data.frame(conc = 1:100 / 100))
#' \donttest{
#' # Loading lme4 takes a few seconds.
#' if (requireNamespace("lme4", quietly = TRUE)) {
#'   pilot <- lme4::lmer(Reaction ~ Days + (Days | Subject), lme4::sleepstudy)
#'   as_glmm_model(pilot, expand.grid(Days = 0:14, Subject = 1:30))
#' }
#' }
as_glmm_model <- function(fit, data, ...) {
  with_user_call(check_supplied(fit))
  UseMethod("as_glmm_model")
}

#' @export
as_glmm_model.default <- function(fit, data, ...) {
  env <- parent.frame()
  with_user_call({
    check_supplied(data)
    changes <- model_changes(...)
    pilot <- read_pilot(fit, names(changes), env)
    data <- check_data(data)
    formula <- pilot_formula(pilot, data, changes)
    basis <- if (!pilot$is_non_linear) pilot_basis(pilot$frame, pilot$contrasts)
    extended <- add_new_levels(basis, data, environment(formula))
    has_new_levels <- !identical(extended, basis)
    inputs <- lapply(formals(glmm_model)[-(1:2)], eval, asNamespace("stats"))
    estimates <- c(
      list(formula = formula, data = data),
      pilot[c("covariance", "family", "var_par")],
      if (!has_new_levels && !"mean" %in% names(changes)) {
        list(mean = pilot_mean(pilot$coefficients))
      },
      pilot_row_values(pilot, data, changes)
    )
    inputs[names(estimates)] <- estimates
    inputs[names(changes)] <- changes
    if (pilot$is_non_linear && !"formula" %in% names(changes)) {
      inputs["mean"] <- list(name_parameters(inputs$mean, names(pilot$coefficients)))
    }
    if (has_new_levels && is.null(inputs$mean) && !is_gaussian_identity(pilot$family)) {
      abort_new_levels(basis, extended)
    }
    model <- build_model(inputs, extended)
    warn_other_family(pilot, model$family, names(changes))
    model
  })
}

#' What a design needs from a fitted model
#'
#' @param fit (any) The argument of `as_glmm_model()`.
#' @param given (`character`) The arguments that the user has supplied.
#' @param env (`environment`) Where the user called it.
#' @return A list of the `formula`, `family`, `call`, model `frame`, `coefficients`, `covariance`
#'   and `var_par`, and whether it `is_non_linear`. It may have the `contrasts` of its factors, more
#'   `columns` that the candidates need, and a formula for the `weights` that it estimated.
#' @noRd
read_pilot <- function(fit, given, env) {
  reader <- switch(class(fit)[1], glmmTMB = "glmmTMB", lme = , nlme = "nlme")
  check_packages(reader, "Reading {.arg fit}")
  is_lme4 <- isS4(fit) && inherits(fit, c("lmerMod", "glmerMod"))
  own <- switch(if (is_lme4) "lme4" else class(fit)[1],
    lme4 = read_mixed_pilot(fit, given),
    lm = , aov = , glm = , negbin = read_fixed_pilot(fit, given),
    glmmTMB = read_tmb_pilot(fit, given),
    lme = read_lme_pilot(fit, env),
    nlme = read_nlme_pilot(fit, env),
    nls = read_nls_pilot(fit, given),
    glmm_abort(c(
      "{.arg fit} must come from {.fn lmer}, {.fn glmer}, {.fn glmmTMB}, {.fn lme}, {.fn nlme},
       {.fn lm}, {.fn glm} or {.fn nls}, not be {format_value(fit)}.",
      i = "For any other model, pass its estimates to {.fn glmm_model}."
    ))
  )
  own$family <- own$family %||% stats::family(fit)
  own$is_non_linear <- isTRUE(own$is_non_linear)
  c(own, list(call = stats::getCall(fit)))
}

#' Refuse a fit for something that a model cannot hold
#'
#' @param feature (`string`) What the fit has.
#' @param remedy (`string`) What to do.
#' @noRd
abort_pilot <- function(feature, remedy = "Describe the model that you need with `glmm_model()`.") {
  glmm_abort(c("{.arg fit} cannot be used, because it has {feature}.", i = "{remedy}"))
}

#' The pilot's formula without its outcome, checked against the candidates
#'
#' @inheritParams pilot_row_values
#' @noRd
pilot_formula <- function(pilot, data, changes) {
  formula <- pilot_offsets(right_hand_side(pilot$formula, data), data, changes)
  for (name in intersect(all.vars(formula), c(pilot$columns, names(pilot$frame)))) {
    check_column_name(data, name, "fit")
  }
  if (pilot$is_non_linear) {
    fixed <- split_formula(formula[[2]])$fixed
    check_expression_parts(fixed, names(pilot$coefficients), "formula", data, environment(formula))
  }
  formula
}

#' The parts of `read_pilot()` that are peculiar to `lm()` and `glm()`
#'
#' @inheritParams read_pilot
#' @noRd
read_fixed_pilot <- function(fit, given) {
  frame <- tryCatch(stats::model.frame(fit), error = function(error) {
    glmm_abort(c(
      "{.arg fit} does not hold its data, and they cannot be found.",
      i = "Fit it again with {.code model = TRUE}."
    ))
  })
  var_par <- if (inherits(fit, "glm")) {
    # summary() warns that it leaves out rows of weight 0, which is what they call for.
    suppressWarnings(summary(fit))$dispersion
  } else {
    stats::sigma(fit)^2
  }
  formula <- stats::formula(stats::terms(fit))
  # The candidates need not have a column that is subtracted, as in `y ~ . - id`.
  simplified <- stats::update(formula, . ~ .)
  list(
    formula = if (all(all.vars(formula) %in% all.vars(simplified))) formula else simplified,
    frame = frame, coefficients = fit$coefficients, contrasts = fit$contrasts, covariance = NULL,
    var_par = checked_dispersion(var_par, given)
  )
}

#' A pilot's dispersion, which must be finite unless the user replaces it
#'
#' @param var_par (`number`) The estimate.
#' @inheritParams read_pilot
#' @noRd
checked_dispersion <- function(var_par, given) {
  if (!is.finite(var_par) && !"var_par" %in% given) {
    glmm_abort(c(
      "{.arg fit} has no residual degrees of freedom, so it cannot estimate the dispersion.",
      i = "Give {.arg var_par}."
    ))
  }
  var_par
}

#' The pilot's coefficients, with 0 for any that it could not estimate, as in its predictions
#'
#' @param coefficients (`numeric`) The named estimates.
#' @noRd
pilot_mean <- function(coefficients) {
  aliased <- names(coefficients)[is.na(coefficients)]
  if (length(aliased) > 0) {
    glmm_warn(c(
      "{.arg fit} has no estimate for {.var {aliased}}, so 0 is used.",
      i = "Give {.arg mean} to choose another value."
    ))
  }
  replace(coefficients, aliased, 0)
}

#' Warn if a new family would give the pilot's estimates another meaning
#'
#' @param pilot (`list`) The result of `read_pilot()`.
#' @param family (`family`) The family of the new model.
#' @param given (`character`) The arguments that the user has supplied.
#' @noRd
warn_other_family <- function(pilot, family, given) {
  stale <- setdiff(c(
    if (family$link != pilot$family$link) c("mean", if (!is.null(pilot$covariance)) "covariance"),
    if (family$family != pilot$family$family && !isTRUE(pilot$var_par == 1)) "var_par"
  ), given)
  if (length(stale) > 0) {
    glmm_warn(c(
      "The pilot's {.field {stale}} {?is/are} kept, but {?was/were} estimated for the
       {pilot$family$family} family with the {pilot$family$link} link.",
      i = "Give {.arg {stale}} for the {family$family} family with the {family$link} link."
    ))
  }
}
