test_that("the questions have the answers of a t test on the clusters' means", {
  # The standard deviation of a mean of ten people, with an ICC of 0.1.
  t_test <- function(...) stats::power.t.test(..., sd = sqrt(0.19), strict = TRUE, tol = 1e-9)
  expect_equal(
    finished_job()$show$schedule$clusters, rep(ceiling(t_test(delta = 0.5, power = 0.8)$n), 2)
  )
  expect_equal(
    finished_job(question = "power")$objects$plan$power, t_test(12, 0.5)$power, tolerance = 1e-6
  )
  effect <- finished_job(question = "effect")
  expect_equal(effect$objects$treated, t_test(12, power = 0.8002)$delta, tolerance = 1e-6)
  expect_match(effect$show$headline, "80.0% power to detect a difference of 0.522")
})

test_that("a detectable risk has its power under its own variance", {
  for (direction in c("less", "greater")) {
    risk <- finished_job(question = "effect", outcome = "binary", test = "z", direction = direction)
    risks <- c(0.3, risk$objects$treated)
    expect_equal(risks[2] < 0.3, direction == "less")
    # The design effect's formula, for a log odds ratio.
    shift <- abs(diff(stats::qlogis(risks))) / sqrt(1.9 / 120 * sum(1 / (risks * (1 - risks))))
    expect_equal(stats::pnorm(shift - stats::qnorm(0.975)), 0.8002, tolerance = 2e-4)
  }
  rare <- finished_job(question = "effect", outcome = "binary", risk_control = 1, test = "z")
  expect_match(rare$problem, "No effect in that direction")
})

test_that("drop-out counts in one period, and a limit becomes a margin", {
  power <- function(...) finished_job(question = "power", test = "z", ...)$objects$plan$power
  expect_lt(power(retention = "50"), power() - 0.05)
  # The design effect's formula: risks of 20%, a margin of 7 points, and 20 clusters of 50 an arm.
  expect_equal(
    power(
      outcome = "binary", link = "identity", risk_control = 20, risk_treated = 20, icc = 0.02,
      clusters = "20", size = 50, alternative = "less", alpha = 0.025, limit = 27
    ),
    stats::pnorm(0.07 / sqrt(1.98 * 0.32 / 1000) - stats::qnorm(0.975)), tolerance = 1e-6
  )
})

test_that("the baseline and both sides of each switch are kept when asked", {
  people <- finished_job(
    question = "cost", layout = "0111 0011 0001", clusters = "4", max_size = 30,
    keep_baseline = TRUE, keep_switch = TRUE
  )$show$schedule$people
  expect_true(all(people[col(people) == 1 | (col(people) - row(people)) %in% 0:1] > 0))
})

test_that("a treated measurement has its own cost, and a cell its least size", {
  show <- finished_job(
    question = "cost", layout = "011 001", clusters = "12", vary_people = "schedule",
    treated_measurement = 4, min_size = 6
  )$show
  people <- show$schedule$people
  cost <- 12 * sum(people * (1 + 3 * show$schedule$layout))
  expect_match(show$facts, paste0("^Cost: +", format_count(cost), ","), all = FALSE)
  expect_gte(min(people[people > 0]), 6)
})

test_that("every field that is on show changes the script", {
  base <- form_values(
    question = "cost", layout = "011 001", cohort = TRUE, outcome = "count",
    vary_clusters = "clusters", alternative = "less"
  )
  code <- function(values) app_steps(app_settings(values))[[1]]$code
  fields <- app_fields()[app_is_shown(base)]
  fields[c("type", "periods", "transition", "layout", "time_limit", "seed", "sizing")] <- NULL
  for (id in names(fields)) {
    field <- fields[[id]]
    other <- if (!is.null(field$choices)) {
      setdiff(field$choices, base[[id]])[1]
    } else if (rlang::is_bool(field$value)) {
      !base[[id]]
    } else {
      max(field$min, min(field$max / 3, 7))
    }
    changed <- replace(base, id, if (isTRUE(field$is_list)) format(other) else other)
    expect_false(identical(code(changed), code(base)), label = id)
  }
})

test_that("names stay text, and an earlier allocation is repeated with its own inputs", {
  sizes <- stats::setNames(c(8, 10, 12, 14, 16, 30), awkward_names())
  inputs <- list(question = "power", sizing = "listed", listed = app_cluster_lines(sizes))
  then <- do.call(finished_job, inputs)
  values <- do.call(form_values, c(inputs, seed = 5, efficiency = 0))
  drawn <- app_take_step(app_job(list(app_draw_step(values)), then$settings, then$objects))$show
  expect_setequal(drawn$cluster, awkward_names())
  now <- do.call(finished_job, c(inputs, icc = 0.3))
  script <- app_script(now, c(drawn, list(values = values)))
  expect_false(any(grepl("[^ -~]", script)))
  ran <- run_script(script)
  expect_equal(ran$sizes, sizes)
  expect_equal(ran$plan$power, now$objects$plan$power)
  expect_equal(with(ran$drawn$allocation, sequence[match(drawn$cluster, cluster)]), drawn$sequence)
})
