#' Wrap text beside a label
#'
#' @param label,text (`string`) The label and the text.
#' @noRd
labelled_lines <- function(label, text) {
  lines <- strwrap(text, width = max(getOption("width") - 15, 20))
  paste(formatC(c(paste0(label, ":"), character(length(lines) - 1)), width = -14), lines)
}

#' Columns of text, set to the right under their names
#'
#' @param columns (`list`) Named character vectors.
#' @param gap (`string`) What parts them.
#' @noRd
aligned_lines <- function(columns, gap = "  ") {
  align <- function(name, column) format(c(name, column), justify = "right")
  do.call(paste, c(unname(Map(align, names(columns), columns)), sep = gap))
}
