#' The power of a two-sided t test
#'
#' @param shift (`numeric`) Noncentralities: the effect over its standard error.
#' @param df (`numeric`) Degrees of freedom, from 0, where there is no test, to `Inf`.
#' @param alpha (`number`) The significance level.
#' @noRd
t_power <- function(shift, df, alpha) {
  count <- max(length(shift), length(df))
  df <- rep_len(df, count)
  power_beyond(rep_len(abs(shift), count), df, t_critical(df, alpha), alpha)
}

#' The critical values of two-sided t tests, which are infinite with next to no degrees of freedom
#'
#' @inheritParams t_power
#' @noRd
t_critical <- function(df, alpha) {
  # qt() takes hundreds of times as long to find that out.
  is_testable <- df > 1e-3
  ifelse(is_testable, stats::qt(alpha / 2, ifelse(is_testable, df, Inf), lower.tail = FALSE), Inf)
}

#' The chance that a noncentral t is beyond a critical value, on either side
#'
#' `pt()` is rough past a shift of 37, or far out in a heavy tail. There this integrates the chance
#' that the estimated standard error is small enough, over the normal numerator.
#'
#' @inheritParams t_power
#' @param critical (`numeric`) The critical values. All three vectors have one length.
#' @noRd
power_beyond <- function(shift, df, critical, alpha) {
  power <- ifelse(is.na(shift) | is.na(df), NA_real_, alpha)
  is_tested <- !is.na(power) & is.finite(critical) & shift > 0
  near <- which(is_tested & ((shift < 30 & critical < 300) | df == Inf))
  # pt() warns that a chance very close to 1 has an inaccurate complement.
  power[near] <- suppressWarnings(
    stats::pt(critical[near], df[near], shift[near], lower.tail = FALSE) +
      stats::pt(-critical[near], df[near], shift[near])
  )
  far <- setdiff(which(is_tested), near)
  power[far] <- vapply(far, function(k) {
    density <- function(z) stats::dnorm(z) * chi_below(abs(z + shift[k]) / critical[k], df[k])
    if (shift[k] > 10) {
      return(sum(density(seq(-9, 9, by = 0.25))) * 0.25)
    }
    side <- function(end) stats::integrate(density, -shift[k], end, rel.tol = 1e-11)$value
    side(12) - side(-12)
  }, 1)
  pmin(power, 1)
}

#' The chance that an estimated standard error is below `ratio` times the true one
#'
#' @param ratio (`numeric`) The ratios, whose squares may underflow.
#' @param df (`number`) The degrees of freedom.
#' @noRd
chi_below <- function(ratio, df) {
  leading <- exp(df * log(ratio) + df / 2 * log(df / 2) - lgamma(df / 2 + 1))
  ifelse(ratio < 1e-100, leading, stats::pchisq(df * ratio^2, df))
}

#' The noncentrality at which a two-sided t test has some power; infinite where there is no test
#'
#' @inheritParams t_power
#' @param power (`number`) Above `alpha` and below 1.
#' @noRd
t_shift <- function(df, alpha, power) {
  critical <- t_critical(df, alpha)
  vapply(seq_along(df), function(k) {
    if (critical[k] > 1e300) {
      return(Inf)
    }
    shortfall <- function(scale) power_beyond(exp(scale), df[k], critical[k], alpha) - power
    around <- log(critical[k] + 1) + c(-0.5, 0.5)
    exp(stats::uniroot(shortfall, around, extendInt = "upX", tol = 1e-13)$root)
  }, 1)
}
