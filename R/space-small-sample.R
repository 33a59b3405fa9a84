#' The degrees of freedom of a design
#'
#' [design_variance()] takes the covariance parameters as known. An analysis estimates them, so its
#' test has finite degrees of freedom, and its estimate is a little less precise. This gives both
#' effects, as Kenward and Roger (1997) approximate them for a REML fit.
#'
#' With \eqn{\Sigma_i}{Sigma_i} the derivative of \eqn{\Sigma}{Sigma} by covariance parameter
#' \eqn{i}, the information on the parameters is
#' \eqn{\frac12 \mathrm{tr}(P \Sigma_i P \Sigma_j)}{tr(P Sigma_i P Sigma_j) / 2}, where \eqn{P} is
#' the precision of the residuals. The degrees of freedom are twice the squared variance, over the
#' variance of its own estimate. For one contrast they are Satterthwaite's too. The results equal
#' those of pbkrtest for a fit with these parameters. Second derivatives of \eqn{\Sigma}{Sigma} are
#' left out, so they do not depend on how it is parameterised. Below about 12 degrees of freedom the
#' approximations are rough.
#'
#' @section What is estimated:
#' * Every parameter in `covariance`, even a variance of 0 or a Matern smoothness, and every entry
#'   of the covariance matrix of correlated effects. `known_cov` is known.
#' * The residual variance of a [gaussian()] model, unless `var_par` is 0. Each row is one
#'   observation of it, whatever its positive weight. So for a trial that will be analysed person by
#'   person, give each person a row, or repeat a cell's row in `rows`; do not use `weights`.
#' * For any other family, the calculation is applied to the first-order \eqn{\Sigma}{Sigma} of
#'   [glmm_model()], and the dispersion is taken as known.
#' * With `prior_cov`, the prior counts as data whose variance is known.
#' * With [dropout()], they come from the expected information on the parameters.
#'
#' @inheritParams design_variance
#' @param x A model, a design space, or a design from [optim_design()], which supplies its own rows
#'   and contrast.
#' @returns A data frame with a row for each model, and the columns:
#' * `variance`: as from [design_variance()].
#' * `adjusted`: the Kenward-Roger adjusted variance, which is never less.
#' * `df`: the degrees of freedom. They are `Inf` if no estimated parameter affects the variance.
#'   They are 0, and `adjusted` is `Inf`, if the rows cannot estimate the contrast or its standard
#'   error, as with one cluster in each arm.
#'
#' For several contrasts the variances are summed, and `df` is the denominator of Kenward and
#' Roger's joint F test.
#' @references Kenward, M. G. and Roger, J. H. (1997). Small sample inference for fixed effects from
#'   restricted maximum likelihood. *Biometrics*, 53, 983-997.
#' @seealso [design_power()]
#' @examples
#' # Ten clusters in two arms have 8 degrees of freedom, however many people they hold.
#' trial <- nelder(~ cl(10) > ind(30))
#' trial$int <- trial$cl %% 2
#' model <- glmm_model(~ int + (1 | cl), trial, covariance = 0.05, var_par = 0.95)
#' design_df(model, "int")
#' design_df(model, "int", rows = trial$cl <= 2)
#' @export
design_df <- function(x, contrast, rows = NULL) {
  with_user_call({
    space <- as_space(x)
    moments <- study_moments(space, resolve_contrast(x, contrast, space), resolve_rows(x, rows))
    column <- function(of) vapply(moments, of, 1, USE.NAMES = FALSE)
    data.frame(
      variance = column(function(own) sum(diag(own$covariance))),
      adjusted = column(function(own) sum(diag(own$adjusted))),
      df = column(function(own) own$df[["kenward-roger"]]),
      row.names = if (rlang::is_dictionaryish(moments)) names(moments)
    )
  })
}

#' What a test of the contrasts needs, under each model
#'
#' @inheritParams model_variances
#' @param estimated (`flag`) Whether the covariance parameters are estimated, or known.
#' @param effort (`number`) The rough nanoseconds, counted and not timed, that a model may take.
#' @returns For each model, `NULL` if it would take more than that, and otherwise a list of the
#'   contrasts' `covariance` and its `adjusted` form; the `contrast_df` of each alone; and for their
#'   joint test the `rank`, the denominator `df` by each method, and Kenward and Roger's `scale`.
#'   Where there is no test, the degrees of freedom are 0 and `adjusted` is infinite.
#' @noRd
model_moments <- function(space, contrasts, rows, estimated = TRUE, effort = Inf) {
  if (predicts_effects(contrasts)) {
    check_testable(contrasts)
  }
  evaluate <- function(flat, contrast, basis) {
    found <- engine_moments(flat, contrast, basis, effort, engine_settings())
    if (!is.null(found$failure)) {
      return(if (found$failure != "out_of_time") found)
    }
    count <- ncol(contrast)
    infinite <- matrix(Inf, count, count)
    moments <- list(
      covariance = found$covariance %||% infinite, adjusted = infinite,
      contrast_df = found$df %||% numeric(count), rank = qr(contrast)$rank,
      df = c(satterthwaite = 0, `kenward-roger` = 0), scale = 1
    )
    if (all(moments$contrast_df > 0)) {
      joint <- c(list(adjusted = found$adjusted), joint_test(found, flat$spent_df %||% 0))
      moments[names(joint)] <- joint
    }
    moments
  }
  for_each_model(space, contrasts, rows, evaluate, estimated)
}

#' The `rank`, `df` and `scale` of the F test that every contrast is zero
#'
#' @param found (`list`) The engine's moments: the `covariance` C of the contrasts, a column of
#'   `gradients` for the derivative of C by each parameter, the `parameter_covariance` W, and the
#'   `df` of each contrast.
#' @param spent (`number`) The degrees of freedom that go on covariates which are not columns of X.
#' @noRd
joint_test <- function(found, spent = 0) {
  scales <- sqrt(diag(found$covariance))
  parts <- eigen(found$covariance / tcrossprod(scales), symmetric = TRUE)
  kept <- which(parts$values > 1e-12 * parts$values[1])
  rank <- length(kept)
  if (rank == 1 || all(found$df == Inf)) {
    df <- c(satterthwaite = found$df[1], `kenward-roger` = found$df[1])
    return(list(rank = rank, df = df, scale = 1))
  }
  # The covariance, by W, of the estimates of the entries of V'C V.
  spread <- function(vectors, entries = TRUE) {
    slopes <- apply(found$gradients, 2, function(gradient) {
      crossprod(vectors, matrix(gradient, nrow(vectors)) %*% vectors)
    })[entries, , drop = FALSE]
    list(slopes = slopes, variances = rowSums((slopes %*% found$parameter_covariance) * slopes))
  }
  is_diagonal <- as.logical(diag(rank))
  whitened <- spread(t(t(parts$vectors[, kept] / scales) / sqrt(parts$values[kept])))
  traces <- colSums(whitened$slopes[is_diagonal, , drop = FALSE])
  matched <- match_f_moments(
    sum(traces * (found$parameter_covariance %*% traces)), sum(whitened$variances), rank
  )
  axes <- eigen(found$covariance, symmetric = TRUE)
  axis_df <- 2 * axes$values[kept]^2 / spread(axes$vectors[, kept], is_diagonal)$variances
  df <- c(satterthwaite = pooled_df(axis_df), `kenward-roger` = matched$df)
  list(rank = rank, df = pmax(df - spent, 0), scale = matched$scale)
}

#' The `df` and `scale` of the F distribution with the mean and variance of the Wald statistic
#'
#' These are equations 7 and 8 of Kenward and Roger (1997).
#'
#' @param a1,a2 (`number`) Their A1 and A2.
#' @param rank (`count`) The numerator degrees of freedom.
#' @noRd
match_f_moments <- function(a1, a2, rank) {
  b <- (a1 + 6 * a2) / (2 * rank)
  g <- ((rank + 1) * a1 - (rank + 4) * a2) / ((rank + 2) * a2)
  parts <- 1 + b * c(g, g - rank, g - rank - 2) / (3 * rank + 2 * (1 - g))
  # An exact F test on 2 degrees of freedom makes this 0 / 0.
  ratio <- if (max(abs(c(1 - a2 / rank, parts[2]))) < 1e-9) 1 else (1 - a2 / rank) / parts[2]
  df <- 4 + (rank + 2) / (ratio^2 * parts[1] / parts[3] - 1)
  scale <- if (isTRUE(abs(df - 2) < 0.01)) 1 else (1 - a2 / rank) / (1 - 2 / df)
  if (isTRUE(df > 0 && scale > 0)) list(df = df, scale = scale) else list(df = 0, scale = 1)
}

#' Satterthwaite's degrees of freedom for several uncorrelated contrasts (Fai and Cornelius, 1996)
#'
#' They match the mean of the F statistic, which is infinite if any contrast has 2 or fewer.
#'
#' @param df (`numeric`) Those of each contrast.
#' @noRd
pooled_df <- function(df) {
  if (isTRUE(max(df) - min(df) < 1e-8)) {
    return(mean(df))
  }
  if (min(df) <= 2) 2 else 2 + 1 / mean(1 / (df - 2))
}
