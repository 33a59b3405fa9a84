#' The most memory that one task may ask for, in bytes
#'
#' @noRd
memory_limit <- function() {
  limit <- getOption("glmmdesign.memory_limit", 4 * 1024^3)
  check_number(
    limit,
    min = 1, allow_infinite = TRUE, arg = "options(glmmdesign.memory_limit)"
  )
  as.double(limit)
}

#' Refuse a task that would need more memory than the limit, or than the process can get
#'
#' @param bytes (`number`) What the task needs.
#' @param task (`string`) Its description, which begins the message.
#' @param remedy (`string`) How to need less, without a full stop.
#' @param peak (`number`) What R holds at once on the way, which the limit does not count.
#' @noRd
check_memory <- function(bytes, task, remedy, peak = bytes) {
  is_obtainable <- function() engine_obtainable(as.double(peak)) >= peak
  # R's garbage counts as memory in use until it is collected.
  fits <- bytes <= memory_limit() && (is_obtainable() || (length(gc()) > 0 && is_obtainable()))
  if (!fits) {
    abort_memory(bytes, task, remedy, peak)
  }
  invisible(bytes)
}

#' Say that a task needs too much memory, and which limit it meets
#'
#' @inheritParams check_memory
#' @noRd
abort_memory <- function(bytes, task, remedy, peak = bytes) {
  limit <- memory_limit()
  if (bytes > limit) {
    glmm_abort(c(
      "{task} would need {format_bytes(bytes)}, and the limit is {format_bytes(limit)}.",
      i = "{remedy}, or raise {.code options(glmmdesign.memory_limit)}."
    ))
  }
  glmm_abort(c(
    "{task} would need {format_bytes(peak)}, which is more than this R process can get.",
    i = "{remedy}, or give R more memory."
  ))
}
