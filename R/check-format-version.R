#' Refuses an object that a later release saved, whose fields may mean something else
#'
#' @param x A model, space or design.
#' @noRd
check_format_version <- function(x, arg = rlang::caller_arg(x)) {
  # In a model of version 2, the terms and the noise need not follow from `covariance` alone.
  readable <- if (inherits(x, "glmm_model")) 1:2 else 1L
  if (!isTRUE(x$format_version %in% readable)) {
    glmm_abort(c(
      "{.arg {arg}} has format version {format_value(x$format_version)}, which this release of
       glmmdesign cannot read.",
      i = "Update the package."
    ))
  }
}
