test_that("a map shows the chosen points among the others", {
  model <- glmm_model(~ dist + (1 | fexp(x, y)), lattice(4), c(1, 1))
  map <- plot(given_design(model, c(2, 1, rep(0, 14)), "dist"))
  expect_equal(nrow(drawn(map, 1)), 14)
  expect_equal(drawn(map, 2)$x, c(0.125, 0.375))
})

test_that("spatial and regression designs list or describe their points", {
  spatial <- glmm_model(~ dist + (1 | fexp(x, y)), lattice(8), c(1, 1))
  doses <- glmm_model(~ dose, data.frame(dose = 1:40 / 4), mean = c(0, 0.1), family = poisson())
  expect_snapshot({
    given_design(spatial, rep(1:0, 32), "dist")
    given_design(spatial, c(2, 1, rep(0, 62)), "dist")
    given_design(doses, rep(1, 40), "dose")
  })
})
