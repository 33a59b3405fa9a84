test_that("a parallel plan's simulated power and level are those of the exact t test", {
  plan <- plan_trial(ten_an_arm(treated = 0.5), seed = 1)
  exact <- power.t.test(plan$clusters[1], 0.5, sqrt(0.19), strict = TRUE)$power
  # 2,000 plain trials would have standard errors of 0.009 and 0.005, and these are less.
  expect_lt(abs(plan$simulated$power - exact), 0.02)
  expect_lt(abs(plan$simulated$type_1 - 0.05), 0.01)
  expect_null(plan$enlarged)
  expect_identical(plan_trial(ten_an_arm(treated = 0.5), seed = 1)$simulated, plan$simulated)
  expect_null(plan_trial(ten_an_arm(treated = 0.5), nsim = 0)$simulated)
})

test_that("a plan that falls short in simulation is enlarged until a fresh one confirms it", {
  # With a small ICC most fits are singular, and Kenward and Roger's test is then conservative.
  trial <- cluster_trial(trial_layout(sequences = 3), 2, icc = 0.01, cac = 0.8, treated = 0.45)
  alone <- plan_trial(trial, "schedule", max_size = 40, nsim = 0)
  plan <- plan_trial(trial, "schedule", max_size = 40, seed = 1)
  expect_lt(simulate_power(alone, nsim = 4000, seed = 2)$intervals["power", "upper"], 0.8)
  expect_gt(plan$cost, alone$cost)
  expect_gt(simulate_power(plan, nsim = 4000, seed = 2)$power, 0.79)
  expect_match(plan$notes, "enlarged", all = FALSE)
})

test_that("a plan warns if it cannot be simulated or enlarged, or exceeds its level", {
  few <- cluster_trial(trial_layout("parallel"), 3, icc = 0.001, treated = 0.6)
  size <- max(plan_trial(few, "size", nsim = 0)$schedule)
  expect_warning(plan_trial(few, "size", max_size = size, seed = 1), "allow no larger")
  adjusted <- ten_an_arm(control = 0.1, treated = 0.2, family = binomial(), r2 = 0.2)
  expect_warning(plan <- plan_trial(adjusted, seed = 1), "could not be simulated")
  expect_null(plan$simulated)
  expect_warning(plan_trial(ten_an_arm(treated = 0.9), df = Inf, seed = 1), "type I error")
})

test_that("a simulation that leaves a plan in doubt is repeated", {
  powers <- function(...) list(power = c(...)[2], intervals = rbind(power = c(...)[-2]))
  expect_true(is_in_doubt(powers(0.766, 0.785, 0.803), 0.8))
  expect_false(is_in_doubt(powers(0.775, 0.793, 0.811), 0.8))
  expect_false(is_in_doubt(powers(0.74, 0.76, 0.78), 0.8))
  expect_false(is_in_doubt(powers(0.766, 0.785, 0.803), NULL))

  # Fifty trials cannot tell much, so about half of these are in doubt.
  trial <- ten_an_arm(control = 0.3, treated = 0.5, family = binomial())
  is_repeated <- vapply(1:12, function(seed) {
    firsts <- with_study_seed(seed, sample.int(1e9, 6))
    !plan_trial(trial, nsim = 50, seed = seed)$simulated$seed %in% firsts
  }, TRUE)
  expect_setequal(is_repeated, c(FALSE, TRUE))
})
