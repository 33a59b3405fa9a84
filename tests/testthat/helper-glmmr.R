# A `Model` of a stepped wedge of four clusters and three periods, with three people in each cell.
glmmr_wedge <- function() {
  data <- nelder(~ (cl(4) * t(3)) > ind(3))
  data$int <- as.numeric(data$t >= data$cl)
  data
}

wedge_model <- function(covariance = 0.1, data = glmmr_wedge(), family = gaussian(), ...) {
  Model$new(~ factor(t) + int - 1 + (1 | gr(cl)), covariance, data = data, family = family, ...)
}

# The information in some rows of that model, in plain dense R.
wedge_information <- function(rows = 1:36, variance = 0.1, noise = 1) {
  data <- glmmr_wedge()[rows, ]
  x <- cbind(outer(data$t, 1:3, "=="), data$int)
  sigma <- variance * outer(data$cl, data$cl, "==") + diag(noise, nrow(data))
  crossprod(x, solve(sigma, x))
}

# The variance of its treatment effect, without the periods that the rows leave empty.
wedge_variance <- function(rows = 1:36, ...) {
  information <- wedge_information(rows, ...)
  used <- c(diag(information)[1:3] > 0, TRUE)
  information <- information[used, used]
  if (qr(information)$rank < sum(used)) Inf else solve(information)[sum(used), sum(used)]
}
