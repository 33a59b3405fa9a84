#' Write counts and costs in full, as in "12,000"
#'
#' @param x (`numeric`) The numbers.
#' @noRd
format_count <- function(x) {
  formatC(as.double(x), format = "fg", digits = 10, big.mark = ",", decimal.mark = ".", width = 1)
}

#' Write a count with its noun, as in "1 row" or "2 rows"
#'
#' @param count (`number`) The count.
#' @param noun (`string`) The singular, as in "row", "person" or "value of dose".
#' @noRd
format_counted <- function(count, noun) {
  plural <- if (noun == "person") "people" else sub("( of .*)?$", "s\\1", noun)
  paste(format_count(count), if (count == 1) noun else plural)
}

#' Write a share as a percentage, rounded down so that it never claims too much
#'
#' @param share (`numeric`) Numbers from 0 to 1.
#' @noRd
format_percent <- function(share) {
  sprintf("%.1f%%", floor(share * 1000) / 10)
}

#' Write a share that the user chose as a percentage, unrounded
#'
#' @param share (`number`) From 0 to 1.
#' @noRd
format_target <- function(share) {
  paste0(format_count(100 * share), "%")
}

#' Write estimates to four significant digits
#'
#' @param x (`numeric`) The numbers.
#' @noRd
format_estimate <- function(x) {
  vapply(x, format, "", digits = 4, USE.NAMES = FALSE)
}

#' Join some texts, as in "a, b and c"
#'
#' @param text (`character`) The items.
#' @noRd
format_series <- function(text) {
  last <- length(text)
  paste0(toString(text[-last]), if (last > 1) " and ", text[last])
}

#' Join the first few of some texts, and count the rest
#'
#' @param text (`character`) The items.
#' @param most (`count`) How many to show.
#' @noRd
format_first <- function(text, most) {
  rest <- length(text) - most
  paste0(toString(utils::head(text, most)), if (rest > 0) paste(" and", format_count(rest), "more"))
}

#' Write degrees of freedom to three significant digits
#'
#' @param df (`numeric`) The numbers.
#' @noRd
format_df <- function(df) {
  format_count(signif(df, 3))
}

#' Write a number of bytes as people read it, as in "1.5 GiB"
#'
#' @param x (`numeric`) Bytes.
#' @noRd
format_bytes <- function(x) {
  units <- c("bytes", "KiB", "MiB", "GiB", "TiB", "PiB")
  power <- pmin(pmax(floor(log2(x) / 10), 0), length(units) - 1)
  paste(vapply(x / 1024^power, format, "", digits = 3), units[power + 1])
}

#' Name the first few of some rows, as in "rows 2, 5 and 9"
#'
#' @param rows (`integer`) Row numbers.
#' @noRd
format_rows <- function(rows) {
  shown <- format(utils::head(rows, 5), scientific = FALSE, trim = TRUE)
  rest <- if (length(rows) > 5) paste(format_count(length(rows) - 5L), "more")
  paste(if (length(rows) == 1) "row" else "rows", format_series(c(shown, rest)))
}

#' Write the range of some numbers, as in "2 to 8", or "2" if its ends look alike
#'
#' @param x (`numeric`) The numbers. Those that are missing are left out.
#' @param format (`function`) What writes them.
#' @noRd
format_span <- function(x, format = format_estimate) {
  if (all(is.na(x))) "" else paste(unique(format(range(x, na.rm = TRUE))), collapse = " to ")
}
