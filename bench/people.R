# The figures of studies with many alike people. bench/run.R reads this file.

#' A closed cohort in a stepped wedge, with a row for each visit of each person
#'
#' @param clusters,people,periods The clusters, the people in each, and their visits.
#' @param ... Passed to `glmm_model()`.
cohort_model <- function(clusters, people, periods, ...) {
  data <- expand.grid(t = seq_len(periods), id = seq_len(clusters * people))
  data$cl <- (data$id - 1) %/% people
  data$int <- as.numeric(data$t > 1 + data$cl %% (periods - 1))
  glmm_model(
    ~ int + factor(t) + (1 | cl / t) + (1 | id), data, c(0.04, 0.01, 0.5),
    var_par = 0.45, ...
  )
}

#' Each target for a design is what release 0.2.0 found
people_figures <- function() {
  cpu <- function(work) sum(system.time(work)[c("user.self", "sys.self")])
  spatial <- examples$example_model("C")
  reference <- cpu(optim_design(spatial, 100, spatial_contrast, seed = 1, threads = 1))
  ratio <- function(name, work, aim) {
    figure(paste(name, "/ \"auto\" on C"), cpu(work) / reference, aim)
  }
  leaving <- dropout(~id, ~ 0.9^(t - 1))
  data <- nelder(~ id(2000) * t(6))
  data$arm <- data$id %% 2
  slopes <- glmm_model(
    ~ arm * t + (1 + t | id), data, matrix(c(1, 0.1, 0.1, 0.2), 2),
    dropout = leaving
  )
  closed <- cohort_model(60, 100, 8)
  large <- cohort_model(200, 500, 6, dropout = leaving)
  list(
    ratio("2,000 people's visits", {
      visits <- optim_design(slopes, 6000, "arm:t", seed = 1, threads = 1)
    }, "<= 4"),
    figure("2,000 people's visits: variance x 10,000", 1e4 * visits$value, "<= 8.11986"),
    ratio("5,501 of a cohort's 48,000 visits", {
      some <- optim_design(closed, 5501, "int", seed = 1, threads = 1)
    }, ""),
    figure("5,501 of a cohort's visits: certified (%)", 100 * some$efficiency),
    ratio("Kenward-Roger size of a cohort of 48,000 rows", {
      least <- sample_size(closed, "int", 0.08, df = "kenward-roger", seed = 1, threads = 1)
    }, "<= 20"),
    figure("Kenward-Roger size of a cohort: rows", least$n, "<= 5506"),
    ratio("Variance of 100,000 people with drop-out", design_variance(large, "int"), "<= 2")
  )
}
