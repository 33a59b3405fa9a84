#' A cluster trial, from what a trialist knows
#'
#' Turns a layout, cluster sizes, correlations and means into an ordinary [glmm_model()], with a
#' fixed effect for each period and one for the treatment. The model remembers that the treatment
#' effect is the aim, so `contrast` may be left out wherever it is used. Print it to see the
#' variances and coefficients that your inputs became.
#'
#' @section From correlations to variances:
#' On the scale of the linear predictor, let `w` be the variance between people in one
#' cluster-period. The clusters then have the variance `tau2 = w * icc / (1 - icc)`.
#'
#' * `(1 | cluster)` has `tau2 * cac`. If `cac` is below 1, `(1 | cluster:period)` has the rest.
#' * With `decay` there is one term, `(1 | gr(cluster) * ar0(period))`, whose covariance across `k`
#'   periods is `tau2 * cac^k`.
#' * In a cohort, `(1 | person)` has `w * iac`.
#'
#' What is left of `w`, which is `w * (1 - iac)`, is the noise of one observation under control.
#'
#' * **A Gaussian outcome** has `w = sd^2 * (1 - icc)`, so `tau2 = sd^2 * icc` (Hooper et al.,
#'   2016). Other families with a dispersion, such as [Gamma()], must be given `sd`, which the slope
#'   of the link carries to the scale of the linear predictor.
#' * **A binary outcome or a count** has a noise `d` that its mean fixes, so `w = d / (1 - iac)`.
#'   With `p` for `control`, `d` is `1 / (p * (1 - p))` under the logit link, `p * (1 - p)` for a
#'   risk difference, and `1 / p` for a Poisson count under the log link. To first order, `icc` is
#'   then the correlation between two outcomes under control.
#' * **With `icc_scale = "latent"`**, `d` is `pi^2 / 3` under the logit link, 1 under the probit
#'   and `pi^2 / 6` under the complementary log-log. Use it for an ICC that was computed in that way
#'   from a mixed model. The scale matters: at a prevalence of 30%, an ICC of 0.05 is a variance of
#'   0.251 on the first and 0.173 on the second.
#'
#' `control` and `treated` are the means when the random effects are 0. Under a link other than the
#' identity, these and the correlations drift from their population values as the variances grow.
#' If those sum to more than 1, `print()` says so: check such a trial by simulation.
#'
#' @section Other calculators:
#' * SteppedPower's `icc_to_RandEff()` gives the same Gaussian variances, with `sd` as `sigMarg`.
#' * swCRTdesign's `swPwr()` splits `icc` by `cac` in the same way, but its `sigma` is the standard
#'   deviation *within* a cluster-period: `sd = sigma / sqrt(1 - icc)`. It treats a binary outcome
#'   as Gaussian, with `sigma^2 = m * (1 - m)` at the average `m` of the two prevalences.
#' * The Shiny CRT Calculator's design effects take `sd`, the within-period ICC, `cac` and `iac` as
#'   they are taken here. It treats other outcomes as Gaussian, with a total variance that is the
#'   average of the two arms' `p * (1 - p)`, or of their rates times an overdispersion.
#' * clusterPower's `cpa.binary()` tests a risk difference in a parallel trial. It multiplies each
#'   arm's `p * (1 - p)` by the design effect, so that is the *total* variance, and by default uses
#'   a t test. Here `binomial("identity")` takes it as the variance within clusters.
#'
#' `binomial()` tests a log odds ratio, so its power is near those figures and not equal to them.
#'
#' @param layout A matrix of sequences by periods, from [trial_layout()] or typed: 0 is control, 1
#'   is treated and `NA` is not observed.
#' @param clusters The number of clusters on a sequence: one number, or one for each. Clusters are
#'   numbered sequence by sequence.
#' @param size The people in a cluster-period: one number, one for each cluster, or a matrix of
#'   clusters by periods in which 0 is not observed. Its names, or row names, label the clusters.
#' @param icc The intraclass correlation: that between two people in one cluster and period.
#' @param cac The cluster autocorrelation: the correlation between people of one cluster in
#'   different periods, as a share of `icc`.
#' @param decay Does `cac` apply again with each further period?
#' @param iac The individual autocorrelation. It makes a closed cohort, whose people are seen in
#'   every period in which their cluster is. By default each period has new people.
#' @param control The mean under control, on the outcome's own scale: a prevalence, a rate or a
#'   score. One number, or one for each period. `treated`, `sd` and the correlations then refer to
#'   the first, and the effect on the scale of the link is the same in the others.
#' @param treated The mean under treatment, on the same scale. With `exposure` it may be one for
#'   each period since the switch. By default the treatment has no effect.
#' @param sd The total standard deviation of a Gaussian outcome, between and within clusters.
#' @param family A family, as in [glmm_model()].
#' @param icc_scale The scale on which `icc` and `iac` were measured, for a binary outcome.
#' @param retention The share of a cohort who are still observed in each period of the layout, such
#'   as `c(1, 0.9, 0.8)`. It needs `iac`. See [dropout()].
#' @param exposure Should each period since the switch have its own effect? The contrast is then
#'   their mean. The count starts at the first period that is observed under treatment.
#' @returns A `glmm_model` with a row for each person and period. Its data has the columns
#'   `sequence`, `cluster`, `period`, `person` and `treated`, and with `exposure` a column of that
#'   name. No two clusters share a `person`.
#' @references Hooper, R., Teerenstra, S., de Hoop, E. and Eldridge, S. (2016).
#'   \doi{10.1002/sim.7028}
#' @seealso [design_power()] for the complete trial, and [sample_size()] or [optim_design()] to
#'   choose among its rows. [randomise_clusters()] allocates clusters of different sizes.
#' @export
#' @examples
#' trial <- cluster_trial(
#'   trial_layout("stepped_wedge", sequences = 4), clusters = 3, size = 40,
#'   icc = 0.05, cac = 0.8, control = 0.30, treated = 0.22, family = binomial()
#' )
#' trial
#' design_power(trial, df = "kenward-roger")
#'
#' # A closed cohort, in a parallel trial with a baseline
#' cohort <- cluster_trial(
#'   trial_layout("before_after"), clusters = 8, size = 15,
#'   icc = 0.05, cac = 0.8, iac = 0.6, control = 50, treated = 53, sd = 10
#' )
#' design_power(cohort)
cluster_trial <- function(layout, clusters = 1, size, icc, cac = 1, decay = FALSE, iac = NULL,
                          control = 0, treated = NULL, sd = 1, family = gaussian(),
                          icc_scale = c("outcome", "latent"), retention = NULL, exposure = FALSE) {
  with_user_call({
    layout <- check_layout(layout)
    sequence <- cluster_sequences(clusters, layout)
    family <- check_family(family, rlang::caller_env())
    trial <- c(
      list(
        layout = layout, sequence = sequence, size = cluster_sizes(size, layout, sequence),
        retention = check_trial_retention(retention, iac, ncol(layout)),
        exposure = check_flag(exposure)
      ),
      check_correlations(icc, cac, decay, iac, icc_scale),
      check_outcome(control, treated, if (!missing(sd)) sd, family, ncol(layout))
    )
    trial_model(trial, family)
  })
}

#' The model of a cluster trial
#'
#' @param trial (`list`) The checked arguments of `cluster_trial()`, with the `sequence` of each
#'   cluster, and `size` as a matrix of clusters by periods.
#' @param family (`family`) The family.
#' @noRd
trial_model <- function(trial, family) {
  local_treatment_coding()
  cells <- trial_cells(trial)
  fixed <- trial_effects(trial, cells, family)
  random <- trial_variances(trial, cells, family)
  model <- glmm_model(
    trial_formula(c(fixed$terms, random$terms)), trial_rows(cells, !is.null(trial$iac)),
    covariance = random$covariance, mean = fixed$mean, family = family, var_par = random$var_par,
    dropout = if (!is.null(trial$retention)) {
      dropout(~person, rlang::new_formula(NULL, call("[", trial$retention, quote(period))))
    }
  )
  model$contrast <- fixed$contrast
  model$trial <- trial
  model
}

#' Make coefficients differences from the first level until the caller ends, whatever the options
#'
#' @param frame (`environment`) The caller's frame.
#' @noRd
local_treatment_coding <- function(frame = parent.frame()) {
  withr::local_options(contrasts = c("contr.treatment", "contr.poly"), .local_envir = frame)
}

#' The retention of a cohort in each period, checked
#'
#' @param retention,iac (any) What the user gave.
#' @param periods (`count`) The number of periods.
#' @noRd
check_trial_retention <- function(retention, iac, periods) {
  if (is.null(retention)) {
    return(NULL)
  }
  if (is.null(iac)) {
    glmm_abort(c(
      "{.arg retention} needs a cohort, but without {.arg iac} each period has new people.",
      i = "Give {.arg iac}, or give {.arg size} as the number who are observed."
    ))
  }
  check_number(retention, lengths = periods)
  rise <- match(TRUE, diff(check_retention(retention)) > 0)
  if (!is.na(rise)) {
    glmm_abort(c(
      "{.arg retention} rises from {retention[rise]} to {retention[rise + 1]} in period
       {rise + 1}.",
      i = "It is the share of the whole cohort who are still observed, and no one returns."
    ))
  }
  as.double(retention)
}

#' A formula that holds on to no objects
#'
#' @param terms (`character`) Its terms.
#' @noRd
trial_formula <- function(terms) {
  stats::reformulate(terms, env = baseenv())
}

#' The lines that say what trial a model stands for
#'
#' @param model (`glmm_model`) A model with the field `trial`.
#' @noRd
trial_lines <- function(model) {
  trial <- model$trial
  sizes <- unique(range(trial_cells(trial)$size))
  shape <- sprintf(
    "%s on %s over %s; %s %s in a cluster-period, %s",
    format_counted(length(trial$sequence), "cluster"),
    format_counted(length(unique(trial$sequence)), "sequence"),
    format_counted(ncol(trial$layout), "period"), paste(format_count(sizes), collapse = " to "),
    if (max(sizes) == 1) "person" else "people",
    if (is.null(trial$iac)) "each seen once" else "in a closed cohort"
  )
  given <- Filter(length, trial[c("icc", "cac", "iac", "control", "treated", "sd")])
  inputs <- paste0(names(given), "=", vapply(given, function(x) format_value(signif(x, 4)), ""))
  remarks <- c(if (trial$decay) "with decay", if (trial$icc_scale == "latent") "latent scale")
  variance <- max(random_variance(model$terms, model$known_cov))
  c(
    labelled_lines("Trial", shape),
    if (!isTRUE(trial$is_changed)) labelled_lines("From", toString(c(inputs, remarks))),
    if (model$family$link != "identity" && variance > 1) {
      labelled_lines("Note", sprintf(
        "The random effects have a variance of %s on the %s scale, so the approximation is rough:
         check the power by simulation.", signif(variance, 3), model$family$link
      ))
    }
  )
}
