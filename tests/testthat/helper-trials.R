# The variance of a trial's effect by generalised least squares on cell means, in plain R, from the
# arguments of cluster_trial(). `iac` is 0 with no cohort, which `retention` needs.
dense_cells <- function(layout, clusters, size, icc = 0, cac = 1, decay = FALSE, iac = 0,
                        control = 0, treated = control[1], sd = NULL, family = gaussian(),
                        retention = 1, size_cv = 0, r2 = c(cluster = 0, person = 0), churn = 0,
                        heterogeneity = 0, delay = NULL, follow_up = 1, outcome_cv = NULL) {
  periods <- ncol(layout)
  effect <- family$linkfun(treated) - family$linkfun(control[1])
  control <- family$linkfun(rep_len(control, periods))
  phi <- if (family$family == "poisson") 1 / (1 - iac) else 1
  if (!is.null(sd)) phi <- sd^2 / family$variance(family$linkinv(control[1]) * follow_up)
  squared <- function(eta) {
    phi * family$variance(family$linkinv(eta)) / family$mu.eta(eta)^2 / follow_up
  }
  relative <- function(eta) (family$linkinv(eta) / family$mu.eta(eta))^2
  lag <- abs(outer(seq_len(periods), seq_len(periods), "-"))
  cluster <- cac^(if (decay) lag else lag > 0) - r2[["cluster"]]
  person <- (1 - churn) * max(iac - r2[["person"]], 0)
  factors <- if (size_cv == 0) 1 else qgamma((1:400 - 0.5) / 400, size_cv^-2, size_cv^-2)
  information <- 0
  for (sequence in seq_len(nrow(layout))) {
    on <- layout[sequence, ]
    share <- on * c(0, delay, rep(1, periods))[cumsum(on) + 1]
    typical <- function(of) sapply(share, function(x) sqrt(mean(of(control + x * effect))))
    s <- typical(squared)
    loading <- if (is.null(outcome_cv)) sqrt(icc) * s else outcome_cv * typical(relative)
    shared <- outer(loading, loading) * cluster + heterogeneity^2 * outer(share, share)
    noise <- squared(control + share * effect) * (1 - r2[["person"]] - person) / retention
    own <- (1 - icc) * (outer(s, s) * person + diag(noise, periods))
    x <- cbind(share, diag(periods))
    for (people in size * factors / mean(factors)) {
      information <- information + crossprod(x, solve(shared + own / people, x)) / length(factors)
    }
  }
  solve(clusters * information)[1, 1]
}

# The stepped wedge of the worked examples, with any arguments replaced.
wedge_trial <- function(...) {
  arguments <- list(
    layout = trial_layout("stepped_wedge", 4), clusters = 3, size = 20, icc = 0.05, cac = 0.8
  )
  do.call(cluster_trial, utils::modifyList(arguments, list(...)))
}

# The variance of the generalised least squares estimate over simulated studies, as a share of the
# variance that is stated. Each study is analysed on the rows that it observed.
simulated_share <- function(trial, nsim, seed = 1) {
  study <- simulate(trial, nsim, seed = seed)
  rows <- match(paste(study$cluster, study$period), paste(trial$data$cluster, trial$data$period))
  outcomes <- as.matrix(study[paste0("sim_", seq_len(nsim))])
  eta <- rep_len(trial$eta, nrow(trial$x))[rows]
  working <- (outcomes - trial$family$linkinv(eta)) / trial$family$mu.eta(eta)
  members <- split(seq_along(rows), study$cluster)
  covariances <- lapply(members, function(own) {
    sigma <- diag(trial$noise[rows[own]])
    for (term in trial$terms) {
      group <- if ("person" %in% term$group_columns) study$person[own] else term$group[rows[own]]
      loading <- if (is.null(term$loadings)) rep(1, length(own)) else term$loadings[rows[own], 1]
      sigma <- sigma + term$scale * outer(loading, loading) * outer(group, group, "==")
    }
    sigma
  })
  estimate <- function(columns) {
    sums <- Reduce(`+`, Map(function(own, sigma) {
      seen <- !is.na(working[own, columns[1]])
      x <- trial$x[rows[own[seen]], , drop = FALSE]
      both <- cbind(x, working[own[seen], columns, drop = FALSE])
      if (any(seen)) crossprod(solve(sigma[seen, seen], x), both) else 0
    }, members, covariances))
    count <- seq_len(nrow(sums))
    solve(sums[, count], sums[, -count, drop = FALSE])[2, ]
  }
  estimates <- if (anyNA(working)) sapply(seq_len(nsim), estimate) else estimate(seq_len(nsim))
  mean(estimates^2) / design_variance(trial)
}
