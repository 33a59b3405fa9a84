#' Read a list of clusters from a spreadsheet
#'
#' Reads each cluster's name and size from a table as people keep it, with its title, totals,
#' footnotes and other columns. A message names all that was left out. Where the table could mean
#' two things, the message or an error says which two.
#'
#' * **The sizes** are the one column of numbers that is not an identifier, or the one among several
#'   whose heading speaks of a size or of people. They are whole numbers, so `1,200` is 1200.
#' * **The names** are always text. With none, the clusters are numbered.
#' * **A total** is a row that says so, or a last or first row that is the sum of the others. So are
#'   subtotals that divide the whole list into groups. A name that continues a series, as `C` does
#'   after `A` and `B`, is a cluster's whatever its size.
#'
#' @param file The path of an Excel workbook, which needs the readxl package, or of text with
#'   commas, semicolons or tabs, in UTF-8, UTF-16 or Windows-1252. Or the text itself, in [I()].
#' @param sheet The name or number of a workbook's sheet. By default it is the one that holds such
#'   a table. The hidden sheets of an xlsx file are passed over.
#' @param name,size The heading or number of the column of names, and of sizes.
#' @returns The sizes, named by cluster, for the `size` of [cluster_trial()].
#' @seealso [read_layout()], [randomise_clusters()]
#' @export
#' @examples
#' read_clusters(I(c(
#'   "Region,GP surgery,Eligible patients",
#'   "North,Ash,\"1,200\"",
#'   "North,Elm,850",
#'   "All,,\"2,050\""
#' )))
read_clusters <- function(file, sheet = NULL, name = NULL, size = NULL) {
  with_user_call({
    read_table(file, sheet, function(cells) clusters_in_cells(cells, name, size), function(x, tab) {
      headings <- cluster_headings(x)$headings
      is_named <- has_word(c(headings, tab), sprintf("(%s)s?", cluster_words()))
      2 * any(is_size_heading(headings)) + any(is_named) + 4 * any(!is.na(text_numbers(x)))
    })
  })
}

#' The clusters in a table: their named sizes as the `value`, and `notes` on all that was left out
#'
#' @param cells (`matrix`) A result of `tidy_cells()`.
#' @param name,size (any) What the user gave.
#' @noRd
clusters_in_cells <- function(cells, name, size) {
  is_continental <- identical(attr(cells, "separator"), ";")
  last <- cells[nrow(cells), ]
  if (nrow(cells) <= 2 && sum(last != "") > 2 && !anyNA(text_numbers(last[last != ""][-1]))) {
    # A list that runs across the page.
    cells <- matrix(t(cells), ncol(cells), dimnames = list(rep(max(rownames(cells)), ncol(cells))))
    cells <- cells[rowSums(cells != "") > 0, , drop = FALSE]
  }
  top <- cluster_headings(cells)
  is_body <- seq_len(nrow(cells)) > top$rows & colSums(t(cells) != top$headings) > 0
  body <- cells[is_body, , drop = FALSE]
  if (nrow(body) == 0) {
    glmm_abort("No clusters were found. Give each a row, with its name and its size.")
  }
  columns <- find_cluster_columns(body, top$headings, name, size)
  is_remark <- is_remark_row(body, columns)
  rows <- body[!is_remark, , drop = FALSE]
  counts <- text_counts(rows[, columns$size], is_continental)
  totals <- find_total_rows(rows, counts, if (!is.na(columns$name)) rows[, columns$name])
  kept <- rows[!totals$is_total, , drop = FALSE]
  sizes <- check_read_sizes(counts[!totals$is_total], kept[, columns$size, drop = FALSE])
  names(sizes) <- check_read_names(if (!is.na(columns$name)) kept[, columns$name], rownames(kept))
  if (length(sizes) < 2) {
    glmm_abort("A trial needs at least two clusters. Give each a row of its own.")
  }
  list(value = sizes, notes = c(
    top$notes, columns$notes, totals$notes,
    rows_note(body[is_remark, , drop = FALSE], "Left out as a remark: %s.")
  ))
}

#' Which headings speak of a cluster's size
#'
#' @param headings (`character`) Text.
#' @noRd
is_size_heading <- function(headings) {
  people <- "people|persons|patients|participants|individuals|subjects|pupils|population"
  has_word(headings, paste0("(cluster)?sizes?|^[nm]$|^n (of|per)|", people))
}

#' What comes before the clusters: the number of `rows`, the `headings` or `""`, and `notes`
#'
#' @inheritParams clusters_in_cells
#' @noRd
cluster_headings <- function(cells) {
  is_number <- !is.na(text_numbers(cells))
  has_number <- rowSums(is_number) > 0
  is_numeric <- colSums(is_number) >= max(colSums(is_number), 1) / 2
  # A title may hold a number, such as a year, but a table that has begun is not a title.
  is_early <- cumsum(has_number) <= 2 & rev(cumsum(rev(has_number))) > 0
  names_size <- is_early & !has_number & rowSums(is_size_heading(cells)[, is_numeric, drop = FALSE])
  is_year <- array(text_numbers(cells) %in% 1990:2100, dim(cells))
  names_year <- is_early & rowSums(is_year) > 0 & rowSums(is_year != is_number) == 0 &
    rowSums(has_word(cells, sprintf("^(%s|name)s?$", cluster_words()))) > 0
  first <- match(TRUE, has_number, nrow(cells) + 1)
  is_used <- if (any(has_number)) colSums(cells[has_number, , drop = FALSE] != "") > 0 else TRUE
  covered <- rowSums(cells[, is_used, drop = FALSE] != "") * (seq_along(has_number) < first)
  is_full <- covered == max(covered) & covered >= min(sum(is_used), 2)
  row <- c(which(names_size), which(names_year), which(is_full), NA)[1]
  titles <- cells[seq_len(if (is.na(row)) first - 1 else row - 1), , drop = FALSE]
  list(
    rows = nrow(titles) + !is.na(row),
    headings = if (is.na(row)) character(ncol(cells)) else unname(cells[row, ]),
    notes = c(
      rows_note(titles, "Left out as a title: %s."),
      if (!any(names_size) && !is.na(row)) {
        rows_note(cells[row, , drop = FALSE], "Taken as the headings: %s.")
      }
    )
  )
}

#' Which column has the `size` and which the `name`, or `NA`; with `notes` on the others
#'
#' @param body (`matrix`) The rows beneath the headings.
#' @inheritParams format_columns
#' @inheritParams clusters_in_cells
#' @noRd
find_cluster_columns <- function(body, headings, name, size) {
  numbers <- text_numbers(body)
  full <- if (all(is.na(numbers))) body else body[rowSums(!is.na(numbers)) > 0, , drop = FALSE]
  filled <- colSums(full != "")
  used <- which(filled > 0)
  offer_choices(columns = rlang::set_names(used, headings[used]))
  stray <- used[used > max(which(headings != ""), 0) & filled[used] < nrow(full)]
  if (any(headings != "") && any(!is.na(numbers[, stray]))) {
    glmm_abort(c(
      "Row {rownames(full)[match(TRUE, full[, stray[1]] != '')]} has more cells than there are
       headings.",
      i = "Put any name or number that has a comma in quotation marks."
    ))
  }
  is_numeric <- filled > 0 & colSums(!is.na(numbers)) >= filled / 2
  is_counting <- apply(numbers, 2, function(x) identical(unique(diff(x[!is.na(x)])), 1))
  is_named <- has_word(headings, sprintf("^(%s)$|name|label", cluster_words()))
  is_label <- is_named | has_word(headings, "id|code|ref|^no$")
  name <- find_column(name, headings, used)
  size <- find_column(size, headings, used) %||% size_column(
    setdiff(which(is_numeric), name), headings, used, is_label, is_counting
  )
  others <- setdiff(used, size)
  if (is.null(name)) {
    # Numbers under a heading that is not known may be a measurement, and so may repeat.
    able <- others[(!is_numeric | is_label | is_counting | headings == "")[others]]
    repeats <- apply(full, 2, function(x) anyDuplicated(x[x != "" & !is_total_word(x)]) > 0)
    able <- able[is_named[able] | !repeats[able] | length(others) == 1]
    name <- able[order(
      is_numeric[able], !is_named[able], repeats[able], -filled[able], abs(able - size + 0.5)
    )][1]
  }
  list(size = size, name = name, notes = if (length(setdiff(others, name)) > 0) {
    paste0(
      "The sizes are from column ", format_columns(size, headings),
      if (!is.na(name)) paste(", and the names from", format_columns(name, headings)), ". ",
      unused_columns_note(setdiff(others, name), headings)
    )
  })
}

#' The column that holds the sizes, or an error that names those that could
#'
#' @param numeric,used (`integer`) The columns that hold numbers, and those that hold anything.
#' @inheritParams format_columns
#' @param is_label,is_counting (`logical`) Is each headed as an identifier? Does it count in ones?
#' @noRd
size_column <- function(numeric, headings, used, is_label, is_counting) {
  named <- numeric[is_size_heading(headings[numeric])]
  able <- if (length(named) > 0) named else numeric[!is_label[numeric]]
  if (length(named) == 0 && !all(is_counting[able])) {
    able <- able[!is_counting[able]]
  }
  if (length(able) == 0) {
    able <- used[is_size_heading(headings[used])]
  }
  if (length(used) == 2 && length(able) == 2 && all(headings == "")) {
    able <- able[2]
  }
  if (length(able) == 0) {
    glmm_abort(c(
      "No sizes were found in the column{if (length(used) > 1) 's'}
       {format_columns(used, headings)}.",
      i = "Add a column with the people in each cluster, or choose one as {.arg size}."
    ))
  }
  if (length(able) > 1) {
    glmm_abort(c(
      "The sizes could be in any of the columns {format_columns(able, headings)}.",
      i = "Choose one as {.arg size}, and put any name or number that has a comma in quotation
           marks."
    ))
  }
  able
}

#' The column that the user named or numbered, or `NULL`
#'
#' @param x (any) What the user gave.
#' @inheritParams size_column
#' @inheritParams check_number
#' @noRd
find_column <- function(x, headings, used, arg = rlang::caller_arg(x)) {
  if (is.null(x)) {
    return(NULL)
  }
  found <- if (rlang::is_string(x)) {
    used[text_words(headings[used]) == text_words(x)]
  } else if (is.numeric(x) && length(x) == 1) {
    used[used %in% x]
  }
  if (length(found) != 1) {
    glmm_abort(c(
      "{.arg {arg}} must be the heading or number of just one column, not {format_value(x)}.",
      i = "The columns are {format_columns(used, headings)}."
    ))
  }
  found
}

#' Which rows are footnotes or units, and not clusters that lack a size
#'
#' @inheritParams cluster_columns
#' @param columns (`list`) A result of `find_cluster_columns()`.
#' @noRd
is_remark_row <- function(body, columns) {
  has_size <- !is.na(text_numbers(body[, columns$size]))
  first <- apply(body, 1, function(row) row[row != ""][1])
  is_after <- rev(cumsum(rev(has_size))) == 0
  is_apart <- cumsum(is_after & c(1, diff(as.double(rownames(body)))) > 1) > 0
  is_prose <- rowSums(body != "") == 1 & (grepl(":|( .*){4}", first) | is_apart)
  is_unnamed <- if (is.na(columns$name)) FALSE else body[, columns$name] == ""
  !has_size & (is_unnamed | is_after & (is_prose | grepl("^[*#(\u2020\u2021]", first)))
}

#' The numbers in a column of counts, in which a mark before three digits may be between thousands
#'
#' @inheritParams text_numbers
#' @param is_continental (`flag`) Has the file semicolons, as where the decimal mark is a comma?
#' @returns The numbers: `NA` for text, and `NaN` where the mark could be either.
#' @noRd
text_counts <- function(cells, is_continental) {
  numbers <- text_numbers(cells)
  is_marked <- grepl("^[1-9][0-9]{0,2}[.,][0-9]{3}[*\u2020]*$", cells)
  # A format with three decimals would show them in every cell.
  has_plain <- any(grepl("^[0-9]+$", cells))
  is_thousands <- if (is_continental) has_plain else grepl(",", cells, fixed = TRUE)
  ifelse(is_marked, ifelse(is_thousands & is_marked, round(1000 * numbers), NaN), numbers)
}

#' The sizes of clusters, checked
#'
#' @param sizes (`numeric`) A result of `text_counts()`.
#' @param cells (`matrix`) The column that they were read from.
#' @noRd
check_read_sizes <- function(sizes, cells) {
  bad <- match(TRUE, !is.finite(sizes) | sizes < 1 | sizes != round(sizes))
  if (!is.na(bad)) {
    glmm_abort(c(
      "Row {rownames(cells)[bad]} has
       {if (cells[bad] == '') 'no size' else paste('the size', format_quoted(cells[bad]))}.",
      i = if (is.nan(sizes[bad])) {
        "That could be thousands or a decimal: write it with digits alone."
      } else {
        "A size must be a whole number of people, at least 1."
      }
    ))
  }
  unname(sizes)
}

#' The names of clusters, checked
#'
#' @param labels (`character` or `NULL`) Their column, if there is one.
#' @param rows (`character`) The number of each one's row.
#' @noRd
check_read_names <- function(labels, rows) {
  labels <- unname(labels) %||% sprintf("Cluster %d", seq_along(rows))
  bad <- match(TRUE, labels == "" | nchar(labels) > 100)
  if (!is.na(bad)) {
    glmm_abort("Row {rows[bad]} needs a name, of at most 100 characters.")
  }
  twice <- anyDuplicated(labels)
  if (twice > 0) {
    glmm_abort(c(
      "Rows {rows[match(labels[twice], labels)]} and {rows[twice]} are both named
       {format_quoted(labels[twice])}.",
      i = "Give each cluster one row and its own name, or choose another column as {.arg name}."
    ))
  }
  labels
}
