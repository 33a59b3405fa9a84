# The figures of the engine's fits to simulated studies. bench/run.R reads this file.

#' The processor seconds for each of `nsim` trials, with the effect and without it, on one thread
#'
#' @param trial A model.
#' @param ... Passed to `simulate_power()`.
trial_seconds <- function(trial, nsim, ...) {
  run <- function() simulate_power(trial, nsim = nsim, seed = 1, threads = 1, ...)
  # The first run loads packages.
  min(replicate(2, system.time(run())[["user.self"]])) / nsim
}

#' The engine beside lme4, and its time for more clusters and more people
fit_figures <- function() {
  layout <- trial_layout("stepped_wedge", 4)
  wedge <- cluster_trial(layout, clusters = 2, size = 11, icc = 0.05, cac = 0.8, treated = 0.5)
  binary <- cluster_trial(layout,
    clusters = 3, size = 40, icc = 0.05, cac = 0.8, control = 0.3, treated = 0.22,
    family = binomial()
  )
  cohort <- update(wedge, iac = 0.5, retention = c(1, 0.9, 0.8, 0.7, 0.6))
  more <- function(model, ...) glmmdesign:::rebuild_trial(model, list(...), by_cells = TRUE)
  reml <- function(trial, nsim = 10000, ...) trial_seconds(trial, nsim, df = "kenward-roger", ...)
  pql <- function(trial, nsim) trial_seconds(trial, nsim, fit = "pql")
  gaussian <- reml(wedge)
  events <- pql(binary, 2000)
  larger <- pql(more(binary, clusters = 30), 500)
  own <- function(name, ...) figure(paste("Simulated", name), ...)
  list(
    own("wedge: \"reml\" (ms a trial)", 1e3 * gaussian),
    own("wedge: \"packages\" / \"reml\"", reml(wedge, 10, fit = "packages") / gaussian, ">= 2000"),
    own("wedge: 10 times the clusters", reml(more(wedge, clusters = 20)) / gaussian, "<= 12"),
    own("wedge: 1,000 times the people", reml(more(wedge, size = 11000)) / gaussian, "<= 2"),
    own("wedge, cohort with drop-out (ms a trial)", 1e3 * reml(cohort, 1000)),
    own("binary wedge: \"pql\" (ms a trial)", 1e3 * events),
    own("binary wedge: \"packages\" / \"pql\"", trial_seconds(binary, 5) / events, ">= 200"),
    own("binary wedge: 10 times the clusters", larger / events, "<= 12")
  )
}
