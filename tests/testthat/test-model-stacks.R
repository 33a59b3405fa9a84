test_that("a longitudinal trial needs the people that longpower's power.mmrm() says", {
  model <- visit_model()
  expect_equal(design_variance(model, "arm"), 2 * 1.5400467, tolerance = 1e-7)
  design <- sample_size(model, "arm", 0.4, conditions = ~id, copies = Inf, threads = 1)
  expect_equal(design$n, 303)
  expect_equal(nrow(as.data.frame(design)), 4 * 303)
  weights <- optim_weights(design_space(model, conditions = ~id), "arm")
  expect_equal(weights$value, 4 * 1.5400467, tolerance = 1e-6)
})

test_that("a cohort stepped wedge has the variance of its expected patterns", {
  # Variances 0.04, 0.01, 0.5 and 0.45; the values are from dense algebra.
  trial <- cluster_trial(
    trial_layout(sequences = 3), 4, 8, 0.05, 0.8,
    iac = 0.5 / 0.95, retention = c(1, 0.8, 0.6, 0.5)
  )
  complete <- update(trial, dropout = NULL)
  expect_equal(design_variance(trial), 0.0256240725, tolerance = 1e-8)
  expect_equal(design_variance(complete), 0.0183439317, tolerance = 1e-8)
  expect_identical(covariance_matrix(trial, 1:40), covariance_matrix(complete, 1:40))
})

test_that("skipped, repeated and copied rows have the information of the dense sum", {
  withr::local_seed(1)
  for (shared in c(0, 0.2)) {
    study <- leaving_study(shared = shared)
    copied <- design_space(study$model, conditions = ~cl, copies = Inf)
    for (size in c(1, 3, 5, 8, 12, 20)) {
      rows <- sort(sample(12, size, replace = TRUE))
      expect_equal(unname(information_matrix(study$model, rows)), study$information(rows))
      copy <- sequence(rle(rows)$lengths)
      expect_equal(unname(information_matrix(copied, rows)), study$information(rows, copy))
    }
  }
  expect_equal(design_variance(study$model, "int", integer()), Inf)
})

test_that("for independent people it is the mean information over every way to leave", {
  data <- data.frame(id = rep(1:2, each = 3), t = 1:3, weight = c(1, 0, 2, 1, 1, 1))
  known <- same_value(data$id) * (0.3 + 0.5^abs(outer(data$t, data$t, "-")))
  complete <- glmm_model(~ t + id, data, NULL, c(0, 0.2, -0.3), poisson(),
    weights = "weight", known_cov = known, prior_cov = diag(3)
  )
  last <- expand.grid(0:3, 0:3)
  chances <- c(0.1, 0.2, 0.3, 0.4)
  expected <- Reduce(`+`, Map(function(one, two) {
    prod(chances[c(one, two) + 1]) * information_matrix(complete, data$t <= c(one, two)[data$id])
  }, last[[1]], last[[2]]))
  model <- update(complete, dropout = dropout("id", ~ c(0.9, 0.7, 0.4)[t]))
  expect_equal(information_matrix(model), expected)
})

test_that("searches over visits, people and clusters find the optimum of brute force", {
  studies <- list(leaving_study(), leaving_study(c(1, 0.5, 0.5)), leaving_study(NULL))
  data <- studies[[1]]$data
  cases <- list(
    list(condition = 1:12, most = 1, n = 3, models = 1),
    list(condition = 1:12, most = 1, n = 2, models = 1:3),
    list(condition = data$id, most = 2, n = 3, models = 3:1),
    list(condition = data$cl, most = 3, n = 4, models = 1:2, is_copied = TRUE)
  )
  for (case in cases) {
    counts <- as.matrix(expand.grid(rep(list(0:case$most), max(case$condition))))
    is_copied <- isTRUE(case$is_copied)
    values <- apply(counts[rowSums(counts) == case$n, ], 1, function(count) {
      repeats <- count[case$condition]
      copy <- is_copied * sequence(repeats)
      mean(vapply(studies[case$models], function(x) x$variance(rep(1:12, repeats), copy), 1))
    })
    space <- design_space(
      lapply(studies[case$models], `[[`, "model"),
      conditions = case$condition,
      capacity = if (is_copied) 1 else case$most, copies = if (is_copied) case$most else 1
    )
    for (algorithm in c("auto", "exact")) {
      design <- optim_design(space, case$n, "int", algorithm = algorithm, seed = 1, threads = 1)
      expect_equal(design$value, min(values))
      expect_lte(design$lower_bound, min(values) * (1 + 1e-9))
    }
    expect_lte(optim_weights(space, "int", case$n)$lower_bound, min(values) * (1 + 1e-9))
  }
})

test_that("a budget pays for the planned rows", {
  study <- leaving_study()
  taken <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 12)))
  costs <- apply(taken, 1, function(rows) sum(rows) + 2 * length(unique(study$data$id[rows])))
  values <- apply(taken[costs %in% 1:8, ], 1, function(rows) study$variance(which(rows)))
  limit <- budget(8, 1, list(id = 2))
  design <- optim_design(study$model, contrast = "int", constraints = limit, seed = 1, threads = 1)
  expect_equal(design$value, min(values))
  rows <- as.data.frame(design)
  expect_equal(unname(design$spent), nrow(rows) + 2 * length(unique(rows$id)))
})

test_that("degrees of freedom count people, and not their patterns", {
  # Half of 80 people give both visits and half the first alone, which needs no drop-out to state.
  data <- transform(nelder(~ id(80) * t(2)), arm = id %% 2)
  complete <- glmm_model(~ arm * t + (1 | id), data, covariance = 1)
  expected <- design_df(complete, "arm:t", data$t == 1 | data$id <= 40)
  model <- update(complete, dropout = dropout(~id, ~ 1 - (t - 1) / 2))
  pair <- update(model, data = data[data$id <= 2, ])
  copied <- design_space(pair, conditions = ~id, copies = Inf)
  for (found in list(design_df(model, "arm:t"), design_df(copied, "arm:t", rep(1:4, 40)))) {
    expect_equal(found, expected)
  }
  both <- design_df(list(model, complete), "arm:t")
  expect_equal(both$df[2], 78)
})

test_that("a small-sample search under drop-out proves the optimum of enumeration", {
  pair <- glmm_model(
    ~ arm * t + (1 | id), transform(nelder(~ id(2) * t(3)), arm = id %% 2), 1,
    dropout = dropout(~id, ~ c(1, 0.7, 0.5)[t]^(1 + 3 * arm))
  )
  space <- design_space(pair, conditions = ~id, copies = Inf)
  values <- vapply(1:19, function(first) {
    rows <- rep(1:6, c(first, 20 - first)[pair$data$id])
    design_variance(space, "arm:t", rows, criterion = small_sample())
  }, 1)
  design <- optim_design(
    space, 20, "arm:t",
    criterion = small_sample(), algorithm = "exact", seed = 1, threads = 1
  )
  expect_equal(design$counts[1], which.min(values))
  expect_equal(c(design$value, design$lower_bound), rep(min(values), 2))
})

test_that("clusters that are expected to keep under one person have the df of real studies", {
  withr::local_seed(1)
  data <- transform(nelder(~ (cl(30) > id(2)) * t(2)), int = cl %% 2 * t)
  data$id <- group_index(data[c("cl", "id")])
  for (formula in c(~ int + t + (1 | cl) + (1 | id), ~ int + t + (1 | cl / t))) {
    complete <- design_space(glmm_model(formula, data, c(0.2, 0.3)))
    drawn <- replicate(25, {
      design_df(complete, "int", stats::runif(60)[data$id] < c(0.4, 0.3)[data$t])$df
    })
    model <- update(complete$models[[1]], dropout = dropout(~id, ~ c(0.4, 0.3)[t]))
    expect_equal(design_df(model, "int")$df, stats::median(drawn), tolerance = 0.35)
  }
})
