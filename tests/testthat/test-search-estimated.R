test_that("six clusters and 158 people reach a Kenward-Roger power of 64.5%", {
  space <- design_space(cell_model(), capacity = 30)
  design <- optim_design(space, 158, "int", criterion = small_sample(), seed = 1, threads = 1)
  found <- design_df(design)
  critical <- qt(0.975, found$df)
  expect_gt(pt(critical, found$df, 0.5 / sqrt(found$adjusted), lower.tail = FALSE), 0.645)
  expect_equal(min(design$runs$value), design$value, tolerance = 1e-9)
  expect_identical(design$status, "local_optimum")
  expect_gte(design$lower_bound, optim_design(space, 158, "int", seed = 1)$lower_bound * 0.999)
})

test_that("the score of every move is the dense value", {
  skip_on_cran()
  expect_no_faults(1:24, function(seed) {
    case <- small_sample_case(seed, size = 10, models = seed %% 2 + 1)
    path <- random_path(case, 8)
    if (!is.null(path)) score_faults(case, path, tolerance = 1e-6)
  })
})

test_that("searches and proofs agree with brute force, under every kind of constraint", {
  skip_on_cran()
  kinds <- list(NULL, "budget", "group_limit", c("include", "exclude"), "max_groups")
  expect_no_faults(1:20, function(seed) {
    case <- small_sample_case(seed, size = 7, models = 1, repeats = seed %% 4 == 0)
    case <- constrain_case(case, kinds[[seed %% 5 + 1]])
    optimum <- oracle_optimum(case)
    exact <- search_case(case, algorithm = "exact", starts = 1)
    other <- search_case(case, algorithm = c("I", "II", "III", "IV", "reverse")[seed %% 5 + 1])
    c(
      design_faults(case, exact, optimum), design_faults(case, other, optimum),
      if (is_design(exact)) fault_unless(exact$status == "optimal", "ended as", exact$status)
    )
  })
})

test_that("copies of clusters have the value of those clusters listed, and a proven optimum", {
  cells <- transform(nelder(~ cl(3) * t(3)), int = as.numeric(t > cl - 1))
  model <- glmm_model(~ int + t + (1 | gr(cl) * ar0(t)), cells, c(0.3, 0.6))
  space <- design_space(model, conditions = ~cl, copies = Inf)
  counts <- as.matrix(expand.grid(0:6, 0:6, 0:6))
  values <- apply(counts[rowSums(counts) == 6, ], 1, function(count) {
    listed <- cells[unlist(rep(split(1:9, cells$cl), count)), ]
    listed$cl <- rep(1:6, each = 3)
    design_variance(update(model, data = listed), "int", criterion = small_sample())
  })
  design <- optim_design(space, 6, "int", criterion = small_sample(), seed = 1, threads = 1)
  expect_equal(c(design$value, min(design$runs$value)), rep(min(values), 2))
  expect_identical(design$status, "optimal")
})

test_that("a large spatial block, whose moves the variance ranks, improves on its start", {
  skip_on_cran()
  model <- update(example_model("C"), data = lattice(20))
  search <- function(...) optim_design(model, 30, c(0, 1, 0.1), algorithm = "I", seed = 1, ...)
  plain <- search()
  design <- search(criterion = small_sample(), start = plain$rows)
  expect_lt(design$value, 0.99 * design_variance(plain, criterion = small_sample()))
  expect_equal(design$runs$value, design$value, tolerance = 1e-9)
})

test_that("a seed gives one design on any number of threads, and a start has its own run", {
  search <- function(...) {
    optim_design(
      cell_model(5, 3), NULL, "int",
      capacity = 6, criterion = small_sample(), seed = 2, starts = 4,
      constraints = budget(60, setup = list(cl = 5)), ...
    )
  }
  design <- search(threads = 1)
  expect_identical(search(threads = 2)[c("counts", "runs")], design[c("counts", "runs")])
  expect_equal(search(start = design$rows)$runs$value, c(design$value, design$runs$value))
})
