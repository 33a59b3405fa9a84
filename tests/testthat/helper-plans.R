# The power of a plan for a Gaussian outcome whose total variance is 1, by Kenward and Roger's
# formulas in plain dense R, with a row of Sigma for each measurement.
dense_plan_power <- function(plan, icc, cac = 1, effect, decay = FALSE, iac = NULL, sizes = NULL) {
  sequence <- rep(seq_along(plan$clusters), plan$clusters)
  sizes <- if (is.null(sizes)) plan$schedule[sequence, , drop = FALSE] else sizes
  cluster <- rep(row(sizes), sizes)
  period <- rep(col(sizes), sizes)
  x <- cbind(plan$layout[cbind(sequence[cluster], period)], outer(period, unique(period), "=="))
  blocks <- lapply(split(seq_along(cluster), cluster), function(rows) {
    lag <- abs(outer(period[rows], period[rows], "-"))
    person <- sequence(rle(period[rows])$lengths)
    parts <- c(
      if (decay) list(cac^lag, icc * lag * cac^pmax(lag - 1, 0)) else list(lag * 0 + 1),
      if (!decay && cac < 1) list((lag == 0) + 0),
      if (!is.null(iac)) list(outer(person, person, "==") + 0), list(diag(length(rows)))
    )
    values <- c(
      if (decay) c(icc, 0) else if (cac < 1) icc * c(cac, 1 - cac) else icc,
      (1 - icc) * c(iac, 1 - if (is.null(iac)) 0 else iac)
    )
    q <- solve(Reduce(`+`, Map(`*`, parts, values)))
    list(x = x[rows, , drop = FALSE], q = q, products = lapply(parts, function(part) q %*% part))
  })
  moments <- block_moments(blocks)
  critical <- qt(0.975, moments[["df"]])
  shift <- abs(effect) / sqrt(moments[["adjusted"]])
  1 - diff(pt(c(-critical, critical), moments[["df"]], shift))
}

# Kenward and Roger's (1997) adjusted variance and df for the first coefficient, from their P and Q.
block_moments <- function(blocks) {
  total <- function(of) Reduce(`+`, lapply(blocks, of))
  sandwich <- function(own, middle) crossprod(own$x, middle %*% (own$q %*% own$x))
  phi <- solve(total(function(own) crossprod(own$x, own$q %*% own$x)))
  count <- length(blocks[[1]]$products)
  p <- lapply(seq_len(count), function(i) total(function(own) sandwich(own, own$products[[i]])))
  pairs <- expand.grid(i = seq_len(count), j = seq_len(count))
  entries <- mapply(function(i, j) {
    q <- total(function(own) {
      crossprod(own$x, own$products[[i]] %*% (own$products[[j]] %*% (own$q %*% own$x)))
    })
    trace <- total(function(own) sum(own$products[[i]] * t(own$products[[j]])))
    around <- p[[i]] %*% phi %*% p[[j]]
    c((trace - sum(diag(phi %*% (2 * q - around)))) / 2, (phi %*% (q - around) %*% phi)[1, 1])
  }, pairs$i, pairs$j)
  information <- matrix(entries[1, ], count)
  scales <- tcrossprod(1 / sqrt(pmax(diag(information), 1e-6)))
  w <- pseudo_inverse(information * scales, 1e-8) * scales
  slopes <- vapply(p, function(own) (phi %*% own %*% phi)[1, 1], 1)
  c(
    adjusted = phi[1, 1] + 2 * sum(w * entries[2, ]),
    df = 2 * phi[1, 1]^2 / sum(slopes * w %*% slopes)
  )
}

small_wedge <- function(clusters = 2, ..., treated = 0.5) {
  layout <- trial_layout(sequences = 4)
  cluster_trial(layout, clusters, icc = 0.05, cac = 0.8, treated = treated, ...)
}

ten_an_arm <- function(...) {
  cluster_trial(trial_layout("parallel"), size = 10, icc = 0.1, ...)
}

# The arguments of `plan_trial()` for a trial that is small enough for brute force.
small_plan_case <- function(seed, vary) {
  withr::local_seed(seed)
  pick <- function(...) list(...)[[sample.int(...length(), 1)]]
  is_each <- "schedule" %in% vary
  layouts <- list(
    trial_layout(sequences = 2), trial_layout("before_after"), trial_layout("crossover"),
    trial_layout("staircase", 3), trial_layout("parallel", periods = 2),
    trial_layout("before_after", transition = 1), trial_layout(sequences = 3),
    trial_layout(sequences = 4)
  )
  most <- if (is_each) 6 + (length(vary) == 1) else 7 + (!"allocation" %in% vary)
  layout <- layouts[[sample.int(most, 1)]]
  levels <- if (!is_each) 20 else if (sum(!is.na(layout)) > 6) 2 else if (length(vary) > 1) 3 else 6
  step <- if (is_each) pick(1, 3, 5) else pick(1, 2)
  varies_people <- any(vary %in% c("size", "cells", "schedule"))
  clusters <- sample(2:4, 1)
  trial <- cluster_trial(
    layout, clusters, ceiling(levels * step * runif(1, 0.4, 0.8)),
    icc = runif(1, 0.01, 0.25), cac = pick(1, runif(1, 0.4, 0.95), runif(1, 0.4, 0.95)),
    decay = FALSE, iac = pick(NULL, NULL, runif(1, 0.2, 0.7)), treated = 1
  )
  if (trial$trial$cac < 1 && runif(1) < 0.4) {
    trial <- update(trial, decay = TRUE)
  }
  df <- pick("kenward-roger", "kenward-roger", "satterthwaite", Inf)
  trial <- update(trial, treated = detectable_effect(trial, df = df) * runif(1, 1.001, 1.25))
  c(
    list(
      trial = trial, vary = vary, df = df, nsim = 0,
      costs = trial_costs(
        cluster = pick(0, 10, 50), period = pick(0, 3, c(2, 10)), person = pick(0, 0, 2),
        measurement = pick(1, 1, c(1, 3)), treatment = pick(0, 0, 4)
      ),
      plausible = pick(NULL, NULL, list(icc = trial$trial$icc * 0.7))
    ),
    if (any(vary %in% c("clusters", "allocation"))) {
      list(max_clusters = nrow(layout) * (clusters + 1))
    },
    if (varies_people) list(max_size = levels * step, step = step)
  )
}

# Every schedule that one sequence may have, one in each row.
sequence_schedules <- function(states, sizes, is_tied, is_whole) {
  cells <- which(!is.na(states))
  ends <- which(upper.tri(diag(length(cells)), diag = TRUE), arr.ind = TRUE)
  ends <- if (is_whole) rbind(c(1, length(cells))) else ends
  do.call(rbind, lapply(asplit(ends, 1), function(end) {
    run <- cells[end[1]:end[2]]
    chosen <- as.matrix(expand.grid(rep(list(sizes), if (is_tied) 1 else length(run))))
    schedules <- matrix(0, nrow(chosen), length(states))
    schedules[, run] <- chosen
    schedules
  }))
}

# The cost of one cluster of a sequence on each of some schedules, from the prices' definitions.
oracle_cluster_costs <- function(schedules, states, costs, is_cohort) {
  state <- 1 + (states %in% 1)
  treated <- sum(cumsum(states %in% 1) > 0 & !states %in% 0)
  people <- if (is_cohort) apply(schedules, 1, max) else rowSums(schedules)
  drop((schedules > 0) %*% costs$period[state] + schedules %*% costs$measurement[state]) +
    costs$cluster + costs$treatment * treated + costs$person * people
}

# Every number of clusters on each sequence that a case allows, one in each row.
allowed_clusters <- function(case) {
  own <- tabulate(case$trial$trial$sequence)
  if (is.null(case$max_clusters)) {
    return(rbind(own))
  }
  counts <- as.matrix(expand.grid(rep(list(seq_len(case$max_clusters)), length(own))))
  fewest <- apply(counts, 1, min)
  is_even <- fewest == apply(counts, 1, max)
  is_allowed <- rowSums(counts) <= case$max_clusters & fewest >= 1 + (length(own) == 2)
  counts[is_allowed & (is_even | "allocation" %in% case$vary), , drop = FALSE]
}

# The least cost of any plan that a case allows and that costs no more than `most`, by listing them
# all. Their powers are the package's own, which other tests hold to the dense ones.
brute_force_cost <- function(case, most) {
  trial <- case$trial$trial
  count <- nrow(trial$layout)
  is_each <- "schedule" %in% case$vary
  is_whole <- !is_each && !"cells" %in% case$vary
  sizes <- if (is.null(case$step)) trial$size[1] else seq(case$step, case$max_size, case$step)
  counts <- allowed_clusters(case)
  changes <- c(list(list()), lapply(case$plausible$icc, function(icc) list(icc = icc)))
  models <- lapply(changes, cluster_model, model = case$trial)
  least <- Inf
  for (size in if (is_each) list(sizes) else sizes) {
    states <- asplit(trial$layout, 1)
    options <- lapply(states, sequence_schedules, size, !is_each || !is.null(trial$iac), is_whole)
    prices <- Map(oracle_cluster_costs, options, states, list(case$costs), !is.null(trial$iac))
    # A row for each schedule of the trial, with the option that each sequence takes.
    positions <- split(seq_along(unlist(prices)), rep(seq_len(count), lengths(prices)))
    chosen <- as.matrix(expand.grid(positions))
    costs <- matrix(unlist(prices)[chosen], ncol = count) %*% t(counts)
    left <- which(costs <= min(most, least) * (1 + 1e-9), arr.ind = TRUE)
    for (model in models[rep(nrow(left) > 0, length(models))]) {
      groups <- list(
        plan = rep(seq_len(nrow(left)), each = count), sequence = rep(seq_len(count), nrow(left)),
        clusters = c(t(counts[left[, 2], , drop = FALSE])),
        sizes = do.call(rbind, options)[c(t(chosen[left[, 1], , drop = FALSE])), , drop = FALSE]
      )
      powers <- cell_powers(model, groups, list(alpha = 0.05, df = case$df))
      left <- left[powers >= 0.8, , drop = FALSE]
      if (nrow(left) == 0) break
    }
    least <- min(least, costs[left])
  }
  least
}

plan_varieties <- function() {
  people <- c("size", "cells", "schedule")
  pairs <- lapply(c("clusters", "allocation"), function(own) lapply(people, function(x) c(own, x)))
  c(as.list(c("clusters", "allocation", people)), unlist(pairs, recursive = FALSE))
}

# A small trial's plan beside brute force: its cost, bound and power, and the least cost.
plan_against_brute_force <- function(seed, vary) {
  case <- small_plan_case(seed, vary)
  plan <- tryCatch(do.call(plan_trial, case), glmmdesign_no_design = function(error) NULL)
  cost <- if (is.null(plan)) Inf else plan$cost
  c(
    cost = cost, least = brute_force_cost(case, cost),
    bound = if (is.null(plan)) 0 else plan$lower_bound,
    power = if (is.null(plan)) NA else design_power(plan)
  )
}
