# The time and memory of plan_trial(), against "auto" on example C. Sourced by run.R.

#' A function that plans a stepped wedge
#'
#' @param sequences How many it has.
#' @param ... Passed to `plan_trial()`.
#' @param people A factor for the people that it needs.
#' @param clusters,size The number on each sequence, and any size that the trial is given.
wedge_planner <- function(sequences, ..., people = 1, clusters = 3, size = 20 * people) {
  arguments <- list(..., seed = 1)
  work <- function() {
    options(glmmdesign.threads = 1)
    # With the ICC and the squared effect both over the factor, the clusters needed stay the same.
    trial <- glmmdesign::cluster_trial(
      glmmdesign::trial_layout("stepped_wedge", sequences), clusters, size,
      icc = 0.05 / people, cac = 0.8, treated = 0.6 / sqrt(sequences * people)
    )
    do.call(glmmdesign::plan_trial, c(list(trial), arguments))
  }
  # It can then be sent to another process.
  inputs <- mget(c("sequences", "people", "clusters", "size", "arguments"))
  rlang::set_env(work, list2env(inputs, parent = baseenv()))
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
  large <- function(people = 1, ...) {
    wedge_planner(
      12, c("clusters", "schedule"),
      costs = trial_costs(cluster = 2500, period = 200, measurement = 40 / people),
      plausible = list(icc = c(0.02, 0.1) / people, cac = c(0.5, 0.9)), people = people, ...
    )
  }
  sized <- function(people = 1) wedge_planner(4, "size", people = people, clusters = 4)
  planners <- list(
    size = sized, `12 sequences` = function(people = 1) large(people, size = NULL),
    `12 sequences, from a row a person` = large
  )
  rows <- Map(function(name, planner, most, repeats) {
    time <- seconds(planner(), repeats)
    more <- paste0("Plan, ", name, ": 100 times the people, ")
    rbind(
      figure(paste0("Plan, ", name, ": time / auto on C"), time / unit, paste("<=", most)),
      figure(paste0(more, "time"), seconds(planner(100), repeats) / time, "<= 1.5"),
      figure(paste0(more, "memory"), peak_bytes(planner(100)) / peak_bytes(planner()), "<= 1.5")
    )
  }, names(planners), planners, c(1, 20, 20), c(3, 1, 1))
  plain <- figure("Plan, clusters: time / auto on C", seconds(wedge_planner(4)) / unit, "<= 1")
  c(list(plain), rows)
}
