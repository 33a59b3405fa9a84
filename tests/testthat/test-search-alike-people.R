# Twenty people in each of two arms, with two visits, drop-out and a random slope.
alike_people <- function() {
  data <- nelder(~ id(40) * t(2))
  data$arm <- data$id %% 2
  glmm_model(
    ~ t + arm:t + (1 + t || id), data, c(0.7, 0.2),
    dropout = dropout(~id, ~ c(1, 0.6)[t]^(1 + arm))
  )
}

# Every design, as the numbers in each arm who give the first visit, the second, or both.
pattern_designs <- function(model) {
  numbers <- expand.grid(first = 0:8, second = 0:8, both = 0:8)
  numbers <- as.matrix(numbers[rowSums(numbers) <= 8, ])
  pairs <- expand.grid(seq_len(nrow(numbers)), seq_len(nrow(numbers)))
  rows <- list(1, 2, 1:2, 3, 4, 3:4)
  list(
    numbers = cbind(numbers[pairs[[1]], ], numbers[pairs[[2]], ]),
    information = vapply(rows, function(own) as.vector(information_matrix(model, own)), numeric(9))
  )
}

test_that("the visits of many alike people are chosen as by enumerating their patterns", {
  model <- alike_people()
  all <- pattern_designs(model)
  visits <- all$numbers %*% rep(c(1, 1, 2), 2)
  people <- rowSums(all$numbers)
  seconds <- all$numbers %*% rep(c(0, 1, 1), 2)
  least <- function(is_allowed) {
    min(apply(all$numbers[is_allowed, ] %*% t(all$information), 1, function(total) {
      solve(matrix(total, 3) + diag(1e-9, 3))[3, 3]
    }))
  }
  cases <- list(
    list(visits == 8, n = 8),
    list(visits + 2 * people <= 20, constraints = budget(20, 1, list(id = 2))),
    list(visits == 7 & seconds <= 2, n = 7, constraints = budget(2, model$data$t - 1)),
    list(visits == 7 & people <= 4, n = 7, constraints = max_groups(~id, 4)),
    list(visits == 7 & all$numbers[, 2] > 0, n = 7, include = 2, exclude = 1)
  )
  for (case in cases) {
    design <- rlang::inject(
      optim_design(model, contrast = "t:arm", !!!case[-1], seed = 1, threads = 1)
    )
    expect_equal(c(design$value, design$lower_bound), rep(least(case[[1]]), 2), tolerance = 1e-6)
  }
})

test_that("thousands of them are proven to be best seen first and last", {
  data <- transform(nelder(~ id(2000) * t(4)), arm = id %% 2)
  model <- glmm_model(~ arm * t + (1 | id), data, 1)
  # Each person's slope then has the variance 2 / 3^2.
  expected <- list(value = 4 * (2 / 9) / 2000, status = "optimal")
  search <- function(...) optim_design(model, contrast = "arm:t", ..., seed = 1, threads = 1)
  expect_equal(search(n = 4000)[names(expected)], expected)
  two_each <- list(budget(1e4), group_limit(~id, min = 1, max = 2))
  expect_equal(search(constraints = two_each)[names(expected)], expected)
})

# The least variance of a cohort in a stepped wedge, if any real number of the people on a sequence
# may follow each pattern of visits; by the multiplicative algorithm, in dense R.
least_over_patterns <- function(each, periods, visits) {
  patterns <- as.matrix(expand.grid(rep(list(0:1), periods)))[-1, ]
  on_cells <- apply(patterns, 1, function(seen) {
    taken <- diag(periods)[seen == 1, , drop = FALSE]
    crossprod(taken, solve(0.5 + diag(0.45, sum(seen)), taken))
  })
  x <- lapply(seq_len(periods - 1), function(last) cbind(seq_len(periods) > last, diag(periods)))
  people <- matrix(1, nrow(patterns), length(x))
  for (step in 1:400) {
    people <- people * visits / sum(each * people * rowSums(patterns))
    cells <- lapply(asplit(on_cells %*% people, 2), matrix, periods)
    left <- Map(function(own, x) solve(diag(periods) + (0.04 + diag(0.01, periods)) %*% own, x),
      cells, x)
    information <- Map(function(x, own, left) crossprod(x, own %*% left), x, cells, left)
    h <- solve(each * Reduce(`+`, information))[, 1]
    gains <- crossprod(on_cells, vapply(left, function(u) c(tcrossprod(u %*% h)), on_cells[, 1]))
    people <- people * (gains / rowSums(patterns))^0.7
  }
  h[[1]]
}

test_that("people who share clusters are within 0.1% of the best mixture of their patterns", {
  data <- with_people(wedge_cells(20, 6), 100)
  formula <- ~ int + factor(t) + (1 | cl / t) + (1 | id)
  model <- glmm_model(formula, data, c(0.04, 0.01, 0.5), var_par = 0.45)
  search <- function(...) optim_design(model, contrast = "int", ..., seed = 1, threads = 1)$value
  expect_equal(search(n = 2000), least_over_patterns(4, 6, 2000), tolerance = 1e-3)
  # Three clusters on each sequence are one way to use fifteen.
  fewer <- search(n = 2000, constraints = max_groups(~cl, 15))
  expect_lt(fewer, 1.001 * least_over_patterns(3, 6, 2000))
  paid <- search(constraints = budget(2000 + 15 * 50, setup = list(cl = 50)))
  expect_lt(paid, 1.001 * least_over_patterns(3, 6, 2000))
})
