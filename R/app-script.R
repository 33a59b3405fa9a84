#' The steps of the script, which the page runs one at a time
#'
#' The only text of the user's in it is the clusters' names, each written by `app_string_code()`.
#'
#' @inheritParams app_check_limit
#' @noRd
app_steps <- function(settings) {
  list(
    app_step("Finding the answer", app_show_plan, c(
      app_trial_code(settings), if (settings$question == "effect") app_effect_code(settings),
      app_plan_code(settings), "paragraph <- protocol_text(plan)"
    ), prints = c("plan", "paragraph"), is_optional = FALSE),
    app_step("The power curve", app_show_curve, "curve <- plot(plan, \"power\")", "curve"),
    app_step("The check of your guesses", app_show_checks, "checks <- summary(plan)", "checks")
  )
}

#' One step
#'
#' @param label (`string`) What the page calls it.
#' @param show (`function`) Takes the script's variables and the settings, and returns plain data.
#' @param code,prints (`character`) Its lines, and the variables that a script should then print.
#' @param is_optional (`flag`) Can the page do without it?
#' @noRd
app_step <- function(label, show, code, prints, is_optional = TRUE) {
  list(label = label, show = show, code = code, prints = prints, is_optional = is_optional)
}

#' The step that draws an allocation
#'
#' @inheritParams app_is_shown
#' @noRd
app_draw_step <- function(values) {
  efficiency <- if (app_is_shown(values)[["efficiency"]]) app_value("efficiency", values) else 0
  arguments <- list(efficiency = efficiency, seed = app_value("seed", values))
  code <- app_call_code("drawn <- randomise_clusters", c("plan", app_arguments_code(arguments)))
  app_step("Drawing an allocation", app_show_allocation, code, "drawn", is_optional = FALSE)
}

#' The whole script
#'
#' @param result (`list`) A job from `app_job()` that has found its answer.
#' @inheritParams app_plan_text
#' @returns Its lines.
#' @noRd
app_script <- function(result, allocation = NULL) {
  steps <- result$steps
  if (!is.null(allocation)) {
    step <- app_draw_step(allocation$values)
    before <- app_steps(app_settings(allocation$values))[[1]]$code
    if (!identical(before, steps[[1]]$code)) {
      step$code <- c(
        "# The allocation was drawn when the inputs were these.", "drawn <- local({",
        trimws(paste0("  ", c(before, step$code)), "right"), "})"
      )
    }
    steps <- c(steps, list(step))
  }
  c(
    paste("# Written by design_app(), in glmmdesign", utils::packageVersion("glmmdesign")),
    "library(glmmdesign)",
    unlist(lapply(steps, function(step) c("", step$code, sprintf("print(%s)", step$prints))))
  )
}

#' The parts of the first step
#'
#' @inheritParams app_check_limit
#' @noRd
app_trial_code <- function(settings) {
  unless <- function(id, usual) if (!identical(settings[[id]], usual)) settings[[id]]
  side <- if ("less" %in% c(settings$direction, settings$alternative)) -1 else 1
  start <- settings$control + side * if (settings$control == 0) 1 else settings$control / 1000
  r2 <- c(cluster = settings$r2_cluster, person = settings$r2_person)
  arguments <- app_arguments_code(list(
    clusters = settings$clusters %||% settings$ratio,
    size = if (is.null(settings$sizes)) settings$size else quote(sizes), icc = settings$icc,
    outcome_cv = settings$outcome_cv, cac = settings$cac, decay = unless("decay", FALSE),
    iac = settings$iac, control = settings$control, treated = settings$treated %||% start,
    sd = settings$sd,
    family = if (settings$outcome != "continuous") quote(family),
    retention = settings$retention, exposure = unless("exposure", FALSE),
    size_cv = unless("size_cv", 0), r2 = if (any(r2 > 0)) r2, churn = unless("churn", 0),
    heterogeneity = unless("heterogeneity", 0), delay = settings$delay,
    follow_up = unless("follow_up", 1)
  ))
  rows <- apply(settings$layout, 1, function(row) sprintf("c(%s)", toString(row)))
  rows <- paste0(if (!is.null(names(rows))) paste(names(rows), "= "), rows)
  sizes <- settings$sizes
  c(
    "# A row for each sequence and a column for each period: 0 is control, and 1 is treated.",
    app_call_code("layout <- rbind", rows, width = 1),
    if (!is.null(sizes)) {
      c(
        app_call_code("sizes <- c", vapply(sizes, app_code, "")),
        app_call_code("names(sizes) <- c", vapply(names(sizes), app_string_code, ""))
      )
    },
    switch(settings$outcome,
      binary = sprintf("family <- binomial(%s)", app_code(settings$link)),
      count = "family <- poisson()"
    ),
    app_call_code("trial <- cluster_trial", c("layout", arguments))
  )
}

#' @rdname app_trial_code
#' @noRd
app_plan_code <- function(settings) {
  vary <- switch(settings$question,
    clusters = "clusters", size = "size",
    cost = c(setdiff(settings$vary_clusters, "given"), settings$vary_people)
  )
  costs <- Filter(length, settings[startsWith(names(settings), "cost_")])
  names(costs) <- sub("cost_", "", names(costs))
  if (!is.null(settings$treated_measurement)) {
    costs$measurement <- c(control = costs$measurement, treated = settings$treated_measurement)
  }
  plausible <- Filter(length, list(icc = settings$other_icc, cac = settings$other_cac))
  keep <- c(
    baseline = "period == 1", switch = "period %in% c(max(which(row == 0), 0), match(1, row))"
  )[c(isTRUE(settings$keep_baseline), isTRUE(settings$keep_switch))]
  c(
    if (length(keep) > 0) {
      c(
        "period <- seq_len(ncol(layout))", "keep <- t(apply(layout, 1, function(row) {",
        sprintf("  !is.na(row) & (%s)", paste(keep, collapse = " | ")), "}))"
      )
    },
    if (length(costs) > 0) app_call_code("costs <- trial_costs", app_arguments_code(costs)),
    app_call_code("plan <- plan_trial", c(
      "trial", paste("vary =", app_code(vary)),
      app_arguments_code(list(
        power = if (!is.null(vary)) settings$power, costs = if (length(costs) > 0) quote(costs),
        budget = settings$budget, plausible = if (length(plausible) > 0) plausible,
        max_clusters = settings$max_clusters, max_size = settings$max_size,
        min_size = if (isTRUE(settings$min_size > 1)) settings$min_size,
        keep = if (length(keep) > 0) quote(keep)
      )),
      app_test_code(settings), app_arguments_code(list(nsim = settings$nsim, seed = 1))
    ))
  )
}

#' @rdname app_trial_code
#' @noRd
app_test_code <- function(settings) {
  limit <- settings$limit
  app_arguments_code(list(
    df = if (settings$test == "z") Inf else settings$test, alpha = settings$alpha,
    alternative = if (settings$alternative != "two.sided") settings$alternative,
    margin = if (is.null(limit) || settings$outcome == "continuous") limit else bquote(
      family$linkfun(.(limit / if (settings$outcome == "binary") 100 else 1)) -
        family$linkfun(.(settings$control))
    )
  ))
}

#' @rdname app_trial_code
#' @noRd
app_effect_code <- function(settings) {
  sign <- if (identical(settings$direction, "less")) "-" else ""
  find <- app_call_code(paste0("effect <- ", sign, "detectable_effect"), c(
    "tried", paste("power =", app_code(settings$power + 2e-4)), app_test_code(settings)
  ))
  settle <- c(
    "# The variance depends on the effect, so ask again until that settles.",
    "effect <- 0", "for (turn in 1:100) {", "  last <- effect", paste0("  ", find),
    sprintf("  treated <- family$linkinv(family$linkfun(%s) + effect)", app_code(settings$control)),
    "  if (turn == 100 || abs(effect) > 10 || !family$validmu(treated)) {",
    "    stop(\"No effect in that direction was found to have this power. Add clusters.\")", "  }",
    "  if (abs(effect - last) <= 1e-4 * abs(effect)) break",
    "  tried <- update(tried, treated = treated)", "}"
  )
  c(
    "# The trial's effect is only a start. The power is a hair high, to be safe from rounding.",
    if (is.null(settings$sizes)) {
      "tried <- trial"
    } else {
      "tried <- as_glmm_model(plan_trial(trial, vary = NULL, nsim = 0)) # A typical allocation"
    },
    if (settings$outcome == "continuous") c(find, "treated <- effect") else settle,
    "trial <- update(trial, treated = treated)"
  )
}

#' R code for a value that holds no text of the user's
#'
#' @param x (any) The value.
#' @noRd
app_code <- function(x) {
  withr::local_options(scipen = 10, OutDec = ".")
  deparse1(x, control = "niceNames")
}

#' @param arguments (`list`) Such values, which are returned as `name = value`, but for any `NULL`.
#' @noRd
app_arguments_code <- function(arguments) {
  arguments <- Filter(length, arguments)
  sprintf("%s = %s", names(arguments), vapply(arguments, app_code, ""))
}

#' R code for any text, in plain ASCII so that it means the same in every locale
#'
#' @param text (`string`) The text.
#' @noRd
app_string_code <- function(text) {
  codes <- utf8ToInt(enc2utf8(text))
  is_plain <- codes >= 32 & codes < 127 & !codes %in% utf8ToInt("\"\\")
  escaped <- sprintf(ifelse(codes > 0xffff, "\\U%08x", "\\u%04x"), codes)
  paste0("\"", paste(ifelse(is_plain, intToUtf8(codes, TRUE), escaped), collapse = ""), "\"")
}

#' The lines of a call
#'
#' @param start (`string`) What comes before the bracket.
#' @param arguments (`character`) The code of each.
#' @param width (`count`) About how many characters to put in a line.
#' @noRd
app_call_code <- function(start, arguments, width = 70) {
  lines <- vapply(split(arguments, cumsum(nchar(arguments) + 2) %/% width), toString, "")
  c(paste0(start, "("), paste0("  ", lines, c(rep(",", length(lines) - 1), "")), ")")
}
