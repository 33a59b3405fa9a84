#' @rdname summary.glmm_design
#' @export
print.glmm_design <- function(x, ...) {
  with_user_call({
    check_format_version(x)
    heading <- design_heading(x)
    writeLines(c(heading, "", design_allocation(x, lines = max(22 - length(heading), 8))))
  })
  invisible(x)
}

#' The lines that say how large, precise and costly a design is, and how good
#'
#' @param design (`glmm_design`) The design.
#' @noRd
design_heading <- function(design) {
  fields <- c(
    Variance = describe_variance(design), Power = describe_power(design),
    Quality = describe_quality(design), `Sample size` = describe_minimality(design),
    Spent = describe_spending(design), Limits = describe_limits(design)
  )
  c(describe_size(design), unlist(Map(labelled_lines, names(fields), fields), use.names = FALSE))
}

#' @inheritParams design_heading
#' @noRd
describe_size <- function(design) {
  observations <- format_counted(length(design$rows), "observation")
  available <- sum(condition_limits(design$space))
  if (length(design$counts) < length(design$space$condition)) {
    observations <- paste(format_counted(length(design$conditions), "condition"), "with", observations)
    from <- format_counted(available, "condition")
  } else {
    from <- format_count(available)
  }
  paste0("A design of ", observations, if (is.finite(available)) paste(", chosen from", from))
}

#' The variance of a design in words, as in "mean over 6 models"
#'
#' @inheritParams design_heading
#' @noRd
describe_criterion <- function(design) {
  used <- design$space$weights[design$space$weights > 0]
  name <- c(mean = "mean", log = "geometric mean", max = "worst")[[design$robust]]
  is_weighted <- design$robust != "max" && any(used != used[1])
  if (length(used) > 1) {
    paste0(if (is_weighted) "weighted ", name, " of ", format_counted(length(used), "model"))
  }
}

#' @inheritParams design_heading
#' @noRd
describe_variance <- function(design) {
  count <- contrast_count(design$contrast)
  has_prior <- !vapply(design$space$models, function(model) is.null(model$prior_precision), TRUE)
  criterion <- describe_criterion(design)
  spread <- format_estimate(range(design$variance[design$space$weights > 0]))
  paste0(
    format_estimate(design$value),
    if (count > 1) {
      sprintf(", summed over %d contrasts", count)
    } else {
      sprintf(" (standard error %s)", format_estimate(sqrt(design$value)))
    },
    if (any(has_prior)) ", with the prior",
    if (!is.null(criterion)) sprintf("; the %s, from %s to %s", criterion, spread[1], spread[2])
  )
}

#' @inheritParams design_heading
#' @noRd
describe_power <- function(design) {
  target <- design[["target"]]
  if (is.null(target)) {
    return(NULL)
  }
  spread <- format_percent(range(design$power[design$space$weights > 0]))
  paste0(
    format_percent(test_power(target, design$value)), " for ", describe_test(target),
    if (!is.null(describe_criterion(design))) {
      sprintf(", at that variance; from %s to %s by model", spread[1], spread[2])
    }
  )
}

#' @param test (`list`) A result of `wald_test()`.
#' @noRd
describe_test <- function(test) {
  paste0(
    "an effect of ", format_estimate(test$effect), " (two-sided, ", format_target(test$alpha),
    " level", if (is.finite(test$df)) paste0(", ", format_count(test$df), " df"), ")"
  )
}

#' How good a design is known to be, and how its search ended
#'
#' @inheritParams design_heading
#' @noRd
describe_quality <- function(design) {
  measure <- design[["target"]]$measure
  scope <- if (!is.null(measure)) paste(" for its", measure)
  if (design$status == "optimal") {
    return(paste0("proven optimal", scope))
  }
  ending <- switch(design$status,
    local_optimum = "a local optimum",
    greedy = "a greedy design",
    time_limit = "the search ran out of time",
    interrupted = "the search was interrupted"
  )
  if (!is.na(design$efficiency)) {
    return(paste0("at least ", format_percent(design$efficiency), " efficient", scope, "; ", ending))
  }
  runs <- format_counted(nrow(design$runs), "run")
  if (design$algorithm %in% c("auto", "exact")) {
    return(paste0(ending, "; no bound is known"))
  }
  sprintf("%s (%s of algorithm \"%s\"); no bound was sought", ending, runs, design$algorithm)
}

#' @inheritParams design_heading
#' @noRd
describe_minimality <- function(design) {
  target <- design[["target"]]
  if (is.null(target)) {
    return(NULL)
  }
  words <- if (target$measure == "cost") c("cheaper", "cheapest") else c("smaller", "smallest")
  power <- paste(format_target(target$power), "power")
  if (design$minimal) {
    return(paste("proven that no", words[1], "design reaches", power))
  }
  floor <- paste("; none with a", target$measure, "below", format_count(design$needed), "can")
  paste0("the ", words[2], " found that reaches ", power, if (design$needed > 1) floor)
}

#' @inheritParams design_heading
#' @noRd
describe_spending <- function(design) {
  # The budgets come first among the limits.
  totals <- design$constraints$max[seq_along(design$spent)]
  if (length(totals) > 0) toString(paste(format_count(design$spent), "of", format_count(totals)))
}

#' @inheritParams design_heading
#' @noRd
describe_limits <- function(design) {
  limits <- design$constraints
  if (nrow(limits) == 0) {
    return(NULL)
  }
  binding <- limits[limits$binding, ]
  texts <- vapply(unique(binding$constraint), function(label) {
    groups <- binding$limit[binding$constraint == label]
    is_grouped <- startsWith(label, "group_limit")
    paste0(label, " binds", if (is_grouped) paste(" for", format_first(groups, 6)))
  }, "")
  if (length(texts) == 0) "none binds" else paste(texts, collapse = "; ")
}

#' The lines that show where the observations are
#'
#' @inheritParams design_heading
#' @param lines (`number`) The most lines to use.
#' @noRd
design_allocation <- function(design, lines) {
  layout <- design_layout(design$space, design$contrast)
  cells <- design_cells(design, layout)
  switch(layout$kind,
    grid = grid_lines(cells, layout, lines),
    map = map_lines(cells, layout, lines),
    bars = count_lines(cells, c(x = layout$x %||% "condition", treatment = layout$treatment), lines)
  )
}

#' A trial's table of counts
#'
#' @param cells (`data.frame`) A result of `design_cells()`.
#' @param layout (`list`) A result of `design_layout()`.
#' @inheritParams design_allocation
#' @noRd
grid_lines <- function(cells, layout, lines) {
  marks <- treatment_marks(cells$treatment, layout$treatment)
  text <- paste0(ifelse(cells$amount > 0, format_count(cells$amount), "."), marks$cells)
  clusters <- seq_len(nlevels(cells$y))
  periods <- seq_len(nlevels(cells$x))
  used <- lapply(cells[cells$amount > 0, c("y", "x")], function(x) sort(unique(as.integer(x))))
  if (length(clusters) > lines - 2) {
    clusters <- utils::head(used$y, lines - 3)
  }
  table <- matrix("", length(clusters), length(periods))
  row <- match(as.integer(cells$y), clusters)
  table[cbind(row, as.integer(cells$x))[!is.na(row), , drop = FALSE]] <- text[!is.na(row)]
  table <- rbind(paste0(levels(cells$x), if (!is.null(marks)) " "), table)
  margin <- format(c(layout$y, strtrim(levels(cells$y)[clusters], 24)), justify = "right")
  if (!is.null(cells$copies)) {
    copies <- cells$copies[match(clusters, as.integer(cells$y))]
    margin <- paste(margin, format(c("copies", format_count(copies)), justify = "right"))
  }
  widths <- apply(nchar(table, "width"), 2, max) + 1
  room <- getOption("width") - nchar(margin[1], "width") - 2
  if (sum(widths) > room && is.finite(lines)) {
    periods <- used$x[seq_len(max(sum(cumsum(widths[used$x]) <= room), 1))]
  }
  columns <- lapply(periods, function(period) format(table[, period], justify = "right"))
  c(
    paste0(
      "Observations", if (!is.null(cells$copies)) " in each copy", " by ", layout$y, " and ",
      layout$x, marks$key, ":"
    ),
    trimws(do.call(paste, c(list(margin, "|"), columns)), "right"),
    hidden_note(cells, layout, clusters, periods, used)
  )
}

#' Says what a table of counts leaves out
#'
#' @inheritParams grid_lines
#' @param clusters,periods (`integer`) The levels shown.
#' @param used (`list`) The levels of `y` and `x` with observations.
#' @noRd
hidden_note <- function(cells, layout, clusters, periods, used) {
  shown <- c(length(clusters), length(periods))
  total <- c(nlevels(cells$y), nlevels(cells$x))
  if (all(shown == total)) {
    return(NULL)
  }
  parts <- paste(shown, "of", format_count(total), c(layout$y, layout$x))[shown < total]
  is_whole <- all(used$y %in% clusters) && all(used$x %in% periods)
  paste0(
    "Showing ", paste(parts, collapse = " and "),
    if (is_whole) "; the rest are unused." else ". See plot() or tidy() for the rest."
  )
}

#' A character for each cell that shows its treatment, and the key to them
#'
#' @param treatment (`factor` or `NULL`) The treatment of each cell.
#' @param name (`string`) Its column.
#' @noRd
treatment_marks <- function(treatment, name) {
  if (is.null(treatment)) {
    return(NULL)
  }
  symbols <- c(" ", "*", "+", "#", "^", "~", "?")[seq_len(nlevels(treatment))]
  key <- paste(symbols[-1], name, "=", levels(treatment)[-1], collapse = ", ")
  list(cells = symbols[as.integer(treatment)], key = paste0(" (", key, ")"))
}

#' The chosen points of a map: all of them if they are few, and otherwise their extent
#'
#' @inheritParams grid_lines
#' @noRd
map_lines <- function(cells, layout, lines) {
  chosen <- cells[cells$amount > 0, ]
  if (nrow(chosen) <= min(lines - 2, 30)) {
    return(count_lines(cells, c(x = layout$x, y = layout$y), lines))
  }
  extent <- function(axis) {
    paste(layout[[axis]], "from", paste(format_estimate(range(chosen[[axis]])), collapse = " to "))
  }
  strwrap(width = getOption("width"), sprintf(
    "It uses %s of %s, with %s and %s. See plot() for the map.", format_count(nrow(chosen)),
    format_counted(nrow(cells), "location"), extent("x"), extent("y")
  ))
}

#' The count at each place that has any
#'
#' @inheritParams grid_lines
#' @param names (`character`) The user's name for each column of `cells` to show.
#' @noRd
count_lines <- function(cells, names, lines) {
  chosen <- cells[cells$amount > 0, ]
  keys <- lapply(chosen[names(names)], ordered_levels)
  shown <- utils::head(do.call(order, unname(keys)), if (nrow(chosen) < lines) Inf else lines - 2)
  columns <- c(lapply(keys, as.character), list(format_count(chosen$amount)))
  columns <- Map(function(name, column) {
    format(c(name, column[shown]), justify = "right")
  }, c(names, "observations"), columns)
  rest <- nrow(chosen) - length(shown)
  c(
    do.call(paste, c(unname(columns), sep = "  ")),
    if (rest > 0) paste("... and", format_count(rest), "more. See plot() or tidy() for the rest.")
  )
}
