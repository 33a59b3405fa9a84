#' The power of a test whose statistic has each of some distributions
#'
#' @param test (`list`) A result of `test_rule()`.
#' @param statistics (`list`) The `shift`, `rank` and `df`, as from `test_statistics()`.
#' @noRd
statistic_power <- function(test, statistics) {
  shift <- statistics$shift
  df <- rep_len(statistics$df, length(shift))
  if (is_one_sided(test)) {
    # The far tail is below pnorm(-shift), and pt() is rough where that is nothing.
    size <- abs(shift)
    far <- stats::pt(-t_critical(df, 2 * test$alpha), pmax(df, 1e-3), pmin(size, 9)) * (size < 9)
    power <- ifelse(shift < 0, far, t_power(size, df, 2 * test$alpha) - far)
    return(ifelse(df > 1e-3, power, test$alpha))
  }
  power <- t_power(shift, df, test$alpha)
  joint <- which(statistics$rank > 1 & df > 0)
  rank <- statistics$rank[joint]
  critical <- stats::qf(test$alpha, rank, df[joint], lower.tail = FALSE)
  # R computes the noncentral F accurately up to a shift of 1000.
  below <- stats::pf(critical, rank, df[joint], ncp = pmin(shift[joint], 1000)^2)
  replace(power, joint, pmax(1 - below, test$alpha))
}

#' The shift at which each of some statistics gives a power; `Inf` if none does
#'
#' @inheritParams statistic_power
#' @param power (`number`) Above `alpha` and below 1.
#' @noRd
shift_for_power <- function(test, statistics, power) {
  unlist(Map(function(rank, df) {
    shortfall <- function(size) {
      statistic_power(test, list(shift = exp(size), rank = rank, df = df)) - power
    }
    ends <- c(-40, Find(function(size) shortfall(size) >= 0, c(2, 5, 20, 300)))
    if (length(ends) == 1) Inf else exp(stats::uniroot(shortfall, ends, tol = 1e-13)$root)
  }, statistics$rank, statistics$df))
}

#' One power for several models
#'
#' It is the power p at which the variances, each over the variance that gives p under its model,
#' combine to 1. With the same degrees of freedom throughout, that is the power at the combined
#' variance. Under `"max"` it is the least power.
#'
#' @inheritParams statistic_power
#' @inheritParams aggregate_values
#' @noRd
combined_power <- function(test, statistics, objective, weights) {
  ends <- range(statistic_power(test, statistics)[weights > 0])
  ends <- pmin(pmax(ends, test$alpha + 1e-9), 1 - 1e-9)
  gap <- function(power) min(variance_excess(test, statistics, objective, weights, power), 2) - 1
  if (ends[1] == ends[2] || gap(ends[1]) >= 0) {
    return(min(statistic_power(test, statistics)[weights > 0]))
  }
  if (gap(ends[2]) <= 0) ends[2] else stats::uniroot(gap, ends, tol = 1e-12)$root
}

#' The factor by which a design's variance is too large for a power, combined over the models
#'
#' @inheritParams combined_power
#' @inheritParams shift_for_power
#' @noRd
variance_excess <- function(test, statistics, objective, weights, power) {
  kinds <- group_index(statistics[c("rank", "df")])
  needed <- shift_for_power(test, statistics[!duplicated(kinds), ], power)[kinds]
  excess <- (needed / pmax(statistics$shift, 0))^2
  aggregate_values(objective, replace(excess, is.nan(excess), Inf), weights)
}

#' The power of a test of one contrast at each of some variances
#'
#' If the degrees of freedom follow the design, it is that of the z test, which no design with that
#' variance exceeds.
#'
#' @param test (`list`) A result of `wald_test()`.
#' @param variance (`numeric`) Variances, which may be 0, `Inf` or `NA`.
#' @noRd
test_power <- function(test, variance) {
  shift <- test_distance(test) / sqrt(variance)
  shift[is.nan(shift)] <- 0
  statistic_power(test, list(shift = shift, rank = 1, df = most_df(test)))
}

#' The variance at which that power is reached
#'
#' @param test (`list`) A result of `wald_test()` with one effect.
#' @param power (`number`) Above `alpha` and below 1.
#' @noRd
variance_for_power <- function(test, power) {
  (test_distance(test) / shift_for_power(test, list(rank = 1, df = most_df(test)), power))^2
}

#' The most degrees of freedom that a test can have
#'
#' @inheritParams test_power
#' @noRd
most_df <- function(test) {
  if (is.numeric(test$df)) test$df else Inf
}
