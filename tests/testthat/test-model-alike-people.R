# A cohort of 2,160 rows, whose people are of a few kinds and come in no order.
mixed_cohort <- function() {
  data <- expand.grid(t = 1:4, person = 1:540)
  data$cl <- sample(6, 540, TRUE)[data$person]
  data$int <- as.numeric(data$t > data$cl / 2)
  data$age <- sample(2, 540, TRUE)[data$person]
  data$half <- data$t > 1 + sample(2, 540, TRUE)[data$person]
  data$weight <- ifelse(stats::runif(nrow(data)) < 0.01, 0, 1)
  data[order(data$t), ]
}

test_that("merged people have the moments of the same people one by one", {
  withr::local_seed(1)
  data <- mixed_cohort()
  cases <- list(
    list(~ int + t + (1 | cl / t) + (1 | person), covariance = c(0.1, 0.05, 0.5)),
    list(~ int + (1 | cl) + (1 | person) + (1 | person:half), covariance = c(0.1, 0.5, 0.2)),
    list(~ int + (1 | cl) + (1 + age || person), covariance = c(0.1, 0.5, 0)),
    list(
      ~ int + age + (1 | gr(person) * ar0(t)),
      covariance = c(0.5, 0.6), dropout = dropout(~person, ~ 0.9^(t * age))
    )
  )
  for (case in cases) {
    model <- rlang::inject(glmm_model(!!!case, data = data, weights = "weight"))
    contrast <- cbind(as.double(colnames(model$x) == "int"))
    basis <- space_bases(design_space(model))[[1]]
    flats <- lapply(c(TRUE, FALSE), function(merges) {
      engine_model(model, estimated = TRUE, merges = merges)
    })
    expect_lt(nrow(flats[[1]]$x), nrow(flats[[2]]$x) / 4)
    found <- lapply(flats, function(flat) {
      moments <- engine_moments(flat, contrast, basis, Inf, engine_settings())
      unlist(moments[c("covariance", "adjusted", "df")])
    })
    expect_equal(unname(found[[1]] / found[[2]]), rep(1, 3), tolerance = 1e-8)
  }
})

test_that("a large cohort has the variance of Hooper and others (2016)", {
  data <- transform(nelder(~ (cl(4) > person(500)) * t(2)), int = (cl > 2) * (t == 2))
  model <- glmm_model(~ int + t + (1 | cl / t) + (1 | cl:person), data, c(0.04, 0.01, 0.5))
  total <- 0.05 + 1.5 / 500
  expect_equal(design_variance(model, "int"), total * (1 - ((0.04 + 0.5 / 500) / total)^2))
})

test_that("a search of cells merges people, but not across conditions or models", {
  withr::local_seed(2)
  data <- mixed_cohort()
  models <- list(
    glmm_model(~ int + t + (1 | cl) + (1 | person), data, c(0.2, 0.2)),
    glmm_model(~ int + age + (1 | cl), data, 0.2)
  )
  space <- design_space(models, conditions = ~ cl + half)
  expect_lt(length(engine_space(space)$condition), 200)
  values <- utils::combn(12, 11, function(taken) {
    mean(vapply(models, function(model) {
      flat <- engine_model(model, which(space$condition %in% taken), merges = FALSE)
      solve(engine_information(flat, engine_settings()))[2, 2]
    }, 1))
  })
  design <- optim_design(space, 11, "int", seed = 1, threads = 1)
  expect_equal(c(design$value, design$lower_bound), rep(min(values), 2), tolerance = 1e-6)
})
