#' Design for the test that will be run
#'
#' A `criterion` says what a design minimises. The default, `"variance"`, takes the covariance
#' parameters as known. With few clusters the search exploits that, and can return a design that
#' cannot estimate its own standard error. So can `"D"`. The last two criteria allow for the
#' estimation, by the calculation of [design_df()].
#'
#' | `criterion` | Minimises |
#' |---|---|
#' | `"variance"` | The variance. |
#' | `"D"` | The determinant of the contrasts' covariance: see [optim_design()]. |
#' | `"kenward-roger"` | The adjusted variance. It takes no account of the degrees of freedom. |
#' | `small_sample()` | The variance at which a z test detects what this t test detects. |
#'
#' The last is \eqn{v (\delta_t / \delta_z)^2}{v (delta_t / delta_z)^2}, where \eqn{v} is the
#' variance that the test uses, and the two-sided t and z tests reach `power` at the noncentralities
#' \eqn{\delta_t}{delta_t} and \eqn{\delta_z}{delta_z}. So it finds the design that detects the
#' least effect. Several contrasts are each tested alone, and their values are summed. The last two
#' criteria are infinite for a design that cannot estimate a standard error.
#'
#' @section Searches and bounds:
#' Every algorithm and constraint of [optim_design()] applies. `"auto"` first finds the design of
#' least variance, and then searches from it and from random designs, for a counted effort. A step
#' makes the best of the most promising swaps, and in a large problem the least promising are never
#' scored. A design with under 1/8 of a degree of freedom is never returned by `small_sample()`.
#'
#' Both criteria are at least the variance, so `lower_bound` is a bound on the variance. It is valid
#' but loose: a low `efficiency` is mostly the cost of estimating the covariance, which no design
#' escapes. Only a small problem can be proven optimal, by ruling out its designs one by one.
#'
#' One more observation can raise these criteria, so a design may leave some of a budget unspent.
#' They have no optimal weights.
#'
#' @param df The test: `"kenward-roger"` uses the adjusted variance, and `"satterthwaite"` the
#'   variance itself.
#' @param alpha The two-sided significance level.
#' @param power The power at which the tests are compared.
#' @returns A list of class `glmm_criterion`, for the argument `criterion`.
#' @examples
#' trial <- nelder(~ cl(4) * t(3))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | cl), trial, covariance = 0.1)
#' space <- design_space(model, capacity = 20)
#'
#' design_variance(model, "int", criterion = small_sample())
#' design <- optim_design(space, 40, "int", criterion = small_sample(), starts = 5, seed = 1)
#' design
#' design_df(design)
#' @export
small_sample <- function(df = c("kenward-roger", "satterthwaite"), alpha = 0.05, power = 0.8) {
  with_user_call({
    df <- check_choice(df, c("kenward-roger", "satterthwaite"))
    check_number(alpha, min = 1e-12, max = 1, open = TRUE)
    check_number(power, min = alpha, max = 1, open = TRUE)
    structure(
      list(name = "small_sample", df = df, alpha = alpha, power = power, format_version = 1L),
      class = "glmm_criterion"
    )
  })
}

#' @export
print.glmm_criterion <- function(x, ...) {
  warn_unused_dots(...)
  writeLines(strwrap(paste0("A criterion: the variance", criterion_entry(x)$meaning(x))))
  invisible(x)
}

#' The table of criteria
#'
#' An entry has:
#' * `is_estimated`: whether it allows for estimating the covariance. It then needs the derivatives,
#'   is not monotone, has no weights, and has only the bound of the variance.
#' * `values`: its value under each model, from the space, the contrasts, the rows and itself.
#' * `contrast`: for a space, the contrast if none is given. `NULL` leaves that to the models.
#' * `check`: refuses contrast matrices that it cannot use.
#' * `engine`: what the engine reads, beside the name.
#' * `name`, `meaning`: the words before and after a value.
#' * `joint`: from the contrasts, the words that follow a value which is not a sum over them.
#' @noRd
criterion_table <- function() {
  entry <- function(values, is_estimated = FALSE, contrast = NULL, check = invisible,
                    engine = function(criterion) NULL, name = "Variance",
                    meaning = function(criterion) NULL, joint = NULL) {
    as.list(environment())
  }
  list(
    variance = entry(function(space, contrasts, rows, ...) model_variances(space, contrasts, rows)),
    D = entry(
      determinant_values,
      contrast = all_coefficients, check = check_independent, name = "D-criterion",
      joint = describe_determinant
    ),
    `kenward-roger` = entry(
      function(space, contrasts, rows, ...) {
        vapply(model_moments(space, contrasts, rows), function(own) sum(diag(own$adjusted)), 1)
      },
      is_estimated = TRUE, name = "Criterion",
      meaning = function(criterion) " with the Kenward-Roger adjustment"
    ),
    small_sample = entry(
      small_sample_values,
      is_estimated = TRUE, engine = inflation_table, name = "Criterion",
      meaning = function(criterion) {
        sprintf(
          " at which a z test detects what the %s test does (%s power, %s level)",
          c(`kenward-roger` = "Kenward-Roger", satterthwaite = "Satterthwaite")[[criterion$df]],
          format_target(criterion$power), format_target(criterion$alpha)
        )
      }
    )
  )
}

#' A criterion's name in `criterion_table()`
#'
#' @param criterion (`string` or `glmm_criterion`) A checked criterion.
#' @noRd
criterion_name <- function(criterion) {
  if (is.character(criterion)) criterion else criterion$name
}

#' A criterion's entry in `criterion_table()`
#'
#' @inheritParams criterion_name
#' @noRd
criterion_entry <- function(criterion) {
  criterion_table()[[criterion_name(criterion)]]
}

#' A criterion as the engine takes it
#'
#' @inheritParams criterion_name
#' @noRd
engine_criterion <- function(criterion) {
  c(list(name = criterion_name(criterion)), criterion_entry(criterion)$engine(criterion))
}

#' Checks the argument `criterion`
#'
#' @param criterion (any) What the user gave.
#' @noRd
check_criterion <- function(criterion) {
  if (inherits(criterion, "glmm_criterion")) {
    check_format_version(criterion)
    return(criterion)
  }
  named <- setdiff(names(criterion_table()), "small_sample")
  if (!rlang::is_string(criterion, named)) {
    glmm_abort(c(
      "{.arg criterion} must be {.or {.val {named}}}, or a call of {.fn small_sample}, not
       {format_value(criterion)}.",
      i = "To design for a t test, write {.code criterion = small_sample()}."
    ))
  }
  criterion
}

#' The value of `small_sample()` under each model
#'
#' @inheritParams model_variances
#' @param criterion (`glmm_criterion`) A result of `small_sample()`.
#' @noRd
small_sample_values <- function(space, contrasts, rows, criterion) {
  vapply(model_moments(space, contrasts, rows), function(own) {
    variances <- diag(if (criterion$df == "kenward-roger") own$adjusted else own$covariance)
    sum(variances * shift_ratio(own$contrast_df, criterion)^2)
  }, 1)
}

#' The noncentrality that the t test needs, over that which the z test needs
#'
#' @param df (`numeric`) Degrees of freedom.
#' @inheritParams small_sample_values
#' @noRd
shift_ratio <- function(df, criterion) {
  shifts <- t_shift(c(Inf, df), criterion$alpha, criterion$power)
  pmax(shifts[-1] / shifts[1], 1)
}

#' The squares of those ratios, as the table that `Inflation` in the engine interpolates
#'
#' @inheritParams small_sample_values
#' @noRd
inflation_table <- function(criterion) {
  least_df <- 1 / 8
  u <- seq(0, 1 / (1 + least_df), length.out = 129)
  list(
    is_adjusted = criterion$df == "kenward-roger", least_df = least_df,
    table = 2 * log(shift_ratio(1 / u - 1, criterion)) * (1 - u)
  )
}
