#' The distribution of a test's statistic under each model
#'
#' @param test (`list`) A result of `wald_test()`.
#' @inheritParams model_variances
#' @param power (`number` or `NULL`) The power that the effect is to be scaled to, if it is.
#' @returns A data frame with a row per model: the `shift`, which is the root of the noncentrality,
#'   and negative on the side where a test never looks; and the numerator and denominator degrees of
#'   freedom, `rank` and `df`.
#' @noRd
test_statistics <- function(test, space, contrasts, rows, power = NULL) {
  if (is.character(test$df)) {
    return(moment_statistics(test, study_moments(space, contrasts, rows), power))
  }
  moments <- model_moments(space, contrasts, rows, estimated = FALSE)
  df <- if (is.function(test$df)) chosen_df(test$df, space, rows) else test$df
  moment_statistics(replace(test, "df", list(df)), moments)
}

#' The same, from results of `model_moments()`, for a test whose `df` is a number or a name
#'
#' @inheritParams test_statistics
#' @param moments (`list`) Those results.
#' @noRd
moment_statistics <- function(test, moments, power = NULL) {
  effects <- effect_columns(test$effect, length(moments))
  is_adjusted <- identical(test$df, "kenward-roger")
  column <- function(of) vapply(seq_along(moments), function(k) of(moments[[k]], effects[, k]), 1)
  if (nrow(effects) == 1) {
    effects <- test_distance(test, effects)
  }
  statistics <- vctrs::new_data_frame(list(
    shift = column(function(own, effect) {
      if (is_adjusted) {
        return(sqrt(own$scale) * standard_distance(effect, own$adjusted, own$rank))
      }
      standard_distance(effect, own$covariance, own$rank)
    }),
    rank = column(function(own, effect) own$rank),
    df = column(function(own, effect) if (is.character(test$df)) own$df[[test$df]] else test$df)
  ))
  for (k in which(is.character(test$df) & lengths(lapply(moments, `[[`, "draws")) > 0)) {
    own <- replace(test, "effect", list(effect_columns(test$effect, length(moments))[, k]))
    draws <- moment_statistics(own, moments[[k]]$draws)
    statistics$shift[k] <- averaged_shift(test, statistics[k, ], draws, power)
  }
  statistics
}

#' The shift at which one statistic has the mean power of several
#'
#' @param typical,draws (`data.frame`) The one and the several, from `moment_statistics()`.
#' @inheritParams test_statistics
#' @noRd
averaged_shift <- function(test, typical, draws, power) {
  average <- function(scale) {
    mean(statistic_power(test, replace(draws, "shift", list(scale * draws$shift))))
  }
  reached <- power %||% average(1)
  if (typical$shift <= 0 || reached < test$alpha + 1e-9 || reached > 1 - 1e-9) {
    return(typical$shift)
  }
  scale <- 1
  if (!is.null(power)) {
    shortfall <- function(size) average(exp(size) / typical$shift) - power
    size <- if (shortfall(20) > 0) stats::uniroot(shortfall, c(-20, 20), tol = 1e-12)$root else Inf
    scale <- exp(size) / typical$shift
  }
  shift_for_power(test, typical, reached) / scale
}

#' The root of e' C^- e, which for one contrast is the effect over its standard error
#'
#' @param effect (`numeric`) The effects e.
#' @param covariance (`matrix`) The covariance C of their estimates, which may be infinite.
#' @param rank (`count`) Its rank.
#' @noRd
standard_distance <- function(effect, covariance, rank) {
  scales <- sqrt(diag(covariance))
  ratios <- ifelse(effect == 0, 0, effect / scales)
  if (length(effect) == 1) {
    return(unname(ratios))
  }
  if (!all(is.finite(scales) & scales > 0)) {
    return(max(abs(ratios)))
  }
  parts <- eigen(covariance / tcrossprod(scales), symmetric = TRUE)
  kept <- seq_len(rank)
  sqrt(sum(crossprod(parts$vectors[, kept], ratios)^2 / parts$values[kept]))
}

#' The degrees of freedom that the user's function gives some rows. Fewer than none count as none.
#'
#' @param df (`function`) The function.
#' @inheritParams model_variances
#' @noRd
chosen_df <- function(df, space, rows) {
  rows <- chosen_rows(rows, length(space$condition)) %||% seq_along(space$condition)
  remedy <- "It is given a data frame of the chosen rows, and must return one number."
  value <- force_argument(df(chosen_data(space, rows)), "df", remedy)
  if (!is.numeric(value) || length(value) != 1 || is.na(value)) {
    glmm_abort(c("The function {.arg df} returned {format_value(value)}.", i = remedy))
  }
  max(as.double(value), 0)
}

#' Some rows of a space's data, as `as.data.frame()` gives those of a design
#'
#' @param space (`glmm_space`) The space.
#' @param rows (`integer`) Row numbers, perhaps repeated.
#' @noRd
chosen_data <- function(space, rows) {
  as.data.frame.glmm_design(
    list(space = space, rows = rows, replicate = row_replicates(space, rows))
  )
}
