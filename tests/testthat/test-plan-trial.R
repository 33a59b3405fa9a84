plan_of <- function(...) plan_trial(..., nsim = 0)

test_that("a parallel trial needs the clusters that the t test on their means needs", {
  plan <- plan_of(ten_an_arm(treated = 1 / sqrt(5)))
  exact <- function(each) power.t.test(each, 1 / sqrt(5), sqrt(0.19), strict = TRUE)$power
  expect_equal(plan$clusters, c(16, 16))
  expect_equal(plan$power, exact(16))
  # clusterPower gives this figure too.
  expect_equal(plan$power, 0.801767, tolerance = 1e-6)
  expect_lt(exact(15), 0.8)
  expect_equal(c(plan$people, plan$measurements, plan$cost, plan$lower_bound), rep(320, 4))
  expect_equal(nrow(plan$others), 0)
  expect_equal(plan_of(ten_an_arm(clusters = c(4, 2), treated = 0.45))$clusters %% 2:1, c(0, 0))
})

test_that("a binary trial needs the clusters of the design-effect formula, either way round", {
  needed <- function(effect, variances) {
    ceiling(power.t.test(NULL, effect, sqrt(0.19 * mean(variances)), power = 0.8, strict = TRUE)$n)
  }
  risks <- c(0.1, 0.2)
  expected <- list(
    logit = needed(diff(qlogis(risks)), 1 / (risks * (1 - risks))),
    identity = needed(0.1, risks * (1 - risks))
  )
  expect_equal(unlist(expected), c(logit = 41, identity = 39))
  for (link in names(expected)) {
    for (order in list(1:2, 2:1)) {
      own <- risks[order]
      trial <- ten_an_arm(control = own[1], treated = own[2], family = binomial(link))
      expect_equal(plan_of(trial)$clusters, rep(expected[[link]], 2))
    }
  }
})

test_that("a size is the least with which the t test on clusters' means has the power", {
  plan <- plan_of(cluster_trial(trial_layout("parallel"), 6, icc = 0.05, treated = 0.5), "size")
  exact <- function(size) power.t.test(6, 0.5, sqrt(0.05 + 0.95 / size), strict = TRUE)$power
  expect_equal(c(plan$schedule), c(35, 35))
  expect_equal(plan$power, exact(35))
  expect_lt(exact(34), 0.8)
  expect_equal(c(plan_of(as_glmm_model(plan), "size", step = 10)$schedule), c(40, 40))
  expect_equal(c(plan_of(as_glmm_model(plan), "size", min_size = 52)$schedule), c(52, 52))
})

test_that("a wedge needs the clusters that dense formulas say", {
  plan <- plan_of(small_wedge(size = 20, treated = 0.3))
  expect_equal(plan$clusters, rep(4, 4))
  expect_equal(plan$power, dense_plan_power(plan, 0.05, 0.8, 0.3))
  fewer <- replace(plan, "clusters", list(rep(3, 4)))
  expect_equal(dense_plan_power(fewer, 0.05, 0.8, 0.3), 0.776794, tolerance = 1e-6)
})

test_that("plans cost no more than the best that are known, and have their power in dense R", {
  check <- function(plan, known, ...) {
    plans <- c(plan$other_plans, list(plan))
    expect_equal(plans[[1]]$cost, known[1])
    expect_true(all(vapply(plans, `[[`, 1, "cost") <= known))
    expect_equal(plan$others$cost, vapply(plan$other_plans, `[[`, 1, "cost"))
    expect_lte(plan$lower_bound, plan$cost)
    for (own in plans) {
      powers <- unlist(Map(dense_plan_power, list(own), ...))
      expect_equal(unname(own$powers), powers, tolerance = 1e-6)
      expect_gte(min(powers), 0.8)
    }
  }
  check(plan_of(small_wedge(), "schedule", max_size = 20), c(440, 320, 266), 0.05, 0.8, 0.5)
  skip_on_cran()
  plausible <- list(icc = c(0.02, 0.1), cac = c(0.5, 0.9))
  plan <- plan_of(small_wedge(3), "schedule", max_size = 30, plausible = plausible)
  check(plan, c(540, 357, 303), c(0.05, 0.02, 0.1, 0.02, 0.1), c(0.8, 0.5, 0.5, 0.9, 0.9), 0.5)
  trial <- small_wedge(3, decay = TRUE, treated = 0.27)
  trial <- update(trial, layout = trial_layout(sequences = 5))
  costs <- trial_costs(cluster = 2500, period = 200, measurement = 40)
  plan <- plan_of(trial, "schedule", max_size = 40, costs = costs)
  check(plan, c(123900, 75900, 74820), 0.05, 0.8, 0.27, TRUE)
})

test_that("a plan keeps to its limits, has no gaps, and gives a cohort's sequence one size", {
  keep <- col(trial_layout(sequences = 4)) == 1
  plan <- plan_of(
    small_wedge(iac = 0.4, treated = 0.4), c("allocation", "schedule"),
    max_clusters = 10, min_size = 4, max_size = 30, step = 2, keep = keep
  )
  expect_true(all(plan$clusters >= 1) && sum(plan$clusters) <= 10)
  expect_true(all(plan$schedule[keep] > 0) && all(plan$schedule %in% c(0, seq(4, 30, 2))))
  expect_true(all(apply(plan$schedule, 1, function(sizes) sum(rle(sizes)$values > 0)) == 1))
  expect_equal(plan$people, sum(plan$clusters * plan$schedule[, 1]))
  expect_equal(plan$power, dense_plan_power(plan, 0.05, 0.8, 0.4, iac = 0.4), tolerance = 1e-6)
})

test_that("a plan's power is that of its trial, whatever the outcome and inputs", {
  inputs <- list(
    list(family = binomial(), control = c(0.3, 0.35, 0.4, 0.45, 0.5), treated = 0.15),
    list(family = poisson(), control = 2, treated = 1.4, decay = TRUE, heterogeneity = 0.1),
    list(iac = 0.5, retention = c(1, 0.9, 0.8, 0.7, 0.6), delay = 0.5, treated = 0.7),
    list(iac = 0.5, churn = 0.3, r2 = 0.2), list(exposure = TRUE, treated = 0.9),
    list(size_cv = 0.5)
  )
  for (own in inputs) {
    plan <- plan_of(do.call(small_wedge, c(3, own)), "cells", max_size = 40)
    trial <- as_glmm_model(plan)
    expect_equal(design_power(trial, df = "kenward-roger"), plan$power, tolerance = 1e-6)
    expect_gte(plan$power, 0.8)
    expect_equal(nrow(trial$data), plan$measurements)
  }
})

test_that("a plan's test travels with it", {
  trial <- ten_an_arm(control = 0.2, treated = 0.2, family = binomial("identity"))
  plan <- plan_of(trial, df = Inf, alternative = "less", margin = 0.07, alpha = 0.025)
  exact <- function(each, effect = 0) {
    pnorm((0.07 - effect) / sqrt(0.16 * 0.19 * 2 / each) - qnorm(0.975))
  }
  each <- match(TRUE, exact(1:200) >= 0.8)
  expect_equal(plan$clusters, c(each, each))
  expect_equal(design_power(plan), exact(each))
  expect_equal(design_power(plan, "treated", effect = 0.02), exact(each, 0.02))
  expect_equal(exact(each, detectable_effect(plan, power = 0.9)), 0.9)

  rule <- function(rows) length(unique(rows$cluster)) - 2
  expect_equal(plan_of(ten_an_arm(treated = 1 / sqrt(5)), df = rule)$clusters, c(16, 16))
})

test_that("nothing that cannot be analysed is recommended, even under a z test", {
  plan <- plan_of(ten_an_arm(treated = 5), df = Inf)
  expect_equal(plan$clusters, c(2, 2))
  crossover <- cluster_trial(trial_layout("crossover"), size = 50, icc = 0.01, cac = 1, treated = 3)
  expect_equal(plan_of(crossover, "allocation", df = Inf)$clusters, c(2, 2))
  expect_error(plan_of(crossover, "size"), "analysed", class = "glmmdesign_no_design")
})

test_that("a budget buys the most powerful plan that brute force finds", {
  costs <- trial_costs(cluster = 30)
  trial <- ten_an_arm(treated = 0.4)
  grid <- subset(expand.grid(each = 2:30, size = 1:200), 2 * each * (30 + size) <= 1500)
  powers <- power.t.test(grid$each, 0.4, sqrt(0.1 + 0.9 / grid$size), strict = TRUE)$power
  plan <- plan_of(trial, c("clusters", "size"), costs = costs, budget = 1500)
  expect_equal(plan$power, max(powers))
  expect_lte(plan$lower_bound, plan$cost)
  expect_equal(plan_of(trial, costs = costs, budget = 1500)$power, max(powers[grid$size == 10]))
  cheapest <- plan_of(small_wedge(), "schedule", max_size = 20)
  expect_gte(plan_of(small_wedge(), "schedule", max_size = 20, budget = cheapest$cost)$power, 0.8)
})

test_that("plausible values and other layouts each give the plan of their own trial", {
  trial <- ten_an_arm(treated = 0.45)
  plausible <- list(icc = c(0.05, 0.2), size = c(8, 12))
  plan <- plan_of(trial, plausible = plausible)
  worst <- plan_of(update(trial, icc = 0.2, size = 8))
  expect_equal(plan[c("clusters", "power")], worst[c("clusters", "power")])
  expect_length(plan$powers, 5)

  layouts <- list(wedge = trial_layout(sequences = 3), crossover = trial_layout("crossover"))
  wedge <- update(trial, layout = layouts$wedge, cac = 0.8)
  each <- vapply(layouts, function(own) plan_of(update(wedge, layout = own))$cost, 1)
  each[["parallel"]] <- plan_of(trial)$cost
  plan <- plan_of(wedge, layouts = c(layouts, list(parallel = trial_layout("parallel"))))
  expect_equal(plan$cost, min(each))
  expect_equal(plan$layout_name, names(which.min(each)))
  expect_equal(rlang::set_names(plan$others$cost, plan$others$layout), each[-which.min(each)])
})

test_that("with known sizes a plan is a limit, and its power the mean over all allocations", {
  sizes <- c(Ash = 6, Beech = 9, Cedar = 14, Elm = 20, Fir = 35, Oak = 60)
  layout <- trial_layout(sequences = 3)
  trial <- cluster_trial(layout, 2, sizes, icc = 0.05, cac = 0.8, treated = 0.6)
  plan <- plan_of(trial, "cells")
  allocations <- as.matrix(expand.grid(rep(list(1:3), 6)))
  allocations <- allocations[apply(allocations, 1, function(own) all(tabulate(own, 3) == 2)), ]
  each <- apply(allocations, 1, function(own) {
    taken <- pmin(plan$schedule[sort(own), ], sizes[order(own)])
    c(dense_plan_power(plan, 0.05, 0.8, 0.6, sizes = taken), sum(taken))
  })
  expect_equal(c(plan$power, plan$measurements), rowMeans(each), tolerance = 1e-6)
  expect_gte(plan$power, 0.8)
  expect_equal(design_power(plan), plan$power, tolerance = 0.005)

  drawn <- randomise_clusters(plan, efficiency = 0, seed = 1)
  labels <- as.character(drawn$allocation$cluster)
  counts <- table(drawn$model$data$cluster, factor(drawn$model$data$period, 1:4))[labels, ]
  expect_equal(c(counts), c(pmin(plan$schedule[drawn$allocation$sequence, ], sizes[labels])))
})

test_that("alike clusters are randomised to a plan's sequences, and take their schedules", {
  plan <- plan_of(small_wedge(), "cells", max_size = 20)
  drawn <- randomise_clusters(plan, seed = 1)
  expect_equal(tabulate(drawn$allocation$sequence), plan$clusters)
  expect_equal(drawn$share, 1)
  expect_equal(design_power(drawn$model, df = "kenward-roger"), plan$power)
})

test_that("a registry trial is planned without a row for each person", {
  births <- round(exp(seq(log(18000), log(456000), length.out = 16)))
  trial <- cluster_trial(
    trial_layout(sequences = 4), 4, births,
    icc = 0.0005, cac = 0.9, control = 0.02, treated = 0.018, family = binomial()
  )
  whole <- plan_of(trial, NULL)
  plan <- plan_of(trial, "size", power = whole$power - 0.02)
  expect_equal(whole$measurements, 5 * sum(births))
  expect_lt(plan$measurements, whole$measurements)
  expect_equal(plan$power, whole$power - 0.02, tolerance = 1e-4)
  expect_equal(nrow(as_glmm_model(plan)$data), 80)
})

test_that("Ctrl-C returns the best plan so far", {
  # The user's rule for the df is interrupted when it first sees cells of different sizes.
  rule <- function(rows) {
    sizes <- table(rows$cluster, rows$period)
    if (length(unique(sizes[sizes > 0])) > 1) rlang::interrupt() else 20
  }
  plan <- plan_trial(small_wedge(), "schedule", max_size = 20, df = rule)
  expect_true(plan$interrupted)
  expect_equal(plan$cost, plan_of(small_wedge(), "cells", max_size = 20, df = rule)$cost)
  expect_match(plan$notes, "interrupted", all = FALSE)
})

test_that("a plan that was saved opens, and one from a later release is refused", {
  plan <- plan_of(small_wedge(), "size")
  file <- withr::local_tempfile()
  saveRDS(plan, file)
  expect_equal(design_power(readRDS(file)), plan$power)
  expect_error(print(replace(plan, "format_version", 99L)), "Update", class = "glmmdesign_error")
})
