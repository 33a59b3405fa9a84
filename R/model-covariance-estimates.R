#' Turn the forms of `VarCorr()` into a list of matrices, named after their groupings
#'
#' @param inputs (`list`) The checked arguments of `glmm_model()`.
#' @return That list, or `covariance` as it is if it has no such form.
#' @noRd
read_estimates <- function(inputs) {
  covariance <- inputs$covariance
  if (inherits(covariance, "VarCorr.lme")) {
    glmm_abort(c(
      "{.arg covariance} is nlme's {.fn VarCorr}, a table of rounded text.",
      i = "Give {.code nlme::getVarCov(fit)} or the variances as numbers, and
           {.code sigma(fit)^2} as {.arg var_par}."
    ))
  }
  if (inherits(covariance, "VarCorr.glmmTMB")) {
    others <- setdiff(names(covariance)[lengths(covariance) > 0], "cond")
    if (length(others) > 0) {
      glmm_abort(c(
        "{.arg covariance} has random effects for the fit's {.field {others}} part, which a model
         here does not have.",
        i = "To plan without them, give {.code VarCorr(fit)$cond}."
      ))
    }
    covariance <- covariance[["cond"]]
  }
  check_whole_estimates(covariance)
  residual <- if (isTRUE(attr(covariance, "useSc"))) attr(covariance, "sc")^2
  if (is.data.frame(covariance) && all(c("grp", "var1", "var2", "vcov") %in% names(covariance))) {
    is_residual <- is.na(covariance$var1)
    residual <- covariance$vcov[is_residual]
    covariance <- table_matrices(covariance[!is_residual, ])
  }
  if (length(residual) == 1) {
    warn_residual(residual, inputs)
  }
  covariance
}

#' Refuse what glmmTMB reports in place of a matrix, under `glmmTMBControl(full_cor = FALSE)`
#'
#' @param covariance (any) The argument of `glmm_model()`.
#' @noRd
check_whole_estimates <- function(covariance) {
  is_partial <- function(x) {
    correlation <- attr(x, "correlation")
    !is.null(attr(x, "blockCode")) && length(correlation) == 1 && !isTRUE(correlation == 1)
  }
  if (is_partial(covariance) || is.list(covariance) && any(vapply(covariance, is_partial, TRUE))) {
    glmm_abort(c(
      "{.arg covariance} has only part of a term's matrix, as under {.code full_cor = FALSE}.",
      i = "Use {.fn as_glmm_model} on the fit, or give the variances as numbers."
    ))
  }
}

#' The matrices in the rows of `as.data.frame(VarCorr())`
#'
#' @param table (`data.frame`) The rows, without the residual's.
#' @inheritParams read_estimates
#' @noRd
table_matrices <- function(table) {
  groups <- as.character(table$grp)
  lapply(split(table, factor(groups, unique(groups))), function(rows) {
    first <- as.character(rows$var1)
    second <- ifelse(is.na(rows$var2), first, as.character(rows$var2))
    effects <- unique(c(first, second))
    x <- matrix(NA_real_, length(effects), length(effects), dimnames = list(effects, effects))
    x[cbind(first, second)] <- x[cbind(second, first)] <- rows$vcov
    if (anyNA(x) || nrow(rows) != choose(length(effects) + 1, 2)) {
      glmm_abort(c(
        "{.arg covariance} must have one row for each variance and covariance of
         {.var {rows$grp[1]}}.",
        i = "Give the whole of {.code as.data.frame(VarCorr(fit))}, or {.code VarCorr(fit)}."
      ))
    }
    x
  })
}

#' Put together the matrices that `unlist()` has spread over `cl1`, `cl2`, `cl3`, `cl4`
#'
#' @param covariance (any) The argument of `glmm_model()`.
#' @param slots (`list`) The slots of all the terms, of which only some take a matrix.
#' @noRd
join_unlisted <- function(covariance, slots) {
  sizes <- unlist(lapply(slots, function(slot) if (slot$kind == "matrix") length(slot$effects)))
  if (!is.numeric(covariance) || is.null(names(covariance)) || length(sizes) == 0) {
    return(covariance)
  }
  labels <- names(covariance)
  joined <- list()
  while (length(labels) > 0) {
    stem <- sub("1$", "", labels[1])
    is_spread <- function(size) identical(labels[seq_len(size^2)], paste0(stem, seq_len(size^2)))
    size <- Find(is_spread, sort(sizes, decreasing = TRUE), nomatch = 1)
    own <- seq_len(size^2)
    element <- list(matrix(covariance[own], size))
    joined <- c(joined, stats::setNames(element, if (size > 1) stem else labels[1]))
    labels <- labels[-own]
    covariance <- covariance[-own]
  }
  joined
}

#' Warn that the residual variance in `VarCorr()` is not used, or has scaled the other variances
#'
#' @param residual (`number`) The fit's residual variance or dispersion.
#' @inheritParams read_estimates
#' @noRd
warn_residual <- function(residual, inputs) {
  is_lme4 <- inherits(inputs$covariance, c("VarCorr.merMod", "data.frame"))
  if (is_lme4 && !is_gaussian_identity(inputs$family)) {
    glmm_warn(c(
      "{.arg covariance} comes from a fit with an estimated scale, but the model is not a linear
       Gaussian one.",
      i = "The variances that {.fn glmer} reports for such a fit can be several times too large or
           small. Check them, and give them as numbers."
    ))
  } else if (inputs$family$family == "gaussian" && inputs$var_par == 1 && residual != 1) {
    glmm_warn(c(
      "{.arg covariance} holds the residual variance {signif(residual, 4)}, but {.arg var_par}
       is 1.",
      i = "Only {.arg var_par} counts. Set it to {.code sigma(fit)^2}, or use {.fn as_glmm_model}."
    ))
  }
}
