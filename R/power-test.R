#' A checked test of the contrasts
#'
#' @param space (`glmm_space`) The space.
#' @param contrasts (`list`) A matrix per model.
#' @param effect,alpha,df,alternative (any) What the user gave.
#' @param per_model (`flag`) May each model have its own effect?
#' @returns A list of those four. The `effect` of one contrast is one number, or one per model. That
#'   of several is a matrix with a row per contrast and a column per model.
#' @noRd
wald_test <- function(space, contrasts, effect, alpha, df, alternative, per_model = FALSE) {
  rule <- test_rule(contrasts, alpha, df, alternative)
  effect <- test_effect(effect, space, contrasts, per_model)
  check_effect_against_mean(effect, space, contrasts)
  c(list(effect = effect), rule)
}

#' All of a test but its effect
#'
#' @inheritParams wald_test
#' @noRd
test_rule <- function(contrasts, alpha, df, alternative) {
  check_testable(contrasts)
  alternative <- check_choice(alternative, c("two.sided", "one.sided"))
  check_number(alpha, min = 0, max = if (alternative == "one.sided") 0.5 else 1, open = TRUE)
  if (is.character(df)) {
    df <- check_choice(df, unname(df_methods()))
  } else if (!is.function(df)) {
    check_number(df, min = 1, allow_infinite = TRUE)
  }
  if (alternative == "one.sided" && contrast_count(contrasts) > 1) {
    glmm_abort(c(
      "{.arg alternative} is {.val one.sided}, but a joint test of several contrasts has no side.",
      i = "Give one contrast at a time, or remove {.arg alternative}."
    ))
  }
  list(alpha = alpha, df = df, alternative = alternative)
}

#' The methods that find the degrees of freedom from the design, named as they are printed
#' @noRd
df_methods <- function() {
  c(Satterthwaite = "satterthwaite", `Kenward-Roger` = "kenward-roger")
}

#' The test of a function that gives a power only on request, or `NULL` if none was made
#'
#' An `effect` is a request. So is a `df` that follows the design, or an `alternative`, if the
#' models' `mean` can supply the effect.
#'
#' @inheritParams wald_test
#' @param has_side (`flag`) Was `alternative` given?
#' @noRd
optional_test <- function(space, contrasts, effect, alpha, df, alternative, has_side,
                          per_model = FALSE) {
  if (!is.null(effect) || has_side || is.character(df) || is.function(df)) {
    return(wald_test(space, contrasts, effect, alpha, df, alternative, per_model))
  }
  is_set <- c(alpha = !identical(alpha, 0.05), df = !identical(df, Inf))
  warn_unused(names(which(is_set)), "unless {.arg effect} is given")
  NULL
}

#' The settings of a test, with those that were left out taken from a result of `sample_size()`
#'
#' @param x A model, space or design.
#' @param settings (`list`) The `effect`, `alpha`, `df` and `alternative`, given or by default.
#' @param given (`character`) The names of the arguments in the call.
#' @noRd
inherit_test <- function(x, settings, given) {
  target <- if (is_design(x) && !"contrast" %in% given) x[["target"]]
  inherited <- setdiff(intersect(names(settings), names(target)), given)
  settings[inherited] <- target[inherited]
  settings
}

#' The distribution of a test's statistic under each model
#'
#' @param test (`list`) A result of `wald_test()`.
#' @inheritParams model_variances
#' @returns A data frame with a row per model: the `shift`, which is the root of the noncentrality,
#'   and the numerator and denominator degrees of freedom, `rank` and `df`.
#' @noRd
test_statistics <- function(test, space, contrasts, rows) {
  moments <- model_moments(space, contrasts, rows, estimated = is.character(test$df))
  df <- if (is.function(test$df)) chosen_df(test$df, space, rows) else test$df
  moment_statistics(replace(test, "df", list(df)), moments)
}

#' The same, from results of `model_moments()`, for a test whose `df` is a number or a name
#'
#' @inheritParams test_statistics
#' @param moments (`list`) Those results.
#' @noRd
moment_statistics <- function(test, moments) {
  effects <- effect_columns(test$effect, length(moments))
  is_adjusted <- identical(test$df, "kenward-roger")
  column <- function(of) vapply(seq_along(moments), function(k) of(moments[[k]], effects[, k]), 1)
  data.frame(
    shift = column(function(own, effect) {
      if (is_adjusted) {
        return(sqrt(own$scale) * standard_distance(effect, own$adjusted, own$rank))
      }
      standard_distance(effect, own$covariance, own$rank)
    }),
    rank = column(function(own, effect) own$rank),
    df = column(function(own, effect) if (is.character(test$df)) own$df[[test$df]] else test$df)
  )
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
  if (length(effect) == 1 || !all(is.finite(scales) & scales > 0)) {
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

#' @param test (`list`) A result of `wald_test()`.
#' @noRd
describe_test <- function(test) {
  df <- test[["df"]]
  effect <- format_estimate(if (is.matrix(test$effect)) test$effect[, 1] else test$effect)
  is_joint <- length(effect) > 1
  details <- c(
    if (is_joint) "joint test" else if (is_one_sided(test)) "one-sided" else "two-sided",
    paste(format_target(test$alpha), "level"),
    if (is.character(df)) names(df_methods())[df_methods() == df],
    if (is.function(df)) "df by your rule",
    if (is.numeric(df) && is.finite(df)) paste(format_count(df), "df")
  )
  noun <- if (is_joint) "effects" else "an effect"
  sprintf("%s of %s (%s)", noun, format_first(effect, 6), toString(details))
}
