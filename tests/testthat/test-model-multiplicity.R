test_that("a row of many people has the moments of a row for each, by dense algebra", {
  withr::local_seed(1)
  cells <- crowd_cells()
  rows <- one_row_each(cells[cells$weight > 0, ])
  derivatives <- with(rows, list(
    same_value(cl), same_value(paste(cl, t)), same_value(person), diag(1 / weight)
  ))
  sigma <- Reduce(`+`, Map(`*`, derivatives, c(0.1, 0.05, 0.6, 1)))
  expect_equal(
    unlist(design_df(crowd_models(crowd_parts[[2]], cells)$crowd, "int")),
    oracle_moments(cbind(1, rows$int, rows$t), sigma, derivatives, c(0, 1, 0))
  )
})

test_that("it has those of the expanded model with any effects, drop-out, family or repeats", {
  withr::local_seed(2)
  others <- list(
    list(), list(dropout = dropout(~person, ~ c(1, 0.8, 0.5)[t]^kind)),
    list(family = poisson(), mean = c(0, 0.3, 0.1), prior_cov = diag(3))
  )
  for (part in crowd_parts) {
    for (other in others) {
      cells <- crowd_cells()
      models <- rlang::inject(crowd_models(part, cells, !!!other))
      taken <- sample(0:2, nrow(cells), TRUE, c(1, 4, 2))
      rows <- list(rep(seq_along(taken), taken), models$singly$data$cell)
      rows[[2]] <- rep(seq_along(rows[[2]]), taken[rows[[2]]])
      found <- Map(design_df, models, list(c("int", "t")), rows)
      expect_equal(found$crowd, found$singly, tolerance = 1e-9)
    }
  }
})

test_that("a long block, which is compressed, has them too", {
  cells <- expand.grid(t = 1:40, kind = 1:2, cl = 1:2)
  cells <- transform(cells, person = 2 * cl + kind, people = kind + 1, copies = cl, weight = 1)
  cells$int <- as.numeric(cells$t > 10 * cells$person - 25)
  models <- crowd_models(list(~ int + t + (1 | cl) + (1 | person), c(0.1, 0.3)), cells)
  expect_equal(design_df(models$crowd, "int"), design_df(models$singly, "int"), tolerance = 1e-9)
})

test_that("numbers that are huge or not whole give the closed forms of a parallel trial", {
  for (size in list(c(1e9, 1e7), c(2.5, 3.25))) {
    arms <- data.frame(int = 0:1, people = size[1], copies = size[2])
    model <- with_multiplicity(glmm_model(~ int + (1 | int), arms, 0.05), "people", "copies")
    variance <- 2 * (0.05 + 1 / size[1]) / size[2]
    expect_equal(
      unlist(design_df(model, "int"), use.names = FALSE) / c(variance, variance, 2 * size[2] - 2),
      c(1, 1, 1)
    )
  }
})

test_that("a mix of sizes is that many clusters of each size, and no one is not observed", {
  withr::local_seed(3)
  cells <- transform(crowd_cells(), people = 2 * people * (person > 3), copies = 3)
  leaving <- dropout(~person, ~ 0.8^t)
  model <- crowd_models(crowd_parts[[2]], cells, dropout = leaving)$crowd
  mix <- list(factor = c(0.5, 2), chance = c(2, 1) / 3)
  each <- rbind(
    transform(cells, people = people / 2, copies = 2),
    transform(cells, people = people * 2, copies = 1, cl = cl + 10, person = person + 20)
  )
  expect_equal(
    design_df(with_multiplicity(model, "people", "copies", "person", mix), "int"),
    design_df(crowd_models(crowd_parts[[2]], each, dropout = leaving)$singly, "int")
  )
})

test_that("a search takes each row with all its people, and finds the optimum of enumeration", {
  withr::local_seed(4)
  cells <- crowd_cells()
  models <- crowd_models(crowd_parts[[2]], cells)
  spaces <- lapply(models, function(model) design_space(model, conditions = ~ int + t + kind))
  condition <- spaces$crowd$condition[models$singly$data$cell]
  for (criterion in list("variance", small_sample())) {
    values <- utils::combn(max(condition), max(condition) - 2, function(taken) {
      design_variance(spaces$singly, "int", condition %in% taken, criterion = criterion)
    })
    design <- optim_design(
      spaces$crowd, max(condition) - 2, "int",
      criterion = criterion, algorithm = "exact", seed = 1, threads = 1
    )
    expect_equal(design$value, min(values))
  }
})

test_that("an update keeps the numbers, and the covariance is that of the rows' means", {
  cells <- data.frame(t = 1:2, person = 1, cl = 1, people = 4, copies = 3)
  model <- glmm_model(~ t + (1 | cl) + (1 | person), cells, c(1, 1))
  model <- update(with_multiplicity(model, "people", "copies", "person"), covariance = c(0.1, 2))
  sigma <- 0.1 + (2 + diag(2)) / 4
  expect_equal(covariance_matrix(model), sigma)
  x <- cbind(1, 1:2)
  expect_equal(unname(information_matrix(model)), 3 * crossprod(x, solve(sigma, x)))
})

test_that("what cannot stand for many people is refused", {
  cells <- data.frame(t = 1:2, person = 1, cl = 1, uneven = 1:2, people = 3)
  model <- glmm_model(~ t + (1 | cl) + (1 | person), cells, c(1, 1))
  refuses <- function(call, words) expect_error(call, words, class = "glmmdesign_error")
  variance <- function(...) design_variance(with_multiplicity(model, ...), "t")
  refuses(variance("uneven", person = "person"), "differ in their people")
  refuses(variance(copies = "uneven"), "differ in their copies")
  refuses(variance("people", person = "person", dropout = dropout(~cl, 0.5)), "by = ~ person")
  refuses(design_variance(with_multiplicity(model, "people"), prediction()), "many people")
})
