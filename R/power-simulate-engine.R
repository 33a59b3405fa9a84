#' Simulates and fits every study in the engine
#'
#' A Gaussian study is fitted once, and serves with the effect and without it, if the two differ
#' only by what the analysis's coefficients can take up.
#'
#' @param job (`list`) A result of `simulation_job()`.
#' @param nsim,seed (`number`) The number of studies with the effect, and the seed.
#' @param resources (`list`) The `threads`, and whether to show `progress`.
#' @returns A data frame with a row for each study, of which every second has no effect; or `NULL`
#'   if the fits would take longer than the job allows.
#' @noRd
engine_studies <- function(job, nsim, seed, resources) {
  studies <- Map(function(analysis, truth) {
    study <- engine_study(analysis, truth, job$contrast, job$rows, job$replicate)
    study$uses_observed_curvature <- job$fit == "reml" && identical(job$test$df, "satterthwaite")
    # lme4 is sparse, and so is the quicker for a large block. It takes about this many nanoseconds.
    study$allowance <- if (job$may_use_packages) 5e7 + 1e4 * length(job$rows) else Inf
    study
  }, job$analyses, job$models)
  drawn <- c("x", "mean", "truth")
  is_shared <- job$fit == "reml" && identical(studies[[1]][drawn], studies[[2]][drawn])
  runs <- if (is_shared) 1 else 2
  bar <- if (resources$progress) cli::cli_progress_bar("Simulating studies", total = runs * nsim)
  frame <- environment()
  fits <- list()
  for (run in seq_len(runs)) {
    report <- function(finished, best) {
      cli::cli_progress_update(id = bar, set = (run - 1) * nsim + finished, .envir = frame)
    }
    settings <- engine_settings(resources$threads, progress = if (resources$progress) report)
    records <- engine_fits(studies[[run]], list(studies = nsim, seed = 2 * seed + run), settings)
    if (is.list(records) && records$failure == "out_of_time") {
      return(NULL)
    }
    fits[[run]] <- read_fits(engine_result(records), job)
  }
  halves <- Map(function(fits, study, value, is_null) {
    test_fits(fits, value + study$shift, job, is_null)
  }, fits, studies, list(job$test$effect, job$test$margin), c(FALSE, TRUE))
  alternating <- rep(seq_len(nsim), each = 2) + c(0, nsim)
  vctrs::vec_slice(vctrs::vec_rbind(!!!halves), alternating)
}

#' What went wrong with a fit, for each way in which the engine says that it may end
#' @noRd
fit_endings <- function() {
  c(
    converged = NA, separated = "A fitted mean is on the edge of its range.",
    unconverged = "The fit did not converge.", singular = "The covariance is singular.",
    not_estimable = "The rows that were observed cannot estimate the contrast.",
    impossible = "The random effects took a mean outside its range."
  )
}

#' The engine's records, with the standard error and degrees of freedom that the test takes
#'
#' @param records (`matrix`) A column for each fit.
#' @inheritParams engine_studies
#' @returns A list with an element, or a column, for each fit. The `error` is that of generalised
#'   least squares under the true covariance, which has the standard deviation `error_sd`.
#' @noRd
read_fits <- function(records, job) {
  count <- ncol(job$contrast)
  lengths <- c(
    ending = 1, singular = 1, empty = 1, error = 1, error_variance = 1,
    estimate = count, df = count, covariance = count^2, adjusted = count^2
  )
  part <- rep(c(names(lengths), "joint"), c(lengths, nrow(records) - sum(lengths)))
  fits <- lapply(split(seq_along(part), part), function(at) records[at, , drop = length(at) == 1])
  fits$ending <- names(fit_endings())[fits$ending + 1]
  if ("impossible" %in% fits$ending) {
    family <- job$models[[1]]$family
    glmm_abort(c(
      "The random effects took the mean outside the range of the {family$family} family.",
      i = "The {family$link} link allows that. Use another link, or smaller variances."
    ), class = "glmmdesign_cannot_simulate")
  }
  method <- if (job$fit == "reml" && is.character(job$test$df)) job$test$df
  fits$variance <- if (identical(method, "kenward-roger")) fits$adjusted else fits$covariance
  spent <- job$analyses[[1]][["spent_df"]] %||% 0
  if (count > 1) {
    return(c(fits[!names(fits) %in% "df"], joint_fits(fits, method, job, spent)))
  }
  fits$df <- if (is.null(method)) rep(job$df, ncol(records)) else pmax(fits$df - spent, 0)
  fits$df[is.na(fits$estimate) | fits$df == 0] <- NA
  level <- job$test$alpha / if (is_one_sided(job$test)) 1 else 2
  if (job$fit == "reml") {
    distinct <- unique(fits$df)
    quantile <- stats::qt(level, distinct, lower.tail = FALSE)[match(fits$df, distinct)]
    fits$critical <- quantile * sqrt(fits$variance)
  }
  fits
}

#' The denominator `df` of each fit's F test, and the `scale` of its statistic
#'
#' @param fits (`list`) The parts of the engine's records.
#' @param method (`string` or `NULL`) The method for the df, if each fit has its own.
#' @param spent (`number`) Those that go on covariates.
#' @inheritParams engine_studies
#' @noRd
joint_fits <- function(fits, method, job, spent) {
  count <- ncol(job$contrast)
  # There is a gradient of the covariance for each parameter, and then their own covariance.
  parameters <- round((sqrt(count^4 + 4 * NROW(fits$joint)) - count^2) / 2)
  is_gradient <- seq_len(NROW(fits$joint)) <= parameters * count^2
  found <- vapply(seq_along(fits$ending), function(fit) {
    if (anyNA(fits$estimate[, fit]) || is.null(method)) {
      return(c(if (anyNA(fits$estimate[, fit])) NA else job$df, 1))
    }
    joint <- joint_test(list(
      covariance = matrix(fits$covariance[, fit], count), df = fits$df[, fit],
      gradients = matrix(as.double(fits$joint[is_gradient, fit]), count^2),
      parameter_covariance = matrix(as.double(fits$joint[!is_gradient, fit]), parameters)
    ), spent)
    df <- joint$df[[method]] * all(fits$df[, fit] > 0)
    c(if (isTRUE(df > 0)) df else NA, if (method == "kenward-roger") joint$scale else 1)
  }, numeric(2))
  list(df = found[1, ], scale = found[2, ])
}

#' The studies that some fits give, when the contrasts have these true values
#'
#' @param fits (`list`) A result of `read_fits()`.
#' @param values (`numeric`) What is added to the engine's estimates.
#' @param is_null (`flag`) Whether that is the null hypothesis.
#' @inheritParams engine_studies
#' @noRd
test_fits <- function(fits, values, job, is_null) {
  test <- job$test
  estimate <- fits$estimate + values
  rank <- qr(job$contrast)$rank
  statistic <- if (!is.matrix(estimate)) {
    (estimate - test$margin)^2 / fits$variance
  } else {
    vapply(seq_along(fits$df), function(fit) {
      covariance <- matrix(fits$variance[, fit], nrow(estimate))
      if (is.na(fits$df[fit])) NA else standard_distance(estimate[, fit], covariance, rank)^2
    }, 1) * fits$scale / rank
  }
  p_value <- wald_p_value(statistic, rank, fits$df, estimate, test)
  failed <- is.na(p_value)
  message <- unname(fit_endings()[fits$ending])
  vctrs::data_frame(
    null = is_null, estimate = if (is.matrix(estimate)) NA_real_ else estimate, df = fits$df,
    p_value = p_value, singular = fits$singular %in% 1, warned = !failed & !is.na(message),
    failed = failed,
    message = replace(message, failed & is.na(message), "The test gave no p-value."),
    empty = if (job$fit == "pql") fits$empty == 1,
    rejection = if (!is.null(fits$critical) && !anyNA(fits$error[!failed])) {
      replace(rejection_chance(fits, estimate, test), failed, 0)
    }
  )
}

#' The chance that each study's test rejects, given its residuals and who was observed
#'
#' The estimate is the error of generalised least squares under the true covariance, which is
#' normal, plus a part that is independent of it. The critical value is independent of it too.
#'
#' @param estimate (`numeric`) The estimates.
#' @param test (`list`) The test.
#' @inheritParams test_fits
#' @noRd
rejection_chance <- function(fits, estimate, test) {
  centre <- estimate - test$margin - fits$error
  beyond <- function(side) stats::pnorm((side * centre - fits$critical) / sqrt(fits$error_variance))
  if (is_one_sided(test)) beyond(rejecting_side(test)) else beyond(1) + beyond(-1)
}
