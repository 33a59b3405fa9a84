# The examples of Watson and Pan (2022), arXiv:2207.09183, with the parameters that they state.

# A stepped wedge with one cluster on each sequence and ten people in each cluster-period.
wedge <- function(clusters, periods) {
  data <- nelder(~ (cl(clusters) * t(periods)) > ind(10))
  data$int <- as.numeric(data$t >= data$cl)
  data
}

# The centres of a square lattice of cells on the unit square, and their distance from its middle.
lattice <- function(side = 25) {
  centres <- (seq_len(side) - 0.5) / side
  data <- expand.grid(x = centres, y = centres)
  data$dist <- sqrt((data$x - 0.5)^2 + (data$y - 0.5)^2)
  data
}

example_model <- function(name) {
  nested <- ~ int + factor(t) - 1 + (1 | gr(cl)) + (1 | gr(cl, t))
  decaying <- ~ int + factor(t) - 1 + (1 | gr(cl) * ar0(t))
  switch(name,
    A = glmm_model(nested, wedge(6, 5), covariance = c(0.04, 0.01)),
    B = glmm_model(decaying, wedge(10, 9), covariance = c(0.04, 0.6)),
    C = glmm_model(
      ~ b0 + b1 * exp(-b2 * dist) + (1 | fexp(x, y)), lattice(),
      covariance = c(0.25, 0.25), mean = c(b0 = 1, b1 = log(2), b2 = 4), family = poisson()
    ),
    D = glmm_model(decaying, wedge(6, 5), covariance = c(0.04, 0.6)),
    stop("There is no example ", name, " with one model.")
  )
}

example_models <- function(name) {
  switch(name,
    E = Map(
      function(cluster, cell) update(example_model("A"), covariance = c(cluster, cell)),
      c(0.045, 0.04, 0.03, 0.095, 0.008, 0.003), c(0.05, 0.01, 0.02, 0.005, 0.002, 0.002)
    ),
    F = Map(
      function(period, effect, decay) {
        update(example_model("B"), mean = c(effect, rep(period, 9)), covariance = c(0.04, decay))
      },
      rep(c(0, -1, -1), 2), rep(c(0, 0, -0.5), 2), rep(c(0.6, 0.9), each = 3)
    ),
    G = lapply(c(4, 6), function(b2) {
      update(example_model("C"), mean = c(b0 = 1, b1 = log(2), b2 = b2))
    }),
    H = prior_models(
      function(icc, cac) {
        variances <- icc / (1 - icc) * c(cac, 1 - cac)
        update(example_model("A"), covariance = variances, prior_cov = diag(6))
      },
      icc = function(p) qunif(p, 0, 0.05), cac = function(p) qunif(p, 0.5, 0.95)
    ),
    stop("There is no example ", name, " with several models.")
  )
}
