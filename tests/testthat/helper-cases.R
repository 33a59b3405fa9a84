# Seeded random problems. Each is stated twice: as the package's `space` and `contrast`, and as the
# dense matrices in `truths`, written out here from the definitions, which the oracle reads.

pick <- function(choices) {
  choices[[sample.int(length(choices), 1)]]
}

chance <- function(probability) {
  stats::runif(1) < probability
}

# Candidates in clusters and periods, with a treatment, a dose and a place. Some rows may repeat.
random_data <- function(size, repeats = chance(0.3)) {
  data <- data.frame(
    cl = sample(rep_len(seq_len(pick(2:4) + size %/% 12), size)),
    t = sample(rep_len(seq_len(pick(2:3)), size)),
    int = sample(rep_len(0:1, size)),
    z = if (chance(0.3)) sample(rep_len(-1:1, size)) else sample(-20:20, size, TRUE) / 20,
    u = sample(size) / size, v = stats::runif(size)
  )
  data$alias <- 1 - 2 * data$z
  if (repeats) data[sample(c(seq_len(size - 2), sample(size - 2, 2, TRUE))), ] else data
}

# Random parts: the text for a formula, its parameters, the covariance K that they mean, and but for
# the Matern a basis of its derivatives.
random_parts <- function(data) {
  a <- stats::runif(1, 0.05, 1.5)
  b <- stats::runif(1, 0.2, 0.8)
  same <- function(x) outer(x, x, "==") + 0
  cluster <- same(data$cl)
  lag <- abs(outer(data$t, data$t, "-"))
  distance <- unname(as.matrix(stats::dist(data[c("u", "v")])))
  scaled <- sqrt(3) * distance / b
  slopes <- matrix(c(a, -0.5 * sqrt(a * b), -0.5 * sqrt(a * b), b), 2)
  loadings <- cbind(1, data$z)
  part <- function(text, covariance, k, derivatives = list(k)) {
    list(text = text, covariance = covariance, k = k, derivatives = derivatives)
  }
  with_cluster <- function(text, other) {
    part(text, c(a, b), a * cluster + b * other, list(cluster, other))
  }
  # The slope is the derivative of log K by the second parameter, up to a factor.
  scaled_by <- function(text, k, slope) part(text, c(a, b), a * k, list(k, k * slope))
  list(
    none = part(NULL, NULL, 0 * cluster),
    cluster = part("(1 | cl)", a, a * cluster),
    nested = with_cluster("(1 | cl / t)", cluster * same(data$t)),
    crossed = with_cluster("(1 | cl) + (1 | t)", same(data$t)),
    decaying = scaled_by("(1 | gr(cl) * ar0(t))", cluster * b^lag, lag),
    spatial = scaled_by("(1 | fexp(u, v))", exp(-distance / b), distance),
    smooth = scaled_by("(1 | sqexp(u, v))", exp(-(distance / b)^2), distance^2),
    matern = part(
      "(1 | gr(cl) * matern(u, v))", c(a, 1.5, b), a * cluster * (1 + scaled) * exp(-scaled),
      derivatives = NULL
    ),
    slope = part("(0 + z | cl)", a, a * cluster * outer(data$z, data$z)),
    slopes = part(
      "(1 + z | cl)", list(slopes), cluster * (loadings %*% slopes %*% t(loadings)),
      list(cluster, cluster * outer(data$z, data$z, "+"), cluster * outer(data$z, data$z))
    )
  )
}

# Families, with 1 / W for a linear predictor and a dispersion of 1.
random_family <- function(eta) {
  pick(list(
    list(family = stats::gaussian(), noise = 1 + 0 * eta),
    list(family = stats::gaussian(), noise = 1 + 0 * eta),
    list(family = stats::binomial(), noise = 1 / stats::dlogis(eta)),
    list(
      family = stats::binomial("probit"),
      noise = stats::pnorm(eta) * stats::pnorm(-eta) / stats::dnorm(eta)^2
    ),
    list(family = stats::poisson(), noise = exp(-eta)),
    list(family = stats::Gamma("log"), noise = 1 + 0 * eta)
  ))
}

# A contrast or two on the treatment and the dose. An aliased column has the weight that it must.
random_contrast <- function(x) {
  targets <- intersect(c("int", "z", "I(z^2)"), colnames(x))
  contrast <- matrix(0, ncol(x), pick(c(1, 1, 2)), dimnames = list(colnames(x), NULL))
  for (column in seq_len(ncol(contrast))) {
    contrast[pick(targets), column] <- pick(c(0.5, -1))
    contrast[pick(targets), column] <- 1
  }
  if ("alias" %in% colnames(x)) {
    contrast["alias", ] <- -2 * contrast["z", ]
  }
  contrast
}

# One model: `model` for the package, and the rest for the oracle.
random_truth <- function(data, random = NULL, noiseless = FALSE, prior = chance(0.2)) {
  fixed <- pick(c(
    "int", "int + z", "int + factor(t)", "z + I(z^2)", "int + z + alias", "int + factor(t) - 1"
  ))
  x <- stats::model.matrix(stats::reformulate(fixed), data)
  parts <- random_parts(data)
  part <- if (is.null(random)) pick(parts) else parts[[random]]
  mean <- stats::runif(ncol(x), -0.4, 0.4)
  response <- random_family(drop(x %*% mean))
  var_par <- if (noiseless) 0 else pick(c(1, 1, 0.1, 3))
  known_cov <- if (is.null(random) && chance(0.1)) tcrossprod(cbind(data$v, data$u - data$z))
  prior_cov <- if (prior) diag(stats::runif(ncol(x), 0.5, 4), ncol(x)) + 0.3
  model <- glmm_model(
    stats::reformulate(c(fixed, part$text), env = baseenv()), data, part$covariance, mean,
    response$family, var_par,
    prior_cov = prior_cov, known_cov = known_cov
  )
  list(
    model = model, x = unname(x[, , drop = FALSE]), k = part$k + (known_cov %||% 0),
    noise = unname(var_par * response$noise), prior_root = if (prior) chol(solve(prior_cov)),
    contrast = random_contrast(x), derivatives = part$derivatives,
    has_free_noise = response$family$family == "gaussian"
  )
}

random_conditions <- function(data) {
  labels <- pick(list(
    seq_len(nrow(data)), seq_len(nrow(data)), data$cl, paste(data$cl, data$t),
    sample(nrow(data) %/% 3 * 2, nrow(data), TRUE)
  ))
  if (length(unique(labels)) < 2) seq_len(nrow(data)) else match(labels, unique(labels))
}

# A problem with no constraint but its size. Arguments fix what would otherwise be drawn.
random_case <- function(seed, size = pick(6:9), random = NULL, noiseless = chance(0.1),
                        models = pick(c(1, 1, 2, 3)), single_rows = FALSE, repeats = chance(0.5),
                        ...) {
  withr::local_seed(seed)
  data <- random_data(size)
  random <- random %||% if (noiseless) pick(c("spatial", "spatial", "decaying", "nested"))
  truths <- lapply(seq_len(models), function(index) random_truth(data, random, noiseless, ...))
  condition <- random_conditions(data)
  # A condition whose own covariance is singular is an error, which has its own test.
  is_singular <- function(rows) is.null(oracle_root(truths[[1]], rows))
  if (single_rows || any(vapply(split(seq_len(size), condition), is_singular, TRUE))) {
    condition <- seq_len(size)
  }
  count <- max(condition)
  is_apart <- outer(condition, condition, "!=")
  is_uncorrelated <- all(vapply(truths, function(truth) all(truth$k[is_apart] == 0), TRUE))
  copies <- repeats && is_uncorrelated && chance(0.6)
  upper <- if (repeats) pick(list(2, 3, Inf, c(2, sample(0:3, count - 1, TRUE)))) else 1
  weights <- prop.table(stats::runif(models, 0.2, 1))
  space <- design_space(
    lapply(truths, `[[`, "model"),
    weights = weights, conditions = condition,
    capacity = if (copies) 1 else upper, copies = if (copies) upper else 1
  )
  upper <- rep_len(upper, count)
  list(
    seed = seed, data = data, truths = truths, weights = weights, condition = condition,
    robust = pick(c("mean", "log", "max")), copies = copies, noiseless = noiseless,
    lower = rep(0, count), upper = upper, space = space, uncorrelated = is_uncorrelated,
    contrast = lapply(truths, `[[`, "contrast"),
    n = max(1, min(pick(3:(if (count > 5 && repeats) 4 else 6)), sum(upper) - 1))
  )
}

# The case under some of "include", "exclude", "group_limit", "max_groups" and "budget".
constrain_case <- function(case, kinds) {
  withr::local_seed(case$seed + 1e6)
  rows <- sample(which(case$upper[case$condition] > 0))
  rows <- rows[!duplicated(case$condition[rows])]
  if ("include" %in% kinds) {
    case$include <- rows[1]
    case$lower[case$condition[rows[1]]] <- 1
  }
  if ("exclude" %in% kinds && length(rows) > 1) {
    case$exclude <- rows[2]
    case$upper[case$condition[rows[2]]] <- 0
    case$n <- min(case$n, sum(case$upper))
  }
  for (kind in setdiff(kinds, c("include", "exclude"))) {
    rule <- random_rule(kind, length(case$upper), case$n %||% 4)
    case$rules <- c(case$rules, list(rule))
    case$constraints <- c(case$constraints, list(switch(kind,
      group_limit = group_limit(rule$by, rule$min, rule$max),
      max_groups = max_groups(rule$by, rule$max),
      budget = budget(rule$max, rule$cost, stats::setNames(list(rule$setup), rule$by))
    )))
    if (kind == "budget" && chance(0.6)) {
      case["n"] <- list(NULL)
    }
  }
  case
}

# No budget buys more than the twelve conditions that the oracle enumerates.
random_rule <- function(kind, count, n) {
  rule <- list(kind = kind, by = pick(c("cl", "cl", "t")), min = 0)
  switch(kind,
    group_limit = utils::modifyList(rule, list(min = pick(c(0, 0, 1)), max = pick(c(2, 3, Inf)))),
    max_groups = c(rule, list(max = pick(c(1, 2, 2, 3)))),
    budget = c(rule, list(
      max = round(stats::runif(1, 1.3, 2) * n, 1), setup = pick(c(0, 0.7, 2)),
      cost = if (chance(0.3)) rep(1.3, count) else sample(10:25, count, TRUE) / 10
    ))
  )
}

# The package's design for a case, or its error if it says that there is none.
search_case <- function(case, ...) {
  tryCatch(
    suppressWarnings(classes = "glmmdesign_adds_nothing", optim_design(
      case$space, case$n, case$contrast,
      include = case$include, exclude = case$exclude, constraints = case$constraints,
      robust = case$robust, criterion = case[["criterion"]], seed = case$seed, threads = 1, ...
    )),
    glmmdesign_error = function(error) {
      if (startsWith(conditionMessage(error), "No design")) error else stop(error)
    }
  )
}

# A stepped wedge of four clusters and three periods, with one row in each cell.
twelve_cells <- function(...) {
  data <- nelder(~ cl(4) * t(3))
  data$int <- as.numeric(data$t >= data$cl)
  data$price <- data$t
  glmm_model(~ int + factor(t) + (1 | cl), data, covariance = 0.1, ...)
}
