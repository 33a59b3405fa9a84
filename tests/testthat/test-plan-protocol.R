# Each test reads the figures out of the paragraph, and repeats the calculation from them alone.
numbers_after <- function(text, pattern) {
  found <- regmatches(text, gregexpr(paste0(pattern, "\\K[0-9.]*[0-9]"), text, perl = TRUE))
  as.numeric(found[[1]])
}

stated_power <- function(text) numbers_after(text, "then has ") / 100

test_that("a parallel binary trial can be repeated from its paragraph", {
  trial <- ten_an_arm(control = 0.1, treated = 0.2, family = binomial())
  text <- protocol_text(plan_trial(trial, nsim = 0))
  expect_match(text, "log odds ratio.*two-sided t test")
  risks <- c(numbers_after(text, "risk of "), numbers_after(text, "under control and ")) / 100
  size <- numbers_after(text, "measuring ")[1]
  inflation <- 1 + (size - 1) * numbers_after(text, "[(]ICC[)] is ")
  sd <- sqrt(inflation / size * mean(1 / (risks * (1 - risks))))
  power <- power.t.test(numbers_after(text, "Arm 1 has "), diff(qlogis(risks)), sd, strict = TRUE)
  expect_equal(floor(1000 * power$power) / 1000, stated_power(text))
})

test_that("a staircase, and a cohort, can be repeated from their paragraphs", {
  trials <- list(small_wedge(decay = TRUE), small_wedge(iac = 0.6, treated = 0.4))
  for (trial in trials) {
    text <- protocol_text(plan_trial(trial, "cells", max_size = 25, nsim = 0))
    sentences <- regmatches(text, gregexpr("Sequence .*?[.]", text))[[1]]
    periods <- seq_len(numbers_after(text, "sequences over "))
    read_row <- function(of) t(vapply(sentences, of, periods + 0))
    read <- list(
      clusters = numbers_after(text, "Sequence \\d has "),
      layout = read_row(function(own) 0 + (periods >= numbers_after(own, "ment in periods? "))),
      schedule = read_row(function(own) {
        seen <- range(numbers_after(sub(".* people in", "", own), " "))
        numbers_after(own, "measuring ") * (periods >= seen[1] & periods <= seen[2])
      })
    )
    power <- dense_plan_power(
      read, numbers_after(text, "[(]ICC[)] is "), numbers_after(text, "[(]CAC[)] is "),
      numbers_after(text, "difference in means: ") / numbers_after(text, "deviation is "),
      decay = grepl("raised to the number of periods apart", text),
      iac = if (grepl("closed cohort", text)) numbers_after(text, "individual autocorrelation of ")
    )
    expect_equal(floor(1000 * power) / 1000, stated_power(text))
  }
})

test_that("the paragraph gives the margin, the plausible values, the costs and known sizes", {
  sizes <- c(10, 20, 30, 40, 80, 100, 150, 200)
  trial <- cluster_trial(trial_layout("parallel"), 4, sizes, icc = 0.01, control = 5)
  plan <- plan_trial(
    trial, "size",
    alternative = "greater", margin = -0.6, plausible = list(icc = c(0.005, 0.02)), step = 5,
    costs = trial_costs(100, measurement = 2:3), nsim = 0
  )
  expect_snapshot(writeLines(strwrap(sub(" We used .*", "", protocol_text(plan)))))
  expect_refusals(protocol_text(trial))
})
