test_that("dates can be the covariate", {
  data <- data.frame(day = as.Date("2025-01-01") + c(0, 3, 40))
  design <- given_design(glmm_model(~ day, data), c(2, 0, 3), "day")
  expect_equal(drawn(plot(design), 3)$y, 2:3)
})
