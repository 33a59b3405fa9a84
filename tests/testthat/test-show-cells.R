test_that("an allocation shows each hospital's own sequence and patients", {
  design <- hospital_design(c("City", "Bay"))
  expect_equal(table_lines(design), c(
    "Outcomes by hospital and t (* int = 1):", "hospital sequence | 1 2 3",
    "City 1 | 20 20* 20*", "Bay 1 | 40 40* 40*", "Park 2 | 10 10 10*", "Royal 2 | 30 30 30*"
  ))
  tiles <- drawn(plot(design), 2)
  is_treated <- tiles$fill == treatment_colours(2)[2]
  expect_equal(as.vector(tapply(is_treated, as.double(tiles$y), sum)), c(1, 1, 2, 2))
})

test_that("trials are counted wherever observations are", {
  design <- hospital_design(c("City", "Bay"))
  expect_output(print(design), "4 clusters with 300 binary outcomes, chosen from 8 candidates")
  expect_match(plot(design)$labels$subtitle, "^300 binary outcomes")
  expect_equal(tidy(design)$outcomes, 3 * c(10, 20, 30, 40))
  expect_equal(tidy(design, by = ~ t)$outcomes, rep(100, 3))

  arms <- glmm_model(~ int, data.frame(int = 0:1), mean = 0:1, family = binomial(), trials = 50)
  design <- given_design(arms, c(1, 2), "int")
  expect_output(print(design), "3 observations with 150 binary outcomes")
  expect_equal(table_lines(design), c("int outcomes", "0 50", "1 100"))
})

test_that("an unused place that could have had either treatment has none", {
  treatment <- factor(c("a", "b", "a", "b", "a", "b", "b", "b"))
  is_chosen <- c(FALSE, TRUE, TRUE, TRUE, FALSE, FALSE, FALSE, FALSE)
  expect_equal(
    as.character(place_treatments(treatment, rep(1:4, each = 2), is_chosen)),
    c("b", "mixed", NA, "b")
  )
})

test_that("labels are in the order that a reader expects", {
  expect_equal(levels(ordered_levels(c("site 10", "site 9"))), c("site 9", "site 10"))
  expect_equal(levels(ordered_levels(c("Jan", "Feb"))), c("Jan", "Feb"))
  expect_equal(levels(ordered_levels(c(1e5, 2))), c("2", "100000"))
  expect_equal(levels(ordered_levels(factor(c("a", "b"), c("c", "b", "a")))), c("b", "a"))
  expect_equal(as.integer(ordered_levels(as.Date("2025-03-01") - 0:1)), 2:1)
})

test_that("a cell with both treatments is mixed", {
  data <- data.frame(cl = c(1, 1, 1, 2, 2), t = c(1, 2, 2, 1, 2), int = c(0, 0, 1, 0, 1))
  space <- design_space(glmm_model(~ int + (1 | cl), data, 1))
  cells <- place_cells(new_study(space, 1:5, "Observations"), c("t", "cl"))
  expect_equal(cells$amount, c(1, 5, 4, 5))
  expect_equal(as.character(cells$treatment), c("0", "mixed", "0", "1"))
})

test_that("a row counts as its people, in each of its copies", {
  data <- transform(cell_model(2, 3)$data, births = c(100, 200, 300, 40, 0, 60), alike = 2 + cl)
  model <- glmm_model(~ int + factor(t) + (1 | cl), data, 0.1)
  design <- given_design(with_multiplicity(model, "births", "alike"), rep(1, 6), "int")
  expect_equal(table_lines(design), c(
    "Observations in each copy by cl and t (* int = 1):", "cl copies | 1 2 3",
    "1 3 | 100* 200* 300*", "2 4 | 40 .* 60*"
  ))
  expect_equal(glance(design)$observations, 3 * 600 + 4 * 100)
  expect_equal(tidy(design, by = ~ cl)$observations, c(3 * 600, 4 * 100))
  expect_match(plot(design)$labels$subtitle, "^2,200 observations")

  design <- given_design(with_multiplicity(model, "births"), c(1, 1, 0, 1, 0, 1), "int")
  expect_output(print(design), "4 cluster-periods with 400 observations")
})

test_that("a cohort's groups count as their people", {
  data <- transform(expand.grid(t = 1:2, group = 1:4), cl = (group + 1) %/% 2, size = 10 * group)
  model <- glmm_model(~ arm + t + (1 | cl) + (1 | group), transform(data, arm = cl - 1), c(1, 1))
  model <- with_multiplicity(model, "size", person = "group")
  expect_equal(
    table_lines(given_design(model, c(1, 1, 1, 0, 0, 0, 1, 1), "arm"))[-1],
    c("cl n_group | 1 2", "1 30 | 30 10", "2 40 | 40* 40*")
  )
})
