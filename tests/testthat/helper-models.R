# Twelve rows with two crossed factors, unevenly spaced numbers and a three-level arm.
small_study <- function() {
  data <- nelder(~ cl(4) * t(3))
  data$z <- sin(seq_len(12))
  data$w <- cos(3 * seq_len(12))
  data$arm <- factor(letters[(data$cl + data$t) %% 3 + 1])
  data
}

# Sigma less the unit noise of a Gaussian model, without names.
random_part <- function(formula, covariance, data = small_study(), ...) {
  unname(covariance_matrix(glmm_model(formula, data, covariance, ...))) - diag(nrow(data))
}

# The matrix that is 1 where two rows have the same value, and 0 elsewhere.
same_value <- function(column) {
  outer(column, column, "==") + 0
}
