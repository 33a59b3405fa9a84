test_that("13 varieties come out balanced, in blocks and as a Youden square", {
  expect_equal(concurrences(search_plots(block_problem(13, 13, 4))), rep(1, 78))
  expect_equal(concurrences(search_plots(block_problem(13, 13, 4, NULL, "variance"))), rep(1, 78))
  expect_equal(concurrences(search_plots(row_column_problem(13, 4, 13)), "column"), rep(1, 78))
})

# A square lattice with r replicates of k² varieties has (k + 1)(r - 1) / ((k + 1)(r - 1) + r), and
# no resolvable design has more.
test_that("a resolvable design reaches the square lattice", {
  design <- search_plots(resolvable_problem(25, 3, 5, variance = 100))
  expect_equal(efficiency_factor(design), 12 / 15)
})

# A design in which each variety has three plots, and no pair meets twice, leaves little to gain.
test_that("a problem too large for restarts is searched to the end, and beats a shuffle", {
  skip_on_cran()
  problem <- block_problem(120, 45, 8)
  design <- search_plots(problem)
  expect_identical(c(nrow(design$runs), design$status), c("1", "local_optimum"))
  expect_equal(as.vector(table(as.data.frame(design)$variety)), rep(3, 120))
  expect_identical(max(concurrences(design)), 1)
  withr::local_seed(1)
  shuffled <- (rep(1:45, each = 8) - 1) * 120 + c(replicate(3, sample(120)))
  expect_lt(design$value, design_variance(problem$x, problem$contrast, shuffled, criterion = "D"))
})

# In a balanced design with fixed blocks every difference has the variance 2 k / (lambda v).
test_that("more contrasts than coefficients are searched and bounded as their sum", {
  problem <- block_problem(7, 7, 3, NULL, "variance")
  effects <- rbind(0, diag(7)[-1, ], matrix(0, 6, 7))
  problem$contrast <- apply(utils::combn(7, 2), 2, function(pair) effects[, pair] %*% c(1, -1))
  design <- search_plots(problem)
  expect_equal(design$value, 21 * 6 / 7)
  # With every variety in every block, three times each, a difference would have 2 / 3.
  expect_equal(design$lower_bound, 21 * 2 / 3, tolerance = 0.1)
  expect_gte(design$lower_bound, 21 * 2 / 3 * (1 - 1e-6))
})
