#' The result of `simulate_power()`
#'
#' @param studies (`data.frame`) A result of `run_studies()` or `engine_studies()`.
#' @param job (`list`) A result of `simulation_job()`.
#' @param seed (`number`) The seed.
#' @noRd
new_simulated_power <- function(studies, job, seed) {
  if (all(studies$failed)) {
    abort_cannot_simulate(c(
      "The analysis failed in every one of the {nrow(studies)} studies.",
      x = "{studies$message[1]}",
      i = if (job$fit == "own") {
        "{.arg fit} is given one study's data frame, with the outcome in {.var .outcome}."
      } else {
        "Simplify the model, enlarge the design, or give your own analysis as {.arg fit}."
      }
    ))
  }
  method <- if (is.null(studies$rejection)) "exact" else "mean"
  if (method == "exact") {
    studies$rejection <- as.double(!studies$failed & studies$p_value <= job$test$alpha)
  }
  halves <- list(power = studies$rejection[!studies$null], type_1 = studies$rejection[studies$null])
  estimates <- studies$estimate[!studies$null & !studies$failed]
  structure(list(
    power = mean(halves$power), type_1 = mean(halves$type_1),
    intervals = t(vapply(halves, rate_interval, c(lower = 0, upper = 0), method)),
    estimate = mean(estimates), sd = stats::sd(estimates), singular = sum(studies$singular),
    warned = sum(studies$warned), failed = sum(studies$failed), analytic = job$analytic,
    studies = studies, analysis = describe_analysis(job, studies), test = job$test,
    nsim = nrow(studies) / 2, seed = seed, format_version = 1L, fit = job$fit,
    interval_method = method, empty = if (job$fit == "pql") sum(studies$empty),
    has_truth = job$has_truth
  ), class = "glmm_simulated_power")
}

#' A rate's 95% interval: Clopper and Pearson's for a count, or Student's for a mean of chances
#'
#' @param rejections (`numeric`) Each study's.
#' @param method (`string`) `"exact"` or `"mean"`.
#' @noRd
rate_interval <- function(rejections, method) {
  size <- length(rejections)
  if (method == "exact") {
    count <- sum(rejections)
    return(stats::qbeta(c(0.025, 0.975), count + 0:1, size - count + 1:0))
  }
  width <- if (size > 1) stats::qt(0.975, size - 1) * stats::sd(rejections) / sqrt(size) else 1
  pmin(pmax(mean(rejections) + c(-width, width), 0), 1)
}

#' The analysis in words, with what its degrees of freedom were
#'
#' @inheritParams new_simulated_power
#' @noRd
describe_analysis <- function(job, studies) {
  name <- job$plan$fitter %||% job$fit
  fitter <- switch(name,
    own = "your own function",
    reml = if (length(job$analyses[[1]]$terms) > 0) "a mixed model by REML" else "least squares",
    pql = "penalised quasi-likelihood",
    lmer = "lmer() by REML",
    glmmTMB = paste0("glmmTMB()", if (is_gaussian_identity(job$plan$family)) " by REML"),
    paste0(name, "()")
  )
  df <- studies$df[!studies$failed]
  if (all(is.na(df))) {
    return(fitter)
  }
  is_joint <- ncol(job$contrast) > 1
  typical <- format_df(stats::median(df))
  is_estimated <- if (name == "own") any(df != df[1]) else grepl("REML", fitter) & name != "glmmTMB"
  test <- if (all(df == Inf)) {
    if (is_joint) "a Wald chi-squared test" else "a Wald z test"
  } else if (is.character(job$test$df) && is_estimated) {
    method <- names(df_methods())[df_methods() == job$test$df]
    sprintf("a %s test, on a median of %s df", method, typical)
  } else {
    paste0(
      "a Wald ", if (is_joint) "F" else "t", " test on ", typical, " df",
      if (uses_design_df(job)) ", which are the design's; the variance is not adjusted"
    )
  }
  paste(fitter, "and", test)
}

#' @export
print.glmm_simulated_power <- function(x, ...) {
  warn_unused_dots(...)
  percent <- function(share) sprintf("%.1f%%", 100 * share)
  rate <- function(name) {
    ends <- percent(x$intervals[name, ])
    sprintf("%s (95%% interval %s to %s)", percent(x[[name]]), ends[1], ends[2])
  }
  is_inflated <- x$intervals["type_1", "lower"] > x$test$alpha
  fields <- c(
    Analysis = x$analysis,
    Outcomes = if (isTRUE(x[["has_truth"]])) "from `truth`, which the analytic figures ignore",
    Power = paste0(rate("power"), "; analytic ", format_percent(x$analytic[["power"]])),
    `Type I error` = paste0(
      rate("type_1"), if (is_inflated) "; above the level, which flatters the power"
    ),
    Intervals = if (identical(x[["interval_method"]], "mean")) {
      "for the mean of each study's chance of rejection, given its residuals"
    } else {
      "exact, for the number of studies that reject"
    },
    Estimates = if (!is.na(x$sd)) {
      paste0(
        "mean ", format_estimate(x$estimate), ", standard deviation ", format_estimate(x$sd),
        if ("sd" %in% names(x$analytic)) paste("; analytic", format_estimate(x$analytic[["sd"]])),
        if (fit_endings()[["separated"]] %in% x$studies$message[!x$studies$null]) {
          ". Some fits have a mean on the edge of its range, and may have no finite estimate"
        }
      )
    },
    Fits = sprintf(
      "%s, of which %s singular, %s with a warning and %s failed",
      format_count(2 * x$nsim), format_count(x$singular), format_count(x$warned),
      format_count(x$failed)
    ),
    `No events` = if (isTRUE(x[["empty"]] > 0)) {
      sprintf("in some cell of %s of those studies, which are all kept", format_count(x$empty))
    },
    Failures = if (x$failed > 0) {
      first <- toString(x$studies$message[x$studies$failed][1], 150)
      paste("each counts as finding no effect. The first:", first)
    }
  )
  writeLines(c(
    strwrap(paste0(
      format_count(x$nsim), " simulated stud", if (x$nsim == 1) "y" else "ies", " with ",
      describe_test(x$test[names(x$test) != "df"]), ", and as many ",
      if (test_margin(x$test) == 0) "with none" else "at the margin"
    ), getOption("width")),
    unlist(Map(labelled_lines, names(fields), fields), use.names = FALSE)
  ))
  invisible(x)
}

#' @rdname simulate_power
#' @method glance glmm_simulated_power
#' @export
glance.glmm_simulated_power <- function(x, ...) {
  with_user_call({
    check_dots_empty(...)
    check_format_version(x)
    ends <- x$intervals
    data.frame(
      power = x$power, power_lower = ends["power", 1], power_upper = ends["power", 2],
      type_1 = x$type_1, type_1_lower = ends["type_1", 1], type_1_upper = ends["type_1", 2],
      analytic_power = x$analytic[["power"]], estimate = x$estimate, sd = x$sd, nsim = x$nsim,
      singular = x$singular, warned = x$warned, failed = x$failed, analysis = x$analysis
    )
  })
}
