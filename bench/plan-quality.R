# Sets plan_trial() beside brute force on small seeded trials, for each value of `vary`.
# From the package root, after `make install`:
#   R_LIBS=.build/library Rscript bench/plan-quality.R [trials for each] [positions among the kinds]

library(glmmdesign)
source("bench/measure.R")
helpers <- test_helpers("plans")
asked <- as.numeric(commandArgs(trailingOnly = TRUE))
varieties <- helpers$plan_varieties()

for (vary in if (length(asked) > 1) varieties[asked[-1]] else varieties) {
  seeds <- seq_len(c(asked, 200)[1])
  found <- as.data.frame(t(vapply(seeds, helpers$plan_against_brute_force, numeric(4), vary)))
  excess <- ifelse(found$cost == found$least, 0, found$cost / found$least - 1)
  cat(sprintf(
    "%-22s least in %d of %d (worst +%.1f%%); too little power %d; bound too high %d (median %.2f)",
    toString(vary), sum(abs(excess) < 1e-9), length(seeds), 100 * max(excess),
    sum(found$power < 0.8, na.rm = TRUE), sum(found$bound > found$least * (1 + 1e-9)),
    median(found$bound / found$least)
  ), if (any(abs(excess) > 1e-9)) c("; missed", which(abs(excess) > 1e-9)), "\n")
}
