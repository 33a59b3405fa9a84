#' The parts of `read_pilot()` that are peculiar to lme4
#'
#' @param fit (`merMod`) The fit.
#' @inheritParams read_pilot
#' @noRd
read_mixed_pilot <- function(fit, given) {
  frame <- stats::model.frame(fit)
  formula <- stats::formula(fit)
  parts <- split_formula(plain_bars(formula[[3]]))
  if ("." %in% all.vars(parts$fixed)) {
    variables <- as.list(attr(attr(frame, "terms"), "variables"))[-(1:2)]
    parts$fixed <- expand_dot(parts$fixed, add_up(Filter(is.symbol, variables)))
  }
  parts$fixed <- with_fitted_intercept(parts$fixed, lme4::getME(fit, "X"))
  bars <- unlist(lapply(parts$bars, lme4_terms), recursive = FALSE)
  check_mixed_variances(fit, given)
  contrasts <- attr(lme4::getME(fit, "X"), "contrasts")
  variances <- unname(lme4::VarCorr(fit)[fitted_positions(fit, bars)])
  list(
    formula = join_formula(formula, parts, bars), frame = frame, contrasts = contrasts,
    coefficients = unscaled_coefficients(fit, frame_matrix(parts$fixed, frame, contrasts)),
    covariance = lapply(variances, function(x) unclass(x)[, , drop = FALSE]),
    var_par = stats::sigma(fit)^2
  )
}

#' A fixed part with the intercept that lme4 and glmmTMB keep in `(1 | id) - 1 + x`
#'
#' @param fixed (`language`) The fixed part.
#' @param x (`matrix`) The model matrix that was fitted.
#' @noRd
with_fitted_intercept <- function(fixed, x) {
  has_intercept <- attr(stats::terms(stats::as.formula(call("~", fixed))), "intercept") == 1
  if (!has_intercept && "(Intercept)" %in% colnames(x)) call("+", fixed, 1) else fixed
}

#' Write each random term of an lme4 formula as `(effects | grouping)`
#'
#' lme4 2 has structured terms such as `cs(0 + t | id)`, and leaves `||` in a fit's formula only
#' where that means one diagonal term. The fitted covariance matrix holds the structure.
#'
#' @param expression (`language`) The formula's right-hand side.
#' @noRd
plain_bars <- function(expression) {
  join_summands(lapply(open_sums(expression), function(part) {
    term <- remove_brackets(part$expression)
    if (rlang::is_call(term, c("us", "diag", "cs", "ar1"))) {
      term <- remove_brackets(term[[2]])
    }
    if (rlang::is_call(term, c("|", "||"))) {
      part$expression <- call("(", call("|", term[[2]], term[[3]]))
    }
    part
  }))
}

#' The terms that lme4 fits for one bar, in its order: `b:a` and then `a` for `a/b`
#'
#' @param bar (`call`) A call to `|`.
#' @noRd
lme4_terms <- function(bar) {
  levels <- split_at(bar[[3]], "/")
  groupings <- if (length(levels) > 1) {
    rev(Reduce(function(outer, inner) call(":", inner, outer), levels, accumulate = TRUE))
  } else {
    lapply(labels(stats::terms(stats::as.formula(call("~", bar[[3]])))), str2lang)
  }
  lapply(groupings, function(grouping) call("|", bar[[2]], grouping))
}

#' The model matrix of part of a formula on the pilot's own rows
#'
#' @param expression (`language`) That part.
#' @param frame (`data.frame`) The pilot's model frame.
#' @param contrasts (`list` or `NULL`) The contrasts of its factors.
#' @noRd
frame_matrix <- function(expression, frame, contrasts = NULL) {
  terms <- stats::terms(stats::as.formula(call("~", expression)))
  variables <- vapply(as.list(attr(terms, "variables"))[-1], deparse1, "")
  own <- names(contrasts) %in% variables
  stats::model.matrix(terms, frame, if (any(own)) contrasts[own])
}

#' Find terms among those of the fit, which lme4 sorts by their number of levels
#'
#' @param bars (`list`) The terms, from `lme4_terms()`.
#' @inheritParams read_mixed_pilot
#' @noRd
fitted_positions <- function(fit, bars) {
  # The factors of a grouping identify it. Their order and brackets vary with lme4's version.
  identify <- function(grouping, effects) {
    factors <- strsplit(gsub("[()`]", "", grouping), ":", fixed = TRUE)[[1]]
    paste(toString(sort(factors)), "|", toString(effects))
  }
  effects <- lme4::getME(fit, "cnms")
  fitted <- unlist(Map(identify, names(effects), effects))
  written <- vapply(bars, function(bar) {
    identify(deparse1(bar[[3]]), colnames(frame_matrix(bar[[2]], stats::model.frame(fit))))
  }, "")
  position <- match(make.unique(written), make.unique(fitted))
  if (anyNA(position) || length(position) != length(fitted)) {
    glmm_abort(c(
      "The random terms in the formula of {.arg fit} do not match those that it estimated.",
      i = "If {.code options(contrasts)} has changed since the fit, set it back. Otherwise pass the
           estimates to {.fn glmm_model}."
    ))
  }
  position
}

#' The coefficients of the formula's own columns, with `NA` for any that lme4 dropped
#'
#' `autoscale` centres and scales the model matrix, and `fixef()` does not always undo that. The
#' coefficients that we need give the same linear predictor.
#'
#' @param x (`matrix`) The model matrix of the fixed part on the pilot's rows.
#' @inheritParams read_mixed_pilot
#' @noRd
unscaled_coefficients <- function(fit, x) {
  fitted <- lme4::getME(fit, "X")
  if (!is.null(attr(fitted, "scaled:scale")) && is.null(attr(fitted, "scaled:center"))) {
    glmm_abort(c(
      "{.arg fit} was rescaled by {.code check.scaleX}, which leaves its coefficients unreliable.",
      i = "Rescale the columns of the pilot and the candidates alike, and fit it again."
    ))
  }
  beta <- lme4::getME(fit, "beta")
  eta <- as.vector(fitted %*% beta)
  kept <- which(colnames(x) %in% colnames(fitted))
  columns <- x[, kept, drop = FALSE]
  if (!identical(as.vector(columns), as.vector(fitted))) {
    beta <- qr.coef(qr(columns, tol = 0), eta)
  }
  if (!isTRUE(all.equal(as.vector(columns %*% beta), eta, tolerance = 1e-6))) {
    glmm_abort(c(
      "The fixed effects of {.arg fit} are not those of its formula on its data.",
      i = "Fit it again without {.code autoscale}, which changes a model that has no intercept, and
           with any {.code .} in the formula written out."
    ))
  }
  replace(stats::setNames(rep(NA_real_, ncol(x)), colnames(x)), kept, beta)
}

#' Refuse variances that lme4 estimates wrongly, and question those on the boundary
#'
#' @inheritParams read_mixed_pilot
#' @noRd
check_mixed_variances <- function(fit, given) {
  needed <- setdiff(c("covariance", "var_par"), given)
  uses_scale <- length(needed) > 0 && lme4::getME(fit, "devcomp")$dims[["useSc"]] == 1
  if (uses_scale && lme4::isGLMM(fit)) {
    glmm_abort(c(
      "{.arg fit} has a dispersion, for the {stats::family(fit)$family} family, and the variances
       from {.fn glmer} can then be wrong several times over.",
      i = "Give {.arg {needed}}. The formula and coefficients are still taken from {.arg fit}.",
      i = "{.fn MASS::glmmPQL} estimates both: {.arg var_par} is the square of its {.field sigma}."
    ))
  }
  if (uses_scale && any(stats::weights(fit) == 0, na.rm = TRUE)) {
    glmm_abort(c(
      "{.arg fit} has weights of 0, with which {.fn lmer} cannot estimate the variances.",
      i = "Fit it again without those rows, or give {.arg {needed}}."
    ))
  }
  if ("covariance" %in% needed && lme4::isSingular(fit)) {
    warn_singular_pilot()
  }
}

#' @noRd
warn_singular_pilot <- function() {
  glmm_warn(c(
    "{.arg fit} is singular: it estimates a variance of 0 or a correlation of 1 or -1.",
    i = "A design that trusts this may be too small. Consider other values of {.arg covariance}."
  ))
}
