# The engine's fit to one study of a model with a row for each person. An outcome is NA after its
# person has left.
engine_fit <- function(model, outcome, contrast = "treated", df = "satterthwaite") {
  contrast <- contrast_matrix(contrast, model)
  test <- list(
    effect = rep(1e-3, ncol(contrast)), alpha = 0.05, df = df, alternative = "two.sided", margin = 0
  )
  fit <- if (is_gaussian_identity(model$family)) "reml" else "pql"
  job <- simulation_job(design_space(model), contrast, seq_along(outcome), test, fit)
  study <- engine_study(job$analyses[[2]], job$models[[2]], contrast, job$rows, job$replicate)
  study[c("uses_observed_curvature", "allowance")] <- list(identical(df, "satterthwaite"), Inf)
  if (fit == "reml") {
    outcome <- outcome - job$analyses[[2]]$eta
  }
  sorted <- order(study$person, study$unit)
  classes <- split(as.double(outcome[study$entry][sorted]), study$class[study$unit[sorted]])
  observed <- unname(Map(matrix, classes, tabulate(study$class)))
  fits <- read_fits(engine_fits(study, list(observed = observed), engine_settings()), job)
  c(test_fits(fits, 0, job, TRUE), fits["variance"])
}

# A seeded, unbalanced Gaussian study: its model, its data with the outcome y, and lme4's formula.
random_study <- function(seed) {
  withr::local_seed(seed)
  clusters <- sample(6:10, 1)
  data <- expand.grid(member = 1:6, period = 1:4, cluster = seq_len(clusters))
  data <- data[data$member <= sample(2:6, clusters, TRUE)[data$cluster], ]
  data$treated <- as.numeric(data$period > data$cluster %% 4)
  data$person <- 10 * data$cluster + data$member
  kinds <- list(
    list("(1 | cluster)", 0.1), list("(1 | cluster) + (1 | cluster:period)", c(0.05, 0.05)),
    list("(1 | cluster) + (1 | person)", c(0.1, 0.5)),
    list("(1 | cluster) + (1 | cluster:period) + (1 | person)", c(0.1, 0.05, 0.5)),
    list("(1 | cluster) + (0 + treated | cluster)", c(0.2, 0.1)),
    list("(1 + period | cluster)", list(matrix(c(0.5, 0.05, 0.05, 0.05), 2))),
    list("(1 | cluster) + (1 | member)", c(0.2, 0.2))
  )
  kind <- kinds[[seed %% length(kinds) + 1]]
  leaves <- seed %% length(kinds) == 3
  data <- data[leaves | runif(nrow(data)) < 0.85, ]
  terms <- c("treated", "factor(period)", kind[[1]])
  model <- glmm_model(
    reformulate(terms), data, kind[[2]], c(1, 0.4, 0, 0.2, 0.3),
    dropout = if (leaves) dropout(~person, ~ c(0.95, 0.8, 0.7, 0.6)[period])
  )
  data$y <- simulate(model)$sim_1
  list(model = model, data = data, formula = reformulate(terms, "y"))
}

# The p-values of lmerTest and pbkrtest for such a study, and whether its fit is singular.
lmer_tests <- function(study, contrast = rbind(c(0, 1, 0, 0, 0))) {
  control <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10), calc.derivs = FALSE)
  observed <- study$data[!is.na(study$data$y), ]
  fit_from <- function(start) {
    arguments <- list(study$formula, observed, control = control, start = start)
    suppressMessages(do.call(lme4::lmer, arguments))
  }
  fit <- fit_from(NULL)
  # lmer() can stop at a saddle, where the intercept has no variance and a slope the wrong sign.
  is_free <- fit@lower < 0
  if (any(is_free)) {
    other <- fit_from(ifelse(is_free, -fit@theta, 0.5))
    fit <- if (lme4::REMLcrit(other) < lme4::REMLcrit(fit)) other else fit
  }
  tested <- suppressWarnings(lmerTest::as_lmerModLmerTest(fit))
  c(
    satterthwaite = lmerTest::contestMD(tested, contrast)[["Pr(>F)"]],
    `kenward-roger` = pbkrtest::KRmodcomp(fit, contrast)$test$p.value[1],
    singular = lme4::isSingular(fit, 1e-3)
  )
}

# Penalised quasi-likelihood in dense R: the estimate of the second coefficient, and its variance.
# `shared` and `personal` are lists of matrices, each with a variance to estimate. `strata` has the
# rows of each set of alike people, a person to a line, whose contrasts count by their mean v(mu).
dense_pql <- function(y, x, family, shared, personal = list(), strata = NULL, size = 1,
                      offset = 0) {
  eta <- rep(family$linkfun(mean(y)), length(y))
  theta <- c(rep(0.1, length(shared)), rep(0.5, length(personal)))
  combine <- function(weights, matrices) Reduce(`+`, Map(`*`, weights, matrices))
  own <- -seq_along(shared)
  in_eta <- family$link != "identity" && (family$link != "log" || family$family == "poisson")
  for (iteration in 1:30) {
    mu <- family$linkinv(eta)
    z <- eta - offset + (y - mu) / family$mu.eta(eta)
    scales <- tcrossprod(sqrt(family$variance(mu) / size) / family$mu.eta(eta))
    weights <- vapply(strata, function(rows) mean(family$variance(mu[rows])), 1)
    weights <- weights / weighted.mean(weights, vapply(strata, nrow, 1) - 1)
    within <- function(rows, residual) {
      own <- residual[rows[1, ], rows[1, ]]
      scatter <- cov(matrix((y / sqrt(family$variance(mu)))[rows], nrow(rows)))
      (nrow(rows) - 1) * (log(det(own)) + sum(solve(own) * scatter))
    }
    solve_at <- function(theta) {
      residual <- if (length(personal) > 0) combine(theta[own], personal) else diag(length(y))
      root <- chol(combine(theta[-own], shared) + scales * residual)
      q <- chol2inv(root)
      information <- crossprod(x, q %*% x)
      beta <- solve(information, crossprod(x, q %*% z))
      r <- z - x %*% beta
      list(
        deviance = 2 * sum(log(diag(root))) + log(det(information)) + sum(r * (q %*% r)) +
          sum((weights - 1) * vapply(strata, within, 1, residual)),
        eta = drop(offset + x %*% beta + in_eta * combine(theta[-own], shared) %*% q %*% r),
        result = c(estimate = beta[2], variance = solve(information)[2, 2])
      )
    }
    theta <- nlminb(theta, function(theta) solve_at(theta)$deviance, lower = 1e-10)$par
    found <- solve_at(theta)
    if (max(abs(found$eta - eta)) < 1e-6) break
    eta <- found$eta
  }
  found$result
}
