# The figures of a trial that is too large for a row for each person. bench/run.R reads this file.

registry_figures <- function() {
  power <- function(size) {
    function() {
      trial <- cluster_trial(
        trial_layout("stepped_wedge", 4), 4, size,
        icc = 0.01, cac = 0.8, control = 0.02, treated = 0.017, family = binomial()
      )
      design_power(trial, df = "kenward-roger")
    }
  }
  births <- round(seq(18000, 456000, length.out = 16))
  ratio <- seconds(power(births)) / seconds(power(round(births / 1e4)))
  list(figure("Power of 19 million births / of 1,900", ratio, "<= 1.5"))
}
