test_that("the chosen times lie on the mean curve", {
  design <- optim_design(warfarin(4), 3, ~ log(V / CL), conditions = ~time)
  plot <- plot(design)
  line <- drawn(plot, 2)
  expect_gt(nrow(line), 100)
  expect_equal(line$y, one_compartment(line$x, 0.15, 8, 1))
  points <- drawn(plot, 3)
  expect_setequal(points$x, as.data.frame(design)$time)
  expect_equal(points$y, one_compartment(points$x, 0.15, 8, 1))
  expect_match(plot$labels$caption, toString(sort(points$x)), fixed = TRUE)
  expect_equal(plot$data$amount, rep(4, 3))
  expect_equal(plot(design, axes = id ~ time)$labels$y, "id")
})

test_that("each dose has its own curve, on the scale of the outcome", {
  data <- expand.grid(time = 1:5, dose = c(1, 2))
  model <- glmm_model(
    ~ a - dose * k * time, data,
    mean = c(a = 3, k = 0.2), family = poisson(), offset = ~ log(dose)
  )
  curves <- split(drawn(plot(optim_design(model, 3, "k")), 2), ~group)
  for (dose in 1:2) {
    expect_equal(curves[[dose]]$y, dose * exp(3 - dose * 0.2 * curves[[dose]]$x))
  }
  expect_false(curves[[1]]$colour[1] == curves[[2]]$colour[1])
})

test_that("weights lie on the curve too, and a mean known only at the candidates is joined up", {
  # For the rate of exp(-k x) alone, all the weight goes to x = 1 / k.
  model <- glmm_model(~ exp(-k * c(1, 2, 4, 8)[x]), data.frame(x = 1:4), mean = c(k = 0.25))
  plot <- plot(optim_weights(model, "k"))
  expect_equal(plot$data[c("x", "amount")], data.frame(x = 3, amount = 1), ignore_attr = TRUE)
  expect_equal(drawn(plot, 2)$y, exp(-c(1, 2, 4, 8) / 4))
})
