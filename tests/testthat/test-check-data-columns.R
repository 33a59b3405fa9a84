compiled <- function(data, formula = ~ int + factor(t) + (1 | gr(cl) * ar0(t))) {
  model <- glmm_model(formula, data, covariance = c(0.1, 0.5))
  list(x = unname(model$x), sigma = unname(covariance_matrix(model)))
}

test_that("groups are numbered in order of first appearance", {
  expect_identical(group_index(list(c("b", "a", "b", "c"))), c(1L, 2L, 1L, 3L))
  expect_identical(group_index(list(factor(c(9, 1, 9, 9)), c(0, 0, -0, 2))), c(1L, 2L, 1L, 3L))
  # Pasted together, 1 and 11 could not be told from 11 and 1.
  expect_identical(group_index(list(c(1, 11), c(11, 1))), 1:2)
})

test_that("data as people keep it gives the model of clean data", {
  clean <- wedge(3, 2)
  expected <- compiled(clean)
  towns <- c("Besan\u00e7on", "K\u00f6ln", "Leeds")[clean$cl]
  mixed_encodings <- ifelse(clean$t == 1, iconv(towns, "UTF-8", "latin1"), towns)
  expect_identical(compiled(transform(clean, cl = mixed_encodings)), expected)
  expect_identical(compiled(transform(clean, cl = factor(cl, 9:0))), expected)
  expect_identical(compiled(transform(clean, int = int == 1, notes = NA)), expected)
  expect_identical(compiled(transform(clean, int = c("false", " True")[int + 1])), expected)
  expect_identical(compiled(transform(clean, t = as.Date("2030-01-01") + t)), expected)
  expect_identical(compiled(transform(clean, int = factor(int, 0:2))), expected)
  spaced <- stats::setNames(clean, c("GP practice", "t", "ind", "is treated"))
  formula <- ~ `is treated` + factor(t) + (1 | gr(`GP practice`) * ar0(t))
  expect_identical(compiled(spaced, formula), expected)
  shuffle <- withr::with_seed(1, sample(nrow(clean)))
  expect_identical(compiled(clean[shuffle, ])$sigma, expected$sigma[shuffle, shuffle])
})

test_that("other packages' tables and columns give the model of clean data", {
  for (package in c("tibble", "data.table", "haven", "bit64")) skip_if_not_installed(package)
  clean <- wedge(3, 2)
  expected <- compiled(clean)
  expect_identical(compiled(data.table::as.data.table(clean)), expected)
  table <- tibble::as_tibble(clean)
  table$int <- haven::labelled(clean$int, c(control = 0, treated = 1))
  table$t <- haven::labelled(clean$t, c(baseline = 1L))
  table$cl <- bit64::as.integer64("9007199254740992") + clean$cl
  expect_identical(compiled(table), expected)
  expect_identical(class(glmm_model(~int, table)$data), "data.frame")
  table$int <- haven::labelled_spss(replace(clean$int, 2, 99), na_values = 99)
  expect_refusals(glmm_model(~int, table))
})

test_that("labels that look alike get a warning and stay apart", {
  data <- data.frame(cl = c("Leeds", "leeds ", "York"))
  expect_cautions(model <- glmm_model(~ (1 | cl), data, 1))
  expect_identical(model$terms[[1]]$group, 1:3)
  accents <- data.frame(cl = c("K\u00f6ln", "Ko\u0308ln"))
  expect_warning(glmm_model(~ (1 | cl), accents, 1), class = "glmmdesign_warning")
})

test_that("contrasts lost with unused levels get a warning", {
  data <- data.frame(arm = stats::C(factor(c("a", "b"), c("a", "b", "c")), stats::contr.sum))
  expect_cautions(model <- glmm_model(~arm, data))
})

test_that("columns that cannot be used are refused with their rows", {
  data <- data.frame(
    dose = c(1, NA, 3, NaN), time = c(1, 2, Inf, 4), site = c("a", "b", " ", "a"), id = 1:4
  )
  data$visits <- as.list(1:4)
  sheet <- utils::read.csv(text = "site,dose\na,1\nb,2\n,\n,\n")
  semicolons <- utils::read.csv(text = "site;dose\na;1\n")
  expect_refusals(
    glmm_model(~dose, data), glmm_model(~time, data), glmm_model(~ (1 | site), data, 1),
    glmm_model(~visits, data), glmm_model(~dsoe, data), glmm_model(~weight, data),
    glmm_model(~dose, sheet), glmm_model(~dose, semicolons), glmm_model(~id, cbind(data, id = 4:1))
  )
})
