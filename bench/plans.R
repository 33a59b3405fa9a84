# The time and memory of plan_trial(), against "auto" on example C. Sourced by run.R.

#' A function that plans a stepped wedge
#'
#' @param sequences How many it has.
#' @param ... Passed to `plan_trial()`.
#' @param people A factor for the people that it needs.
#' @param clusters The number on each sequence.
wedge_planner <- function(sequences, ..., people = 1, clusters = 3) {
  arguments <- list(..., seed = 1)
  work <- function() {
    options(glmmdesign.threads = 1)
    # With the ICC and the squared effect both over the factor, the clusters needed stay the same.
    trial <- glmmdesign::cluster_trial(
      glmmdesign::trial_layout("stepped_wedge", sequences), clusters, 20 * people,
      icc = 0.05 / people, cac = 0.8, treated = 0.6 / sqrt(sequences * people)
    )
    do.call(glmmdesign::plan_trial, c(list(trial), arguments))
  }
  rlang::set_env(work, list2env(mget(c("sequences", "people", "clusters", "arguments")), parent = baseenv()))
}

#' The peak memory of a new process that does some work, in bytes
#'
#' @param work A function of no arguments.
peak_bytes <- function(work) {
  callr::r(function(work) {
    work()
    status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
    1024 * as.double(gsub("\\D", "", grep("VmHWM", status, value = TRUE))[1])
  }, list(work))
}

#' @param problems A result of `paper_problems()`.
plan_figures <- function(problems) {
  threads <- options(glmmdesign.threads = 1)
  on.exit(options(threads))
  unit <- seconds(searcher(problems$C))
  large <- function(people = 1) {
    wedge_planner(
      12, c("clusters", "schedule"),
      costs = trial_costs(cluster = 2500, period = 200, measurement = 40 / people),
      plausible = list(icc = c(0.02, 0.1) / people, cac = c(0.5, 0.9)), people = people
    )
  }
  sized <- function(people = 1) wedge_planner(4, "size", people = people, clusters = 4)
  times <- c(large = seconds(large(), 1), sized = seconds(sized()))
  list(
    figure("Plan: clusters / auto on C", seconds(wedge_planner(4)) / unit, "<= 1"),
    figure("Plan: size / auto on C", times[["sized"]] / unit, "<= 1"),
    figure("Plan: 12 sequences' clusters and schedule / auto on C", times[["large"]] / unit, "<= 20"),
    figure("Plan: size, time for 100 times the people", seconds(sized(100)) / times[["sized"]], "<= 1.5"),
    figure("Plan: size, memory likewise", peak_bytes(sized(100)) / peak_bytes(sized()), "<= 1.5"),
    figure("Plan: 12 sequences, time likewise", seconds(large(100), 1) / times[["large"]], "<= 1.5"),
    figure("Plan: 12 sequences, memory likewise", peak_bytes(large(100)) / peak_bytes(large()), "<= 1.5")
  )
}
