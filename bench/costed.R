# The figures of costed trials, allocation and large crossed models. bench/run.R reads this file.

costed <- test_helpers("costed")

#' The seconds that a default search takes, with its value and efficiency
#'
#' @param problem (`list`) Arguments of `optim_design()`.
timed_search <- function(problem) {
  time <- system.time(design <- searcher(problem)())[["elapsed"]]
  c(seconds = time, value = design$value, efficiency = design$efficiency)
}

#' Each reference trial, and the same with ten times the clusters
#'
#' @param reference (`number`) The seconds of `"auto"` on example C.
reference_trial_figures <- function(reference) {
  one <- function(kind, clusters, periods, is_binary, known) {
    name <- paste0(kind, ", ", clusters, " x ", periods, ": ")
    runs <- lapply(c(1, 10), function(times) {
      trial <- costed$costed_trial(kind, times * clusters, periods, is_binary)
      do.call(fresh_search, c(trial, threads = 1))
    })
    growth <- runs[[2]]$seconds / runs[[1]]$seconds
    least <- if (kind %in% c("clusters", "quotas")) ">= 99.5" else ">= 98"
    rbind(
      figure(paste0(name, "variance / best known"), runs[[1]]$value / known, "<= 1.002"),
      figure(paste0(name, "certified (%)"), 100 * runs[[1]]$efficiency, least),
      figure(paste0(name, "\"auto\" / C's"), runs[[1]]$seconds / reference, "<= 5"),
      figure(paste0(name, "ten times the clusters, time"), growth, "<= 10"),
      # The smaller trial fits in memory that R already holds, so a ratio would mean little.
      figure(paste0(name, "ten times the clusters, memory (MiB)"), runs[[2]]$bytes / 2^20)
    )
  }
  do.call(Map, c(list(one), costed$costed_cases()))
}

#' @inheritParams reference_trial_figures
cheapest_trial_figures <- function(reference) {
  trial <- costed$costed_trial("clusters", 36, 10, FALSE)
  cheapest <- function() {
    sample_size(trial$x, "int", 0.25, constraints = trial$constraints, seed = 1, threads = 1)
  }
  design <- cheapest()
  name <- "clusters, 36 x 10, sample_size(): "
  list(
    figure(paste0(name, "time / C's \"auto\""), seconds(cheapest) / reference, "<= 5"),
    figure(paste0(name, "certified (%)"), 100 * design$efficiency, ">= 99.5"),
    figure(paste0(name, "cost ruled out / cost (%)"), 100 * design$needed / design$spent)
  )
}

#' Sixty seeded trials: the five least certified, and the slowest
#'
#' @inheritParams reference_trial_figures
sweep_figures <- function(reference) {
  runs <- vapply(1:60, function(seed) timed_search(costed$realistic_trial(seed)), numeric(3))
  worst <- order(runs["efficiency", ])[1:5]
  times <- runs["seconds", ] / reference
  c(
    Map(figure, paste0("Sweep, seed ", worst, ": certified (%)"), 100 * runs[3, worst], ">= 97"),
    list(
      figure("Sweep: median certified (%)", 100 * median(runs["efficiency", ])),
      figure("Sweep: median time / C's", median(times)),
      figure(paste0("Sweep, seed ", which.max(times), ": longest time / C's"), max(times), "<= 20")
    )
  )
}

#' Twelve hospitals of unequal size, three to each sequence of a stepped wedge
hospital_figures <- function() {
  sizes <- c(12, 15, 18, 20, 25, 30, 35, 45, 60, 80, 110, 150)
  data <- expand.grid(t = 0:4, sequence = 1:4, hosp = 1:12)
  data$int <- as.numeric(data$t >= data$sequence)
  model <- glmm_model(
    ~ int + factor(t) + (1 | hosp / t), data, c(0.2, 0.05),
    mean = c(qlogis(0.3), qlogis(0.22) - qlogis(0.3), numeric(4)),
    family = binomial(), trials = sizes[data$hosp]
  )
  limits <- list(group_limit(~hosp, max = 1), group_limit(~sequence, 3, 3))
  space <- design_space(model, conditions = ~ hosp + sequence)
  run <- timed_search(list(space, 12, "int", constraints = limits))
  list(
    figure("Hospitals: \"auto\" (s)", run[["seconds"]]),
    figure("Hospitals: variance / best of all", run[["value"]] / 0.03535875, "<= 1.000001"),
    figure("Hospitals: certified (%)", 100 * run[["efficiency"]], ">= 99.9999")
  )
}

#' The variance of every row of two large designs, each beside one fit by lme4
large_model_figures <- function() {
  set.seed(1)
  crossed <- expand.grid(subject = 1:200, item = 1:50)
  crossed$x <- (crossed$subject + crossed$item) %% 2 + rnorm(10000, sd = 0.1)
  nested <- data.frame(area = rep(1:100, each = 5000), street = rep(1:5000, each = 100))
  nested$x <- rnorm(500000)
  one <- function(name, formula, data, target) {
    variance <- function() design_variance(glmm_model(formula, data, c(0.3, 0.1)), "x")
    data$y <- simulate(glmm_model(formula, data, c(0.3, 0.1)), seed = 1)$sim_1
    fit <- function() lme4::lmer(update(formula, y ~ .), data)
    figure(paste0(name, ": variance / lmer()"), seconds(variance) / seconds(fit, 2), target)
  }
  list(
    one("Crossed, 10,000 rows", ~ x + (1 | subject) + (1 | item), crossed, "< 1"),
    one("Nested, 500,000 rows", ~ x + (1 | area) + (1 | street), nested, "")
  )
}

#' @param problems The result of `paper_problems()`.
costed_trial_figures <- function(problems) {
  reference <- seconds(searcher(problems$C))
  c(
    reference_trial_figures(reference), cheapest_trial_figures(reference),
    sweep_figures(reference), hospital_figures(), large_model_figures()
  )
}
