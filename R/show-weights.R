#' Optimal weights as a table
#'
#' @param x A result of [optim_weights()].
#' @param ... Not used.
#' @returns A data frame with a row for each condition that has weight: its number (`condition`),
#'   the columns of the data that are constant within every condition, and its `weight`. Weights for
#'   a size `n` also have `count`, which is `n * weight`. As in the print and the plot, a weight
#'   below a ten-thousandth of the largest is left out; `x$weights` has them all.
#' @examples
#' # D-optimal weights for a quadratic
#' tidy(optim_weights(glmm_model(~ x + I(x^2), data.frame(x = -5:5)), criterion = "D"))
#' @method tidy glmm_weights
#' @export
tidy.glmm_weights <- function(x, ...) {
  with_user_call({
    check_dots_empty(...)
    check_format_version(x)
    amounts <- list(weight = visible_weights(x))
    amounts$count <- if (!is.null(x[["n"]])) x[["n"]] * amounts$weight
    condition_table(x$space, amounts)
  })
}

#' @export
print.glmm_weights <- function(x, ...) {
  warn_unused_dots(...)
  size <- if (is.null(x$n)) "a total weight of 1" else paste("n =", format_value(x$n))
  used <- which(visible_weights(x) > 0)
  shown <- utils::head(used, 40)
  writeLines(c(
    sprintf("Optimal weights on %d of %d conditions", length(used), length(x$weights)),
    sprintf(
      "%s %s for %s, within %s of the lower bound", variance_name(x), format(x$value, digits = 7),
      size, format(1 - x$lower_bound / x$value, digits = 1)
    )
  ))
  print(rlang::set_names(round(x$weights[shown], 4), shown))
  if (length(used) > length(shown)) {
    writeLines(sprintf("... and %d more in `$weights`", length(used) - length(shown)))
  }
  invisible(x)
}

#' The weights, with 0 for the traces that an interior-point method leaves everywhere
#'
#' @param x (`glmm_weights`) The weights.
#' @noRd
visible_weights <- function(x) {
  replace(x$weights, x$weights < 1e-4 * max(x$weights), 0)
}
