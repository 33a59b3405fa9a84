# The grid of plans behind docs/power.md. bench/power.R reads this file.

#' The layout, outcome and seed of each plan
grid_cases <- function() {
  outcomes <- rep(c("Gaussian", "binary", "count"), c(36, 16, 16))
  cases <- expand.grid(
    layout = c("parallel", "crossover", "wedge"), outcome = outcomes, stringsAsFactors = FALSE
  )
  cbind(cases, seed = seq_len(nrow(cases)))
}

#' One of some values, at random
pick <- function(...) c(...)[sample.int(length(c(...)), 1)]

#' Arguments of `cluster_trial()`, drawn at random, but for the effect
#'
#' @param case A row of `grid_cases()`.
random_inputs <- function(case) {
  layout <- switch(case$layout,
    wedge = trial_layout("stepped_wedge", pick(3, 4, 5)),
    trial_layout(case$layout)
  )
  clusters <- exp(stats::runif(1, log(6), log(60))) / nrow(layout)
  inputs <- list(
    layout = layout, clusters = max(round(clusters), ceiling(6 / nrow(layout))),
    size = pick(5, 10, 20, 50), icc = pick(0.01, 0.05, 0.1, 0.2)
  )
  if (ncol(layout) > 1) {
    inputs$cac <- pick(0.5, 0.8, 0.8, 1)
    inputs$decay <- case$layout == "wedge" && inputs$cac < 1 && pick(TRUE, FALSE, FALSE)
    inputs$iac <- if (pick(TRUE, FALSE)) pick(0.2, 0.4, if (case$outcome == "Gaussian") 0.7)
    has_dropout <- !is.null(inputs$iac) && ncol(layout) < 6 && pick(TRUE, FALSE, FALSE, FALSE)
    inputs$retention <- if (has_dropout) seq(1, 0.7, length.out = ncol(layout))
  }
  c(inputs, switch(case$outcome,
    Gaussian = list(control = 0, family = gaussian()),
    binary = list(control = pick(0.05, 0.1, 0.3, 0.5), family = binomial()),
    count = list(control = pick(0.2, 1, 4), family = poisson())
  ))
}

#' A trial with about the effect that it can just detect
#'
#' @param inputs A result of `random_inputs()`.
trial_at_detectable <- function(inputs) {
  family <- inputs$family
  side <- if (family$family == "binomial" && inputs$control < 0.3) 1 else pick(-1, 1)
  effect <- 0.3
  # The variance of a binary or count outcome depends on the effect.
  for (round in 1:4) {
    treated <- family$linkinv(family$linkfun(inputs$control) + side * effect)
    trial <- do.call(cluster_trial, c(inputs, treated = treated))
    if (round == 4 || (round == 2 && family$family == "gaussian")) {
      return(trial)
    }
    effect <- min(1.02 * detectable_effect(trial, df = "kenward-roger"), 3)
  }
}

#' A random trial of 6 to 60 clusters that has a plan, with the arguments that find it
#'
#' @inheritParams random_inputs
random_request <- function(case) {
  repeat {
    inputs <- random_inputs(case)
    vary <- pick("clusters", "size", if (case$layout == "wedge") c("cells", "schedule"))
    largest <- if (vary == "clusters") Inf else 3 * inputs$size
    found <- tryCatch(
      {
        request <- list(trial_at_detectable(inputs), vary = vary, max_size = largest)
        list(request = request, first = do.call(plan_trial, c(request, nsim = 0)))
      },
      glmmdesign_error = function(error) NULL
    )
    if (sum(found$first$clusters) %in% 6:60) {
      return(found)
    }
  }
}

#' One plan, as `plan_trial()` checks and returns it, in a fresh simulation
#'
#' @inheritParams random_inputs
#' @param nsim The number of fresh trials.
grid_row <- function(case, nsim = 10000) {
  set.seed(case$seed)
  found <- suppressWarnings(random_request(case))
  plan <- suppressWarnings(do.call(plan_trial, c(found$request, seed = case$seed)))
  fit <- if (case$outcome == "Gaussian") "reml" else "pql"
  fresh <- suppressWarnings(simulate_power(plan, nsim = nsim, fit = fit, seed = 1e6 + case$seed))
  trial <- as_glmm_model(plan)
  cbind(case, data.frame(
    vary = found$request$vary, cohort = !is.null(trial$trial$iac), icc = trial$trial$icc,
    clusters = sum(plan$clusters), df = design_df(trial)$df, stated = plan$power,
    simulated = fresh$power, type_1 = fresh$type_1, enlarged = plan$cost > found$first$cost,
    warned = !is.null(plan[["caution"]]), failed = fresh$failed
  ))
}

#' A row for each plan of the grid
#'
#' @param file A path, or `NA`.
grid_results <- function(file) {
  if (file.exists(file)) {
    return(readRDS(file))
  }
  cases <- grid_cases()
  results <- do.call(rbind, lapply(split(cases, cases$seed), grid_row))
  if (!is.na(file)) {
    saveRDS(results, file)
  }
  results
}
