#' A cluster trial, from what a trialist knows
#'
#' Turns a layout, cluster sizes, correlations and means into an ordinary [glmm_model()], with a
#' fixed effect for each period and one for the treatment. The model remembers that the treatment
#' effect is the aim, so `contrast` may be left out wherever it is used. Print it to see the
#' variances and coefficients that your inputs became.
#'
#' Most trials need only a few arguments.
#'
#' | to describe | give | and perhaps |
#' |---|---|---|
#' | the clusters | `layout`, `clusters`, `size` | `size_cv` |
#' | a continuous outcome | `icc`, `treated` | `control`, `sd`, `r2` |
#' | a binary outcome | `icc`, `control`, `treated`, `family = binomial()` | `outcome_cv` |
#' | a count | `icc`, `control`, `treated`, `family = poisson()` | `follow_up`, `sd`, `outcome_cv` |
#' | several periods | `cac` | `decay` |
#' | a cohort | `iac` | `churn` |
#' | missing outcomes | `retention` | |
#' | an effect that varies | `heterogeneity`, `delay` or `exposure` | |
#'
#' For three levels, more arms or clustering in one arm, see `vignette("recipes")`.
#'
#' @section From correlations to variances:
#' A continuous outcome has the variance `tau2 = sd^2 * icc` between clusters, and
#' `w = sd^2 * (1 - icc)` within them (Hooper et al., 2016).
#'
#' * `(1 | cluster)` has `tau2 * cac`. If `cac` is below 1, `(1 | cluster:period)` has the rest.
#' * With `decay` there is one term, `(1 | gr(cluster) * ar0(period))`, whose covariance across `k`
#'   periods is `tau2 * cac^k`.
#' * In a cohort, `(1 | person)` has `w * iac * (1 - churn)`. The rest of `w` is noise.
#' * A baseline covariate explains only what lasts. So `r2` is taken from `cac`, and in a cohort
#'   from `iac`, and cannot exceed them. A cluster's covariate costs a degree of freedom.
#'
#' @section Binary and count outcomes:
#' Means and correlations are those of the whole population, as you would compute them from
#' people's outcomes. The variance is that of a generalised estimating equation: the design effect
#' in a parallel trial, and that of Li, Turner and Preisser (2018) in a stepped wedge. The link says
#' what is tested: an odds ratio for `binomial()`, a risk ratio for `binomial("log")`, and a risk
#' difference for `binomial("identity")`.
#'
#' * In place of `sd^2` above stands `phi * V(mu) / (dmu / deta)^2`, which differs between the
#'   treatments. The model's `covariance` is that under control. If `control` varies by period,
#'   effects that people share take its mean over the periods. That understates the variance when
#'   large clusters switch treatment and `cac` is near 1, and there is then a warning.
#' * The dispersion `phi` is `sd^2 / V(control)` if `sd` is given, and otherwise 1. But a cohort's
#'   counts have `1 / (1 - iac)`, or a person's own would vary less than Poisson counts; so their
#'   power need not rise with `iac`.
#' * Two binary outcomes with different risks cannot have every correlation. A warning gives the
#'   most that they can.
#' * A mixed model estimates the odds ratio within a cluster, or a person. That is further from 1,
#'   and its standard error is larger in about the same proportion.
#' * When clusters differ greatly in a rare outcome, the formula errs on the safe side: a mixed
#'   model has more power than it states. But with only a handful of events in an arm, no formula
#'   holds: check by [simulate_power()].
#' * With `icc_scale = "latent"` the model is a mixed model, whose `control` and `treated` are the
#'   risks when the random effects are 0. The noise has the variance `pi^2 / 3` under the logit
#'   link, 1 under the probit and `pi^2 / 6` under the complementary log-log. Use it for an ICC that
#'   was computed in that way. `print()` gives the population's values, which can be very different.
#'
#' @section Other calculators:
#' A dash marks an input that the calculator's documentation does not have.
#'
#' | here | Shiny CRT Calculator | SteppedPower's `glsPower()` | swCRTdesign's `swPwr()` |
#' |---|---|---|---|
#' | `layout` | Trial design | `dsntype`, `DesMat`, `incomplete` | `design`, from `swDsn()` |
#' | `clusters` | Number of clusters (per sequence) | `Cl` | `clusters` of `swDsn()` |
#' | `size` | Cluster size (per period) | `N` | `n` |
#' | `size_cv` | Coefficient of variation of cluster sizes | - | - |
#' | `icc` | Within-period ICC | `tau`, `gamma`; `alpha_0_1_2` | `icc`; `tau`, `gamma` |
#' | `cac` | Cluster auto-correlation | `tau`, `gamma`; `alpha_0_1_2` | `cac`; `tau`, `gamma` |
#' | `decay` | Discrete time decay | `AR` | `ar` |
#' | `iac` | Individual auto-correlation | `psi`; `alpha_0_1_2` | `iac`; `zeta` |
#' | `churn` | - | the third element of `AR`, which decays | - |
#' | `control`, `treated` | Mean difference; Proportion; Count | `mu0`, `mu1` | `mu0`, `mu1` |
#' | `sd` | Standard deviation; Over dispersion | `sigma` | `sigma` |
#' | `family` | Outcome type | `family` | `distn` |
#' | `heterogeneity` | Treatment condition SD | `eta` | `eta` |
#' | `delay` | - | `trtDelay` | `tx.effect.frac` of `swDsn()` |
#' | `exposure` | - | - | `H` |
#' | `retention`, `r2`, `follow_up`, `outcome_cv`, `icc_scale` | - | - | - |
#'
#' `tau`, `gamma`, `psi`, `zeta` and `eta` are standard deviations, and `sigma` is that of the noise
#' alone: with no cohort, `sd = sigma / sqrt(1 - icc)`. The Shiny CRT Calculator and `swPwr()` treat
#' a binary outcome as Gaussian, with one variance for both arms, so `binomial("identity")` is near
#' their figures. It has the variance of clusterPower's `cpa.binary()`.
#'
#' @param layout A matrix of sequences by periods, from [trial_layout()] or typed: 0 is control, 1
#'   is treated and `NA` is not observed.
#' @param clusters The number of clusters on a sequence: one number, or one for each. Clusters are
#'   numbered sequence by sequence. A layout from [read_layout()] may supply the default.
#' @param size The people in a cluster-period: one number, one for each cluster, or a matrix of
#'   clusters, or else sequences, by periods in which 0 is not observed. Names for each cluster
#'   label them. Leave it out if [plan_trial()] is to choose it.
#' @param icc The intraclass correlation: that between two people in one cluster and period.
#' @param cac The cluster autocorrelation: the correlation between people of one cluster in
#'   different periods, as a share of `icc`. It is seldom 1, so a search over several periods warns
#'   if it was left out.
#' @param decay Does `cac` apply again with each further period?
#' @param iac The individual autocorrelation. It makes a cohort, whose people are seen in every
#'   period in which their cluster is. By default each period has new people.
#' @param control The mean under control, on the outcome's own scale: a risk, a rate or a score. One
#'   number, or one for each period. `treated` and `sd` then refer to the first, and the effect on
#'   the scale of the link is the same in the others.
#' @param treated The mean under treatment, on the same scale. With `exposure` it may be one for
#'   each period since the switch. By default the treatment has no effect.
#' @param sd The total standard deviation of one person's outcome under control, between and within
#'   clusters; with `outcome_cv`, that within them. A binary outcome has none, and for a count it
#'   sets the overdispersion.
#' @param family A family, as in [glmm_model()].
#' @param icc_scale The scale on which `icc` and `iac` were measured, for a binary outcome.
#' @param retention The share of people who give an outcome: one number, or one for each period of
#'   the layout, such as `c(1, 0.9, 0.8)`. In a cohort, no one who has left returns. See
#'   [dropout()].
#' @param exposure Should each period since the switch have its own effect? The contrast is then
#'   their mean. The count starts at the first period that is observed under treatment.
#' @param size_cv If sizes are not known: their coefficient of variation between clusters, about
#'   `size`. The information is averaged over a gamma distribution, which understates the variance
#'   by about 5% with a dozen clusters and a `size_cv` of 0.6. With up to 60 clusters, a
#'   small-sample test's power is averaged over 100 fixed draws of the sizes.
#' @param r2 The share of variance that baseline covariates explain: one number for both levels, or
#'   `c(cluster = , person = )`. For a binary outcome or a count it is an approximation, and cannot
#'   be simulated.
#' @param churn For an open cohort: the share of one period's people who are not in another (Kasza
#'   et al., 2020). It needs `iac`.
#' @param heterogeneity The standard deviation of the effect between clusters, on the scale of the
#'   link.
#' @param delay The share of the effect that is reached in the first periods after a switch, such as
#'   `c(0.3, 0.7)`. The analysis is taken to know it.
#' @param follow_up For a count, a person's time at risk in a period. `control` and `treated` are
#'   then rates, and `icc` and `sd` refer to the count over that whole time.
#' @param outcome_cv In place of `icc`: the coefficient of variation of the clusters' true risks or
#'   rates, which is Hayes and Bennett's (1999) k.
#' @returns A `glmm_model` with a row for each person and period. Its data has the columns
#'   `sequence`, `cluster`, `period`, `person` and `treated`, and with `exposure` a column of that
#'   name. No two clusters share a `person`. Beyond 4 million observations it has a row for each
#'   cluster-period, with its number of `people`: the power is the same, but a search then takes or
#'   leaves a whole row.
#' @references Hayes, R. J. and Bennett, S. (1999). \doi{10.1093/ije/28.2.319}
#'
#' Hooper, R., Teerenstra, S., de Hoop, E. and Eldridge, S. (2016). \doi{10.1002/sim.7028}
#'
#' Kasza, J., Hooper, R., Copas, A. and Forbes, A. B. (2020). \doi{10.1002/sim.8519}
#'
#' Li, F., Turner, E. L. and Preisser, J. S. (2018). \doi{10.1111/biom.12918}
#' @seealso [plan_trial()] for the clusters and people that it needs, [design_power()] for the trial
#'   as it is, and [update()][update.glmm_model()] to change an input.
#'   [randomise_clusters()] allocates clusters of different sizes.
#' @export
#' @examples
#' # Twenty clusters of 30 in each arm, to lower a risk from 30% to 20%
#' trial <- cluster_trial(
#'   trial_layout("parallel"), clusters = 20, size = 30,
#'   icc = 0.05, control = 0.3, treated = 0.2, family = binomial()
#' )
#' trial
#' design_power(trial, df = "kenward-roger")
#' design_power(update(trial, size_cv = 0.6, retention = 0.9))
#'
#' # A stepped wedge that follows a cohort, and has half of its effect in the first period
#' cohort <- cluster_trial(
#'   trial_layout("stepped_wedge", sequences = 4), clusters = 3, size = 15,
#'   icc = 0.05, cac = 0.8, iac = 0.6, control = 50, treated = 53, sd = 10, delay = 0.5
#' )
#' design_power(cohort)
#'
#' # Rates of 10 and 5 for each 1,000 person-years, followed for two years
#' villages <- cluster_trial(
#'   trial_layout("parallel"), clusters = 6, size = 1000,
#'   control = 0.01, treated = 0.005, family = poisson(), follow_up = 2, outcome_cv = 0.25
#' )
#' design_power(villages)
cluster_trial <- function(layout, clusters = 1, size, icc, cac = 1, decay = FALSE, iac = NULL,
                          control = 0, treated = NULL, sd = 1, family = gaussian(),
                          icc_scale = c("outcome", "latent"), retention = NULL, exposure = FALSE,
                          size_cv = 0, r2 = 0, churn = 0, heterogeneity = 0, delay = NULL,
                          follow_up = 1, outcome_cv = NULL) {
  frame <- rlang::current_env()
  with_user_call({
    family <- check_family(family, rlang::caller_env())
    is_given <- function(name) !eval(call("missing", as.symbol(name)), frame)
    given <- rlang::set_names(Filter(is_given, trial_arguments()))
    trial_model(check_trial(lapply(given, get, frame)))
  })
}

#' The names of the arguments of `cluster_trial()`
#' @noRd
trial_arguments <- function() {
  names(formals(cluster_trial))
}

#' The arguments of `cluster_trial()`, checked, in the form that a model keeps as its `trial`
#'
#' @param arguments (`list`) Those that were given.
#' @param sequence (`integer` or `NULL`) The sequence of each cluster, if they are not in order.
#' @returns A list of every argument but `clusters`, with the `sequence` of each cluster, `size` as
#'   a matrix of clusters by periods, and the `arguments` as they were given. `size`, `icc` and `sd`
#'   may be `NULL`.
#' @noRd
check_trial <- function(arguments, sequence = NULL) {
  if (!"layout" %in% names(arguments)) {
    glmm_abort("{.arg layout} must be supplied.")
  }
  defaults <- formals(cluster_trial)
  defaults[c("layout", "size", "icc", "sd")] <- list(NULL)
  inputs <- lapply(defaults, eval, asNamespace("stats"))
  inputs$clusters <- attr(arguments$layout, "clusters") %||% inputs$clusters
  inputs[names(arguments)] <- arguments
  inputs$family <- check_family(inputs$family, globalenv())
  layout <- structure(check_layout(inputs$layout), clusters = NULL)
  sequence <- sequence %||% cluster_sequences(inputs$clusters, layout)
  size <- if (!is.null(inputs$size)) cluster_sizes(inputs$size, layout, sequence)
  trial <- c(
    list(
      layout = layout, sequence = sequence, size = size, family = inputs$family,
      size_cv = check_size_cv(inputs$size_cv, size, sequence),
      retention = check_trial_retention(inputs$retention, inputs$iac, ncol(layout)),
      columns = c(cluster = "cluster", period = "period", treatment = "treated"),
      arguments = arguments
    ),
    check_correlations(inputs), check_outcome(inputs, ncol(layout)), check_effect(inputs, layout)
  )
  trial$is_by_cells <- is.null(size) || is_too_large(trial)
  trial
}

#' The model of a cluster trial
#'
#' @param trial (`list`) A result of `check_trial()`.
#' @noRd
trial_model <- function(trial) {
  local_treatment_coding()
  cells <- trial_cells(trial)
  fixed <- trial_effects(trial, cells)
  random <- trial_variances(trial)
  warn_impossible_correlation(trial, cells, fixed$means)
  trial$terms <- c(fixed$terms, random$terms)
  at_risk <- time_at_risk(trial)
  model <- glmm_model(
    trial_formula(trial$terms), trial_rows(trial, cells),
    covariance = random$covariance, mean = fixed$mean, family = trial$family,
    var_par = random$var_par, offset = at_risk$offset, weights = at_risk$weights
  )
  model <- with_multiplicity(
    with_population(model, random$population), if (trial$is_by_cells) "people",
    person = if (trial$is_by_cells || trial$size_cv > 0) "person",
    size_mix = gamma_sizes(trial$size_cv),
    dropout = if (!is.null(trial$retention)) {
      dropout(~person, rlang::new_formula(NULL, call("[", trial$retention, quote(period))))
    }
  )
  model$spent_df <- if (trial$r2[["cluster"]] > 0) 1
  model$contrast <- fixed$contrast
  model$trial <- trial
  warn_changing_control(model)
  model
}

#' Make coefficients differences from the first level until the caller ends, whatever the options
#'
#' @param frame (`environment`) The caller's frame.
#' @noRd
local_treatment_coding <- function(frame = parent.frame()) {
  withr::local_options(contrasts = c("contr.treatment", "contr.poly"), .local_envir = frame)
}

#' A formula that holds on to no objects
#'
#' @param terms (`character`) Its terms.
#' @noRd
trial_formula <- function(terms) {
  stats::reformulate(terms, env = baseenv())
}
