#' The distribution of one person's outcome, as an increasing function of a standard normal Z
#'
#' @param mean,variance (`number`) Its moments. A binary outcome's variance follows from its mean,
#'   and a count that varies more than a Poisson one is negative binomial.
#' @param family (`family`) The family.
#' @returns A list of the `variance`, and either the `least` value and the `thresholds` of Z at each
#'   of which it rises by 1, or the `quantile` function of Z.
#' @noRd
outcome_margin <- function(mean, variance, family) {
  if (family$family == "binomial") {
    return(list(variance = mean * (1 - mean), least = 0, thresholds = -stats::qnorm(mean)))
  }
  precision <- mean * (1 - mean) / variance - 1
  quantile <- switch(family$family,
    gaussian = function(p) stats::qnorm(p, mean, sqrt(variance)),
    Gamma = function(p) stats::qgamma(p, mean^2 / variance, mean / variance),
    inverse.gaussian = function(p) statmod::qinvgauss(p, mean, dispersion = variance / mean^3),
    beta = if (precision > 0) function(p) stats::qbeta(p, mean * precision, (1 - mean) * precision)
  )
  if (!is.null(quantile)) {
    return(list(variance = variance, quantile = function(z) quantile(stats::pnorm(z))))
  }
  excess <- variance / mean - 1
  if (!is_count_family(family) || excess < -1e-8) {
    glmm_abort(c(
      "There is no distribution to draw from for a {family$family} outcome with a mean of
       {signif(mean, 4)} and a standard deviation of {signif(sqrt(variance), 4)}.",
      i = "See {.code ?simulate.glmm_model} for those that can be drawn. A count must vary at least
           as much as a Poisson one."
    ), class = "glmmdesign_cannot_simulate")
  }
  size <- if (excess > 1e-8) mean / excess else Inf
  ends <- stats::qnbinom(c(1e-12, 1 - 1e-12), size, mu = mean)
  below <- stats::pnbinom(seq(ends[1], max(ends[1], ends[2] - 1)), size, mu = mean)
  list(variance = variance, least = ends[1], thresholds = stats::qnorm(below))
}

#' A margin's outcomes at some values of Z
#'
#' @param margin (`list`) A result of `outcome_margin()`.
#' @param z (`numeric`) The values.
#' @noRd
margin_outcomes <- function(margin, z) {
  if (is.null(margin$quantile)) {
    margin$least + findInterval(z, margin$thresholds)
  } else {
    margin$quantile(z)
  }
}

#' The coefficients a_k of a standardised outcome in the orthonormal Hermite polynomials h_k(Z)
#'
#' By Mehler's formula, two outcomes whose Zs have the correlation r have the correlation
#' sum(a_k b_k r^k). A step of d at t adds d dnorm(t) h_(k - 1)(t) / sqrt(k) to a_k. A continuous
#' outcome is taken in small steps.
#'
#' @inheritParams margin_outcomes
#' @param degree (`count`) How many. With 400, the sum is within 1e-4 up to an r of 0.99.
#' @noRd
hermite_coefficients <- function(margin, degree = 400) {
  width <- 0.02
  at <- margin$thresholds %||% seq(-7, 7, width)
  edges <- c(at[1] - width, at) + width / 2
  steps <- if (is.null(margin$quantile)) 1 else diff(margin$quantile(edges))
  before <- 0
  weighted <- steps * stats::dnorm(at)
  coefficients <- numeric(degree)
  for (k in seq_len(degree)) {
    coefficients[k] <- sum(weighted) / sqrt(k)
    following <- (at * weighted - sqrt(k - 1) * before) / sqrt(k)
    before <- weighted
    weighted <- following
  }
  coefficients / sqrt(margin$variance)
}

#' The correlation of two outcomes, from that of their Zs
#'
#' @param latent (`number`) The correlation of the Zs.
#' @param products (`numeric`) The products of the outcomes' `hermite_coefficients()`.
#' @noRd
outcome_correlation <- function(latent, products) {
  sum(products * cumprod(rep(latent, length(products))))
}

#' The correlation of the Zs that gives two outcomes theirs, or 1 if none does
#'
#' This is the equation of Emrich and Piedmonte (1991), for any margins.
#'
#' @param target (`number`) The correlation of the outcomes, which is not negative.
#' @inheritParams outcome_correlation
#' @noRd
latent_correlation <- function(target, products) {
  gap <- function(latent) outcome_correlation(latent, products) - target
  if (gap(1) <= 0) 1 else stats::uniroot(gap, c(0, 1), tol = 1e-12)$root
}
