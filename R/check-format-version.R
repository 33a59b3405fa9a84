#' Refuses an object that a later release saved, whose fields may mean something else
#'
#' @param x A model, space or design.
#' @noRd
check_format_version <- function(x, arg = rlang::caller_arg(x)) {
  if (!identical(x$format_version, 1L)) {
    glmm_abort(c(
      "{.arg {arg}} has format version {format_value(x$format_version)}, which this release of
       glmmdesign cannot read.",
      i = "Update the package."
    ))
  }
}
