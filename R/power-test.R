# The test is one object: a plain list of the `effect`, `alpha`, `df`, `alternative` and `margin`.
# It is made here from the public arguments, is stored on a design or plan, and is all that power,
# sample size, curves, comparisons and simulation take.

#' The arguments of the calling function that describe a test
#'
#' @param x (any) Its first argument. If that remembers a test, it supplies all that was not given.
#' @param env (`environment`) Its frame.
#' @returns A list of their values, with the names of those that were `given` or `remembered` as
#'   attributes.
#' @noRd
test_arguments <- function(x = NULL, env = parent.frame()) {
  parts <- intersect(c("effect", "alpha", "df", "alternative", "margin"), names(env))
  asked <- lapply(rlang::set_names(parts), get, envir = env)
  is_given <- function(part) !eval(call("missing", as.name(part)), env) && !is.null(asked[[part]])
  given <- Filter(is_given, parts)
  stored <- stored_test(x)
  remembered <- setdiff(intersect(parts, names(stored)), given)
  asked[remembered] <- stored[remembered]
  contrast <- if (is_plan(x)) list(x$inputs$contrast) else if (is_design(x)) x$contrast
  structure(asked, given = given, remembered = remembered, contrast = contrast)
}

#' The test that a plan, or a result of `sample_size()`, remembers; or `NULL`
#'
#' @param x (any) What the user gave.
#' @noRd
stored_test <- function(x) {
  if (is_plan(x)) x$test else if (is_design(x)) x[["target"]]
}

#' A checked test of the contrasts
#'
#' @param asked (`list`) A result of `test_arguments()`.
#' @param space (`glmm_space`) The space.
#' @param contrasts (`list`) A matrix per model.
#' @param per_model (`flag`) May each model have its own effect?
#' @returns The test. The `effect` of one contrast is one number, or one per model. That of several
#'   is a matrix with a row per contrast and a column per model.
#' @noRd
wald_test <- function(asked, space, contrasts, per_model = FALSE) {
  rule <- test_rule(asked, contrasts)
  effect <- test_effect(asked_effect(asked, contrasts), space, contrasts, per_model, rule$margin)
  test <- c(list(effect = effect), rule)
  check_effect_against_mean(test, space, contrasts)
  test
}

#' The effect that was asked for. A remembered one belongs to the contrast that it was given with.
#'
#' @inheritParams wald_test
#' @noRd
asked_effect <- function(asked, contrasts) {
  # A planned trial need not have every coefficient, so only those with a weight are compared.
  weights <- function(contrasts) {
    lapply(unname(contrasts), function(own) {
      own <- as.matrix(own)
      list(c(own[own != 0]), rownames(own)[row(own)[own != 0]])
    })
  }
  own <- attr(asked, "contrast") %||% contrasts
  is_same <- isTRUE(all.equal(weights(own), weights(contrasts)))
  if (is_same || !"effect" %in% attr(asked, "remembered")) asked[["effect"]]
}

#' All of a test but its effect
#'
#' @inheritParams wald_test
#' @noRd
test_rule <- function(asked, contrasts) {
  check_testable(contrasts)
  alpha <- asked$alpha
  df <- asked$df
  margin <- asked$margin
  sides <- c("two.sided", "one.sided", "less", "greater")
  # A function that wraps ours may still have the first two as its default.
  alternative <- if (identical(asked$alternative, sides[1:2])) sides else asked$alternative
  alternative <- check_choice(alternative, sides)
  check_number(alpha, min = 0, max = if (alternative == "two.sided") 1 else 0.5, open = TRUE)
  check_number(margin)
  if (is.character(df)) {
    df <- check_choice(df, unname(df_methods()))
  } else if (!is.function(df)) {
    check_number(df, min = 1, allow_infinite = TRUE)
  }
  rule <- list(alpha = alpha, df = df, alternative = alternative, margin = as.double(margin))
  check_side(rule, contrasts)
  rule
}

#' Refuses a side or a margin that has no meaning, and warns of one that may not be meant
#'
#' @param rule (`list`) A test, with or without its effect.
#' @inheritParams wald_test
#' @noRd
check_side <- function(rule, contrasts) {
  if (is_one_sided(rule) && contrast_count(contrasts) > 1) {
    glmm_abort(c(
      "{.arg alternative} is {.val {rule$alternative}}, but a joint test of several contrasts has no
       side.",
      i = "Give one contrast at a time, or {.code alternative = \"two.sided\"}."
    ))
  }
  if (rule$margin != 0 && is.na(test_side(rule))) {
    glmm_abort(c(
      "{.arg margin} is {format_value(rule$margin)}, but {.arg alternative} is
       {.val {rule$alternative}}, which does not say on which side of it the treatment should be.",
      i = "Give {.code alternative = \"less\"} or {.code \"greater\"}, or {.code margin = 0}."
    ))
  }
  written <- contrast_formula(contrasts[[1]])[[2]]
  has_constant <- rlang::is_call(written, c("+", "-"), n = 2) &&
    any(lengths(lapply(as.list(written)[-1], all.vars)) == 0)
  if (rule$alternative == "one.sided" && has_constant) {
    glmm_warn(c(
      "{.val one.sided} tests on whichever side of 0 {.code {deparse1(written)}} falls, so a
       treatment that is worse than a margin has power too.",
      i = "For non-inferiority, give {.arg margin}, with {.code alternative = \"less\"} or
           {.code \"greater\"}."
    ))
  }
}

#' The test of a function that gives a power only on request, or `NULL` if none was made
#'
#' An `effect` is a request, and so is a remembered test. So is a `df` that follows the design, an
#' `alternative` or a `margin`, if the models' `mean` can supply the effect.
#'
#' @inheritParams wald_test
#' @noRd
optional_test <- function(asked, space, contrasts, per_model = FALSE) {
  if ("effect" %in% attr(asked, "remembered") && is.null(asked_effect(asked, contrasts))) {
    # Another contrast has a power only if its effect can be found.
    found <- tryCatch(effect_at_mean(space, contrasts, per_model, 0), glmmdesign_error = identity)
    if (inherits(found, "error") && length(attr(asked, "given")) == 0) {
      return(NULL)
    }
  }
  has_side <- any(c("alternative", "margin") %in% attr(asked, "given"))
  if (any(!is.null(asked$effect), has_side, is.character(asked$df), is.function(asked$df))) {
    return(wald_test(asked, space, contrasts, per_model))
  }
  is_set <- c(alpha = !identical(asked$alpha, 0.05), df = !identical(asked$df, Inf))
  warn_unused(names(which(is_set)), "unless {.arg effect} is given")
  NULL
}

#' The methods that find the degrees of freedom from the design, named as they are printed
#' @noRd
df_methods <- function() {
  c(Satterthwaite = "satterthwaite", `Kenward-Roger` = "kenward-roger")
}

#' @param test (`list`) A test. One that was saved without an `alternative` has two sides.
#' @noRd
is_one_sided <- function(test) {
  !identical(test[["alternative"]] %||% "two.sided", "two.sided")
}

#' The side of its margin on which a test rejects: -1, 1, or `NA` for that of the effect
#'
#' @inheritParams is_one_sided
#' @noRd
test_side <- function(test) {
  unname(c(less = -1, greater = 1)[test[["alternative"]] %||% "two.sided"])
}

#' The value of the contrast under the null hypothesis. A test saved without one has 0.
#'
#' @inheritParams is_one_sided
#' @noRd
test_margin <- function(test) {
  test[["margin"]] %||% 0
}

#' How far effects lie beyond a test's margin; negative on the side where it never looks
#'
#' @inheritParams is_one_sided
#' @param effect (`numeric`) Values of one contrast.
#' @noRd
test_distance <- function(test, effect = test$effect) {
  side <- test_side(test)
  if (is.na(side)) abs(effect) else side * (effect - test_margin(test))
}

#' A test in words, as in "an effect of 0.3 (two-sided, 5% level, Kenward-Roger)"
#'
#' @inheritParams is_one_sided
#' @noRd
describe_test <- function(test) {
  df <- test[["df"]]
  effect <- format_estimate(if (is.matrix(test$effect)) test$effect[, 1] else test$effect)
  is_joint <- length(effect) > 1
  details <- c(
    if (is_joint) "joint test" else describe_side(test),
    paste(format_target(test$alpha), "level"),
    if (is.character(df)) names(df_methods())[df_methods() == df],
    if (is.function(df)) "df by your rule",
    if (is.numeric(df) && is.finite(df)) paste(format_count(df), "df")
  )
  noun <- if (is_joint) "effects" else "an effect"
  sprintf("%s of %s (%s)", noun, format_first(effect, 6), toString(details))
}

#' @inheritParams is_one_sided
#' @noRd
describe_side <- function(test) {
  if (is.na(test_side(test))) {
    return(if (is_one_sided(test)) "one-sided" else "two-sided")
  }
  paste("one-sided, to show that it is", test$alternative, "than", format_estimate(test$margin))
}
