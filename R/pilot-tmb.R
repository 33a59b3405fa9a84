#' The parts of `read_pilot()` that are peculiar to glmmTMB
#'
#' @inheritParams read_pilot
#' @noRd
read_tmb_pilot <- function(fit, given) {
  if (length(glmmTMB::fixef(fit)$zi) > 0 || length(glmmTMB::VarCorr(fit)$zi) > 0) {
    abort_pilot(
      "zero inflation, so its mean is not the inverse of its link",
      "Fit it again with no `ziformula`: `nbinom2()` allows for many zeros."
    )
  }
  frame <- stats::model.frame(fit)
  formula <- stats::formula(fit)
  is_random <- function(part) {
    term <- remove_brackets(part$expression)
    has_bar(term) || (rlang::is_call(term, tmb_structures(fit)) && has_bar(term[[2]]))
  }
  parts <- split_formula(join_summands(Filter(Negate(is_random), open_sums(formula[[3]]))))
  fitted <- glmmTMB::getME(fit, "X")
  parts$fixed <- with_fitted_intercept(parts$fixed, fitted)
  contrasts <- attr(fitted, "contrasts") %||% fit$modelInfo$contrasts
  x <- tryCatch(frame_matrix(parts$fixed, frame, contrasts), error = function(error) {
    abort_pilot("a term, such as a smooth, that is neither fixed nor of a known covariance")
  })
  terms <- tmb_kernel_terms(fit, frame)
  needs_matrix <- lengths(terms) == 0
  local_full_correlations(fit, needs_matrix)
  terms[needs_matrix] <- tmb_matrix_terms(fit, needs_matrix)
  if (!"covariance" %in% given && length(terms) > 0) {
    warn_tmb_estimates(fit)
  }
  c(tmb_dispersion(fit, frame), list(
    formula = join_formula(formula, parts, lapply(terms, `[[`, "bar")), frame = frame,
    contrasts = contrasts, covariance = if (length(terms) > 0) lapply(terms, `[[`, "covariance"),
    coefficients = rlang::set_names(glmmTMB::fixef(fit)$cond[colnames(x)], colnames(x))
  ))
}

#' Question variances that are on the boundary, or from a fit that did not converge
#'
#' @param fit (`glmmTMB`) The fit.
#' @noRd
warn_tmb_estimates <- function(fit) {
  if (is_singular_fit(fit)) {
    warn_singular_pilot()
  } else if (isFALSE(fit$sdr$pdHess) || fit$fit$convergence != 0) {
    glmm_warn(c(
      "{.arg fit} did not converge, so its variances may be far from the best estimates.",
      i = "Fit it again, perhaps with fewer random effects, or give {.arg covariance}."
    ))
  }
}

#' The `family`, `var_par` and any `weights` that give the variance of a fit's outcome
#'
#' @param frame (`data.frame`) The pilot's model frame.
#' @inheritParams warn_tmb_estimates
#' @noRd
tmb_dispersion <- function(fit, frame) {
  family <- stats::family(fit)
  formula <- stats::formula(fit, component = "disp")
  has_scale <- family$family %in% c("gaussian", "Gamma")
  if (length(all.vars(formula)) > 0 && !family$family %in% c("binomial", "poisson")) {
    if (!has_scale || has_bar(formula[[2]]) || "offset" %in% all.names(formula)) {
      abort_pilot(
        "a `dispformula` that weights cannot express", "Fit it again with `dispformula = ~ 1`."
      )
    }
    return(list(family = family, var_par = 1, weights = tmb_weights(fit, formula, frame)))
  }
  sigma <- stats::sigma(fit)
  has_noise <- attr(stats::terms(formula), "intercept") == 1
  own <- switch(family$family,
    gaussian = , Gamma = list(family, if (has_noise) sigma^2 else 0),
    binomial = , poisson = list(family, 1),
    beta = list(beta_family(family$link), sigma),
    nbinom1 = list(do.call(stats::poisson, list(family$link)), 1 + sigma),
    nbinom2 = {
      check_packages("MASS", "Reading {.arg fit}")
      list(do.call(MASS::negative.binomial, list(sigma, family$link)), 1)
    },
    abort_pilot(
      sprintf("the %s family, for which no variance function is known here", family$family),
      "The Gaussian, binomial, Poisson, Gamma, beta, nbinom1 and nbinom2 families are known."
    )
  )
  rlang::set_names(own, c("family", "var_par"))
}

#' The inverse of the dispersion of each row, as a formula
#'
#' The scale of the coefficients varies with glmmTMB's version, so they are found from predictions.
#'
#' @param formula (`formula`) The fit's `dispformula`.
#' @inheritParams tmb_dispersion
#' @noRd
tmb_weights <- function(fit, formula, frame) {
  logarithms <- -2 * log(stats::na.omit(stats::predict(fit, type = "disp")))
  coefficients <- qr.coef(qr(frame_matrix(formula[[2]], frame)), as.vector(logarithms))
  coefficients <- as.list(unname(replace(coefficients, is.na(coefficients), 0)))
  predictor <- linear_expression(formula[[2]], frame, NULL, coefficients)
  rlang::new_formula(NULL, call("exp", predictor), environment(formula))
}

#' The name of the structure of each random term of a fit, after `"us"`, the default
#'
#' @inheritParams warn_tmb_estimates
#' @noRd
tmb_structures <- function(fit) {
  c("us", vapply(fit$modelInfo$reStruc$condReStruc, function(own) names(own$blockCode), ""))
}

#' The result of `tmb_kernel_term()` for each random term of a fit
#'
#' @inheritParams tmb_dispersion
#' @noRd
tmb_kernel_terms <- function(fit, frame) {
  structures <- fit$modelInfo$reStruc$condReStruc
  sizes <- vapply(structures, function(structure) as.double(structure$blockNumTheta), 1)
  thetas <- split(unname(glmmTMB::getME(fit, "theta")), rep(seq_along(sizes), sizes))
  unname(Map(function(label, kind, theta) {
    tmb_kernel_term(str2lang(label), kind, theta, frame)
  }, names(structures), tmb_structures(fit)[-1], thetas))
}

#' Make `VarCorr()` give some terms' whole matrices, until the caller returns
#'
#' Under `glmmTMBControl(full_cor = FALSE)` it gives `NA`, one entry or no correlations in their
#' place. The choice is a flag in the data of the fit's TMB object, which every report reads afresh.
#'
#' @param wanted (`logical`) For each random term, is its matrix wanted?
#' @inheritParams warn_tmb_estimates
#' @noRd
local_full_correlations <- function(fit, wanted) {
  object <- fit$obj$env
  original <- object$data
  withr::defer(assign("data", original, object), parent.frame())
  for (index in which(wanted)) {
    object$data$terms[[index]]$fullCor <- 1
  }
}

#' The `bar` and the fitted `covariance` of some random terms
#'
#' @inheritParams local_full_correlations
#' @noRd
tmb_matrix_terms <- function(fit, wanted) {
  labels <- names(fit$modelInfo$reStruc$condReStruc)
  Map(function(label, kind, fitted) {
    bar <- str2lang(label)
    covariance <- unclass(fitted)[, , drop = FALSE]
    if (kind %in% c("diag", "homdiag") && nrow(covariance) > 1) {
      return(list(bar = call("||", bar[[2]], bar[[3]]), covariance = diag(covariance)))
    }
    list(bar = bar, covariance = covariance)
  }, labels[wanted], tmb_structures(fit)[-1][wanted], glmmTMB::VarCorr(fit)$cond[wanted])
}

#' A term whose correlation is a function of distance, so that it reaches new times and places
#'
#' @param bar (`call`) The term as glmmTMB writes it, with an effect for each level of a factor.
#' @param kind (`string`) The name of its structure.
#' @param theta (`numeric`) Its parameters, of which the first is the log standard deviation.
#' @inheritParams tmb_dispersion
#' @return A list of the `bar` and its `covariance`, or `NULL` if it has no such form.
#' @noRd
tmb_kernel_term <- function(bar, kind, theta, frame) {
  kernel <- switch(kind,
    ar1 = list("ar0", theta[2] / sqrt(1 + theta[2]^2)),
    ou = list("fexp0", exp(-theta[2])),
    exp = list("fexp0", exp(theta[2])),
    gau = list("sqexp0", exp(theta[2])),
    mat = list("matern", c(exp(theta[3]), sqrt(2 * exp(theta[3])) * exp(theta[2])))
  )
  terms <- stats::terms(stats::as.formula(call("~", bar[[2]])))
  variables <- as.list(attr(terms, "variables"))[-1]
  if (is.null(kernel) || length(variables) != 1 || attr(terms, "intercept") == 1) {
    return(NULL)
  }
  levels <- levels(factor(frame[[deparse1(variables[[1]])]]))
  coordinates <- (if (kind == "ar1") step_coordinate else place_coordinates)(variables[[1]], levels)
  if (length(coordinates) > 0) {
    correlation <- as.call(c(as.symbol(kernel[[1]]), coordinates))
    list(
      bar = call("|", 1, call("*", call("gr", bar[[3]]), correlation)),
      covariance = c(exp(2 * theta[1]), kernel[[2]])
    )
  }
}

#' The expression that numbers a factor's levels, if they are evenly spaced numbers; else `NULL`
#'
#' @param factor (`language`) The factor.
#' @param levels (`character`) Its levels in the pilot.
#' @noRd
step_coordinate <- function(factor, levels) {
  times <- suppressWarnings(as.numeric(levels))
  step <- times[2] - times[1]
  if (isTRUE(all(abs(diff(times) / step - 1) < 1e-9))) {
    time <- bquote(as.numeric(paste(.(factor))))
    is_count <- step == 1 && times[1] == round(times[1])
    if (is_count) time else bquote((.(time) - .(times[1])) / .(step))
  }
}

#' The expressions that give the coordinates in a factor from `glmmTMB::numFactor()`
#'
#' @inheritParams step_coordinate
#' @noRd
place_coordinates <- function(factor, levels) {
  if (rlang::is_call(factor, "numFactor") && length(factor) > 2) {
    return(unname(as.list(factor)[-1]))
  }
  lapply(seq_len(ncol(glmmTMB::parseNumLevels(levels))), function(k) {
    bquote(glmmTMB::parseNumLevels(paste(.(factor)))[, .(as.double(k))])
  })
}

#' Whether a fit puts a covariance parameter on the edge of its range
#'
#' glmmTMB works with logarithms, and so only approaches the edge.
#'
#' @param fit (any) A fitted model.
#' @noRd
is_singular_fit <- function(fit) {
  if (inherits(fit, "merMod")) {
    return(lme4::isSingular(fit))
  }
  if (!inherits(fit, "glmmTMB")) {
    return(FALSE)
  }
  unit <- if (stats::family(fit)$family == "gaussian") stats::sigma(fit) else 1
  is_at_edge <- function(term) {
    correlation <- as.matrix(attr(term, "correlation"))
    is_perfect <- length(correlation) > 1 && all(abs(correlation) > 1 - 1e-4)
    any(attr(term, "stddev") < 1e-3 * unit) || is_perfect
  }
  isTRUE(any(vapply(glmmTMB::VarCorr(fit)$cond, is_at_edge, TRUE)))
}
