#' Take columns from a data frame, cleaned and checked
#'
#' Logical columns become 0/1, haven's labels are removed, text is put in UTF-8 and unused factor
#' levels are dropped. Dates and times keep their class. A geometry is kept as it is for a model's
#' formula, and refused elsewhere.
#'
#' @param data (`data.frame`) The candidates.
#' @param names (`character`) The columns wanted.
#' @param arg (`string`) The argument that names them.
#' @return A named list of columns.
#' @noRd
data_columns <- function(data, names, arg = rlang::caller_arg(names)) {
  wanted <- unique(names)
  for (name in wanted) {
    check_column_name(data, name, arg)
  }
  lapply(stats::setNames(nm = wanted), function(name) {
    if (is_geometry(data[[name]])) {
      return(if (arg == "formula") data[[name]] else abort_misplaced_geometry(name, arg))
    }
    column <- clean_column(data[[name]], name)
    check_complete(column, name, data)
    warn_similar_labels(column, name)
    column
  })
}

#' Number the distinct combinations of some columns, in order of first appearance
#'
#' @param columns (`list`) Vectors of one length, or matrices with as many rows.
#' @return Integers from 1 to the number of combinations.
#' @noRd
group_index <- function(columns) {
  columns <- lapply(unname(as.list(columns)), unclass)
  # vctrs cannot compare the rows of a matrix in a column that has no name.
  names(columns) <- seq_along(columns)
  index <- vctrs::vec_group_id(
    if (length(columns) == 1) columns[[1]] else vctrs::new_data_frame(columns)
  )
  attr(index, "n") <- NULL
  index
}

#' Check that exactly one column has a name
#'
#' @inheritParams data_columns
#' @param name (`string`) The name.
#' @noRd
check_column_name <- function(data, name, arg) {
  found <- sum(names(data) == name, na.rm = TRUE)
  if (found > 1) {
    glmm_abort(c(
      "{.arg {arg}} uses {.var {name}}, but {.arg data} has {found} columns of that name.",
      i = "Rename or remove all but one."
    ))
  }
  if (found == 0) {
    present <- encodeString(names(data))
    hint <- if (length(present) == 1 && grepl("[;.,]", present)) {
      c(i = "Its only column is {.var {present}}. Was it read with the wrong separator?")
    } else {
      nearest_name(name, names(data))
    }
    glmm_abort(c(
      "{.arg {arg}} uses {.var {name}}, which is not a column of {.arg data}.",
      if (is.null(hint)) c(i = "The columns are {.var {present}}.") else hint,
      if (is.null(hint) && arg == "formula") c(i = "If it is a parameter, name it in {.arg mean}.")
    ))
  }
}

#' Reduce a column to plain numbers, text, a factor or dates
#'
#' @param column (any) The column.
#' @param name (`string`) Its name.
#' @noRd
clean_column <- function(column, name) {
  if (inherits(column, "POSIXlt")) {
    column <- as.POSIXct(column)
  } else if (inherits(column, c("haven_labelled", "labelled")) && !is.factor(column)) {
    column <- remove_labels(column)
  } else if (inherits(column, "integer64")) {
    # A double holds 15 digits exactly; anything longer can only be an identifier.
    digits <- bit64::as.character.integer64(column)
    column <- if (any(nchar(digits) > 15, na.rm = TRUE)) digits else as.double(digits)
  }
  if (!typeof(column) %in% c("logical", "integer", "double", "character")) {
    glmm_abort(c(
      "Column {.var {name}} of {.arg data} has type {.cls {typeof(column)}}.",
      i = "Use numbers, text, a factor, dates or TRUE and FALSE."
    ))
  }
  if (is.logical(column)) {
    storage.mode(column) <- "double"
  } else if (is.character(column)) {
    column <- enc2utf8(column)
  } else if (is.factor(column)) {
    column <- drop_unused_levels(column, name)
  }
  column
}

#' A factor without the levels that no row has
#'
#' @param column (`factor`) The factor.
#' @param name (`string`) Its name.
#' @noRd
drop_unused_levels <- function(column, name) {
  if (all(tabulate(column, nlevels(column)) > 0)) {
    return(column)
  }
  if (!is.null(attr(column, "contrasts"))) {
    glmm_warn(c(
      "The contrasts set on {.var {name}} are ignored, because it has unused levels.",
      i = "Drop those levels, and then set the contrasts."
    ))
  }
  droplevels(column)
}

#' The values of a labelled column, with SPSS's declared missing values as `NA`
#'
#' @param column (`haven_labelled`) The column.
#' @noRd
remove_labels <- function(column) {
  values <- unclass(column)
  attributes(values) <- NULL
  range <- attr(column, "na_range")
  if (!is.null(range)) {
    values[which(values >= range[1] & values <= range[2])] <- NA
  }
  values[values %in% attr(column, "na_values")] <- NA
  if (inherits(column, "Date")) .Date(values) else values
}

#' The distinct labels of a column of text or a factor; `NULL` for any other column
#'
#' @param column (any) The column.
#' @noRd
column_labels <- function(column) {
  if (is.factor(column)) levels(column) else if (is.character(column)) unique(as.vector(column))
}

#' Text without its spaces, whatever its encoding
#'
#' @param text (`character`) The text.
#' @noRd
remove_spaces <- function(text) {
  text <- iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
  gsub("[\\s\u00a0\u200b\u202f\ufeff]", "", text, perl = TRUE)
}

#' Which entries of a column are missing, blank or infinite?
#'
#' @param column (any) The column.
#' @noRd
is_unusable <- function(column) {
  labels <- column_labels(column)
  unusable <- if (!is.null(labels)) {
    blank <- labels[!nzchar(remove_spaces(labels))]
    if (length(blank) > 0) is.na(column) | column %in% blank else is.na(column)
  } else if (is.double(column)) {
    !is.finite(unclass(column))
  } else {
    is.na(column)
  }
  if (is.matrix(unusable)) rowSums(unusable) > 0 else unusable
}

#' The rows in which a column is missing, blank or infinite
#'
#' @param column (any) The column.
#' @noRd
unusable_rows <- function(column) {
  # A finite sum shows, without allocating, that every entry is finite.
  complete <- is.numeric(column) && !anyNA(column) && (is.integer(column) || is.finite(sum(column)))
  if (complete) integer() else which(is_unusable(column))
}

#' Refuse a column with a missing, blank or infinite entry
#'
#' @param column (any) The cleaned column.
#' @param name (`string`) Its name.
#' @param data (`data.frame`) All the columns, which show whether whole rows are empty.
#' @noRd
check_complete <- function(column, name, data) {
  rows <- unusable_rows(column)
  if (length(rows) == 0) {
    return(invisible())
  }
  atomic <- Filter(is.atomic, as.list(data))
  empty <- which(Reduce(`&`, lapply(atomic, is_unusable)))
  if (length(atomic) > 1 && length(empty) > 0) {
    glmm_abort(c(
      "{.arg data} has nothing in {format_rows(empty)}, so {.var {name}} is missing there.",
      i = "Spreadsheets often save empty rows. Remove them from {.arg data}."
    ))
  }
  infinite <- is.double(column) && !anyNA(column)
  glmm_abort(c(
    "Column {.var {name}} of {.arg data} is {if (infinite) 'infinite' else 'missing'} in
     {format_rows(rows)}.",
    i = "Give every row a value, or remove those that cannot be observed."
  ))
}

#' @param column (any) A column.
#' @noRd
is_geometry <- function(column) {
  inherits(column, "sfc")
}

#' @param name (`string`) The geometry's column.
#' @param arg (`string`) The argument that uses it.
#' @noRd
abort_misplaced_geometry <- function(name, arg) {
  glmm_abort(c(
    "{.arg {arg}} uses {.var {name}}, a geometry, which can only give the distances of a random
     term, as in {.code (1 | fexp({name}))}.",
    i = "Make an ordinary column from it, as with {.fn sf::st_coordinates} or {.fn sf::st_area}."
  ))
}

#' Whether something is a complete column of single values
#'
#' @param column (any) A column, or `NULL`.
#' @noRd
is_plain_column <- function(column) {
  is_vector <- is.atomic(column) || inherits(column, "POSIXlt")
  !is.null(column) && is_vector && is.null(dim(column)) && !anyNA(column)
}

#' Whether a column holds dates, or has a name that is usual for time
#'
#' @param data (`data.frame`) The candidates.
#' @param name (`string`) The column.
#' @noRd
is_time_column <- function(data, name) {
  usual <- c("t", "time", "period", "step", "wave", "visit", "day", "week", "month", "year", "date")
  inherits(data[[name]], c("Date", "POSIXt")) || tolower(name) %in% usual
}
