#' @export
format.glmm_plan <- function(x, ...) {
  check_format_version(x)
  lines <- Filter(length, list(
    Layout = x$layout_name, Power = describe_plan_power(x), Simulated = describe_simulation(x),
    Cost = describe_plan_cost(x), Saving = describe_saving(x), Cheapest = describe_bound(x)
  ))
  c(
    plan_headline(x), unlist(Map(labelled_lines, names(lines), lines), use.names = FALSE),
    if (ncol(x$schedule) > 1 || length(unique(c(x$schedule))) > 1) c("", schedule_lines(x)),
    if (length(x$notes) > 0) c("", unlist(lapply(x$notes, labelled_lines, label = "Note")))
  )
}

#' @export
print.glmm_plan <- function(x, ...) {
  with_user_call({
    warn_unused_dots(...)
    lines <- format(x)
    writeLines(c(strwrap(lines[1], getOption("width")), lines[-1]))
    invisible(x)
  })
}

#' @inheritParams plan_headline
#' @noRd
describe_plan_power <- function(plan) {
  worst <- which.min(plan$powers)
  link <- plan$inputs$family$link
  name <- switch(link, logit = "a log odds ratio", log = "a log ratio", "an effect")
  paste0(
    format_percent(plan$powers[[1]]), " for ", sub("^an effect", name, describe_test(plan$test)),
    if (!is.null(plan[["available"]])) ", as a mean over allocations",
    if (length(plan$powers) > 1) {
      if (worst == 1) {
        "; no less for any plausible value"
      } else {
        sprintf("; at the least %s, if %s", format_percent(plan$power), names(plan$powers)[worst])
      }
    }
  )
}

#' @inheritParams plan_headline
#' @noRd
describe_simulation <- function(plan) {
  found <- plan$simulated
  if (is.null(found)) {
    return(NULL)
  }
  interval <- format_percent(unlist(found$intervals["power", c("lower", "upper")]))
  sprintf(
    "%s power (%s to %s) and %s type I error, in %s%s", format_percent(found$power), interval[1],
    interval[2], format_percent(found$type_1), format_counted(plan$nsim, "trial"),
    if (which.min(plan$powers) > 1) " under those least favourable values" else ""
  )
}

#' @inheritParams plan_headline
#' @noRd
describe_plan_cost <- function(plan) {
  measurements <- format_counted(round(plan$measurements), "measurement")
  budget <- if (isTRUE(plan$budget < Inf)) paste(", within a budget of", format_count(plan$budget))
  if (!counts_measurements(plan$costs)) {
    paste0(format_cost(plan$cost), budget, ", for ", measurements)
  } else if (plan$measurements != plan$people || !is.null(budget)) {
    paste0(measurements, budget)
  }
}

#' What a plan gains over the simplest kind on its layout: the complete, even trial
#'
#' @inheritParams plan_headline
#' @noRd
describe_saving <- function(plan) {
  even <- Find(function(own) identical(own$layout_name, plan$layout_name), plan$other_plans)
  if (is.null(even) || !is_simpler(even$kind, plan$kind)) {
    return(NULL)
  }
  is_by_ratio <- plan$kind[["people"]] == "fixed"
  name <- if (is_by_ratio) "the trial's own ratio" else "the complete, even trial"
  if (!even$is_met) {
    return(paste(name, "cannot", if (is.null(plan$budget)) "reach this power" else "be had"))
  }
  if (!is.null(plan$budget)) {
    return(sprintf("%s has %s power for this budget", name, format_percent(even$power)))
  }
  if (even$cost <= plan$cost) {
    return(paste("none over", name))
  }
  sprintf(
    "%s over %s, which %s", format_percent(1 - plan$cost / even$cost), name,
    if (counts_measurements(plan$costs)) {
      paste("needs", format_counted(round(even$cost), "measurement"))
    } else {
      paste("costs", format_cost(even$cost), "with", format_counted(sum(even$clusters), "cluster"))
    }
  )
}

#' How much cheaper a plan with the same power could be
#'
#' @inheritParams plan_headline
#' @noRd
describe_bound <- function(plan) {
  if (!is.null(plan$budget) || plan$lower_bound <= 0) {
    return(NULL)
  }
  aim <- paste(format_target(plan$target), "power")
  if (plan$lower_bound >= plan$cost * (1 - 1e-9)) {
    return(paste("proven: no cheaper plan of this kind has", aim))
  }
  unit <- 10^min(floor(log10(plan$lower_bound)) - 2, if (plan$lower_bound < 1e4) 0)
  bound <- format_count(floor(plan$lower_bound / unit) * unit)
  paste0(
    "the best found; none of this kind has ", aim, " for ",
    "under ", bound, if (counts_measurements(plan$costs)) " measurements"
  )
}

#' A plan's schedule as a table, with a mark on the cells under treatment
#'
#' @inheritParams plan_headline
#' @noRd
schedule_lines <- function(plan) {
  schedule <- plan$schedule
  cells <- paste0(
    ifelse(schedule > 0, format_count(schedule), "."), ifelse(plan$layout %in% 1, "*", " ")
  )
  periods <- split(cells, col(schedule))
  names(periods) <- paste0(colnames(schedule), " ")
  columns <- c(list(sequence = rownames(schedule), clusters = format_count(plan$clusters)), periods)
  c(
    paste(
      if (is.null(plan[["available"]])) "People" else "The most people",
      "that a cluster measures in each period (* is under treatment):"
    ),
    trimws(paste0("  ", aligned_lines(columns)), "right")
  )
}

#' @export
print.summary.glmm_plan <- function(x, ...) {
  warn_unused_dots(...)
  plans <- x$plans
  # A column that only repeats another is left out.
  is_repeat <- vapply(plans[c("people", "cost")], function(column) {
    isTRUE(all.equal(column, plans$measurements))
  }, TRUE)
  plans[c("people", "measurements")] <- round(plans[c("people", "measurements")])
  plans[names(which(is_repeat))] <- NULL
  kinds <- if (x$has_plausible) "kind, with its least plausible power:" else "kind:"
  writeLines(c(
    strwrap(x$headline, getOption("width")),
    plans_section(paste("The best plan of each", kinds), plans),
    plans_section("Power if a guess is wrong:", x$guesses),
    plans_section(sprintf(
      "If the analysis is wrong, in %s at the %s level:", format_counted(x$nsim, "simulated trial"),
      format_target(x$test$alpha)
    ), x$analyses)
  ))
  invisible(x)
}

#' The lines of a table of plans: its names on the left, then its totals and powers
#'
#' @param title (`string`) Its title.
#' @param table (`data.frame` or `NULL`) The table.
#' @noRd
plans_section <- function(title, table) {
  if (is.null(table)) {
    return(NULL)
  }
  table$plan[duplicated(table$plan)] <- ""
  is_text <- vapply(table, is.character, TRUE)
  columns <- Map(function(column, name) {
    if (is.character(column)) {
      return(format(c(name, column)))
    }
    is_total <- name %in% c("clusters", "people", "measurements", "cost")
    known <- replace(column, is.na(column), 0)
    replace(if (is_total) format_cost(known) else format_percent(known), is.na(column), "-")
  }, table, names(table))
  parts <- c(unname(columns[is_text]), list(aligned_lines(columns[!is_text]), sep = "  "))
  c("", strwrap(title, getOption("width")), do.call(paste, parts))
}
