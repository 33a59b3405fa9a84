#' What a trial assumes, in sentences from which a reader could repeat its calculation
#'
#' They leave out the layout, the numbers of clusters and people, and the test.
#'
#' @param model (`glmm_model`) A model from `cluster_trial()`.
#' @returns A character vector.
#' @noRd
trial_assumptions <- function(model) {
  trial <- model$trial
  if (is.null(trial[["arguments"]]) || isTRUE(trial$is_changed)) {
    return(squish(c(model_sentences(model), effect_sentences(trial), size_sentences(trial))))
  }
  squish(c(
    outcome_sentences(model), effect_sentences(trial), correlation_sentences(trial),
    size_sentences(trial), method_sentences(model)
  ))
}

#' Text with single spaces
#'
#' @param text (`character`) The text.
#' @noRd
squish <- function(text) {
  gsub("\\s+", " ", text)
}

#' Numbers as a list in a sentence, with enough digits to repeat a calculation
#'
#' @param x (`numeric`) The numbers.
#' @param percent (`flag`) Are they shares, to be written as percentages?
#' @param digits (`count`) The significant digits.
#' @noRd
list_numbers <- function(x, percent = FALSE, digits = 6) {
  text <- format_count(signif(x * if (percent) 100 else 1, digits))
  format_series(paste0(text, if (percent) "%"))
}

#' What an outcome is called, and what its mean is
#'
#' @param trial (`list`) A model's field.
#' @noRd
outcome_words <- function(trial) {
  name <- trial$family$family
  if (is_count_family(trial$family)) {
    return(c(sprintf("a count (%s)", name), if (trial$follow_up == 1) "mean" else "rate"))
  }
  switch(name,
    binomial = c("binary", "risk"),
    gaussian = c("continuous", "mean"),
    c(paste("of the", name, "family"), "mean")
  )
}

#' The outcome, its means and its variance
#'
#' @inheritParams trial_assumptions
#' @noRd
outcome_sentences <- function(model) {
  trial <- model$trial
  words <- outcome_words(trial)
  is_binary <- words[1] == "binary"
  is_linear <- is_gaussian_identity(trial$family)
  treated <- if (length(trial$treated) > 0) trial$treated else trial$control[1]
  c(
    sprintf(
      "The outcome is %s, with a %s of %s under control%s and %s under treatment%s.",
      words[1], words[2], list_numbers(trial$control[1], is_binary),
      if (length(trial$control) > 1) " in the first period," else "",
      list_numbers(treated, is_binary),
      if (length(treated) > 1) " in successive periods since the switch" else ""
    ),
    if (length(trial$control) > 1) {
      sprintf(
        "Under control it is %s in successive periods, and the effect is the same in each.",
        list_numbers(trial$control, is_binary)
      )
    },
    if (trial$follow_up != 1) {
      sprintf("A person's time at risk in a period is %s.", list_numbers(trial$follow_up))
    },
    if (!is.null(trial$sd)) {
      sprintf(
        "The outcome's standard deviation%s is %s, %s.", if (is_linear) "" else " under control",
        list_numbers(trial$sd),
        if (is.null(trial$icc)) "within clusters" else "between and within clusters together"
      )
    },
    if (!any(is_binary, is_linear)) {
      sprintf("The dispersion is %s.", list_numbers(trial_dispersion(trial)))
    },
    sprintf(
      "The effect is %s: %s.", effect_name(trial$family, words[2]),
      list_numbers(sum(model$contrast * (model$mean[names(model$contrast)] %||% 0)))
    )
  )
}

#' What the treatment's coefficient is called
#'
#' @param family (`family`) The family.
#' @param mean (`string`) What the outcome's mean is called.
#' @noRd
effect_name <- function(family, mean) {
  switch(family$link,
    identity = sprintf("a difference in %ss", mean),
    log = sprintf("the log of a ratio of %ss", mean),
    logit = "a log odds ratio",
    sprintf("a difference on the %s scale", family$link)
  )
}

#' How the effect changes with time, and between clusters
#'
#' @param trial (`list`) A model's field.
#' @noRd
effect_sentences <- function(trial) {
  delay <- trial[["delay"]]
  c(
    if (trial$exposure) {
      "Each period since the switch has an effect of its own, and their mean is tested."
    },
    if (!is.null(delay)) {
      sprintf(
        "It reaches %s of its full value in the first %s after a switch, as the analysis assumes.",
        list_numbers(delay, TRUE),
        if (length(delay) == 1) "period" else paste(length(delay), "periods")
      )
    },
    if (isTRUE(trial[["heterogeneity"]] > 0) && !"covariance" %in% trial[["changed"]]) {
      sprintf(
        "The effect varies between clusters with a standard deviation of %s on that scale,
         independently of their means.", list_numbers(trial$heterogeneity)
      )
    }
  )
}

#' The correlations, and what covariates take from them
#'
#' @inheritParams effect_sentences
#' @noRd
correlation_sentences <- function(trial) {
  has_periods <- any(rowSums(!is.na(trial$layout)) > 1)
  c(
    if (is.null(trial$icc)) {
      sprintf(
        "In each arm the clusters' true means have a coefficient of variation (k) of %s, which adds
         to the variance within clusters.", list_numbers(trial$outcome_cv)
      )
    } else {
      sprintf(
        "The intracluster correlation (ICC) is %s%s.", list_numbers(trial$icc),
        if (has_periods) " within a period" else ""
      )
    },
    if (has_periods) {
      sprintf(
        "The cluster autocorrelation (CAC) is %s%s.", list_numbers(trial$cac),
        if (trial$decay) ", raised to the number of periods apart" else " between any two periods"
      )
    },
    if (!is.null(trial$iac)) {
      sprintf(
        "People are followed in %s cohort, with an individual autocorrelation of %s%s.",
        if (trial$churn > 0) "an open" else "a closed", list_numbers(trial$iac),
        if (trial$churn > 0) {
          sprintf("; %s of one period's people are not in another", list_numbers(trial$churn, TRUE))
        } else {
          ""
        }
      )
    } else if (has_periods) {
      "Each period has different people."
    },
    if (any(trial$r2 > 0)) {
      paste0(
        sprintf(
          "Baseline covariates explain %s of the variance between clusters and %s of that within
           them",
          list_numbers(trial$r2[[1]], TRUE), list_numbers(trial$r2[[2]], TRUE)
        ),
        if (has_periods) ", taken from the part that lasts between periods where there is one",
        if (trial$r2[["cluster"]] > 0) ", at the cost of one degree of freedom", "."
      )
    }
  )
}

#' Sizes that are not known, and outcomes that are missing
#'
#' @inheritParams effect_sentences
#' @noRd
size_sentences <- function(trial) {
  retention <- if (!"dropout" %in% trial[["changed"]]) trial$retention
  is_constant <- length(unique(retention)) == 1
  c(
    if (isTRUE(trial[["size_cv"]] > 0)) {
      sprintf(
        "Cluster sizes vary about their mean with a coefficient of variation of %s, and the
         information is averaged over a gamma distribution; with up to 60 clusters, a small-sample
         test's power is averaged over draws from it.", list_numbers(trial$size_cv)
      )
    },
    if (!is.null(retention)) {
      sprintf(
        "Outcomes are obtained from %s of people%s, and the rest are missing at random%s.",
        list_numbers(if (is_constant) retention[1] else retention, TRUE),
        if (is_constant) "" else " in successive periods",
        if (is.null(trial$iac)) "" else "; no one who leaves returns"
      )
    }
  )
}

#' The model whose variance is used
#'
#' @inheritParams trial_assumptions
#' @noRd
method_sentences <- function(model) {
  trial <- model$trial
  periods <- if (ncol(trial$layout) > 1) ", with a fixed effect for each period" else ""
  if (trial$icc_scale == "latent") {
    implied <- implied_population(model)
    return(sprintf(
      "The correlations are on the latent scale, and the risks are those of a cluster whose random
       effects are 0; the population's are %s. The variance is that of a mixed model, to first
       order%s.", list_numbers(signif(implied[c("control", "treated")], 3), TRUE), periods
    ))
  }
  if (is.null(model[["population"]])) {
    return(sprintf("The variance is that of a linear mixed model%s.", periods))
  }
  c(
    sprintf(
      "The means and correlations are the population's, and the variance is that of a generalised
       estimating equation with the %s link%s.", trial$family$link, periods
    ),
    if (length(unique(trial$control)) > 1) {
      "Effects that observations share are scaled by the root mean square, over the periods, of each
       treatment's standard deviation on the scale of the link."
    }
  )
}

#' A trial whose model no longer follows from its inputs, by that model's own parameters
#'
#' @inheritParams trial_assumptions
#' @noRd
model_sentences <- function(model) {
  parameters <- model$parameters
  each <- function(names, values) toString(paste(names, "=", signif(values, 6)))
  others <- intersect(
    model$trial[["changed"]],
    c("trials", "offset", "weights", "prior_cov", "known_cov", "attenuate", "dropout")
  )
  c(
    sprintf(
      "The model is %s, of the %s family with the %s link.", deparse1(model$formula),
      model$family$family, model$family$link
    ),
    if (!is.null(model$mean)) {
      sprintf("Its coefficients are %s.", each(names(model$mean), model$mean))
    },
    sprintf(
      "Its covariance parameters are %s; and its dispersion is %s.",
      each(paste(parameters$term, parameters$meaning), parameters$value),
      signif(model$var_par * (model[["population"]]$noise %||% 1), 6)
    ),
    if (!is.null(model[["population"]])) {
      "Those are under control, and the variance is that of a generalised estimating equation."
    },
    if (length(others) > 0) sprintf("It was also given its own %s.", toString(others))
  )
}

#' The population's risks and correlations that a trial on the latent scale implies
#'
#' They are those under control in the first period, and under the full effect of treatment.
#'
#' @inheritParams trial_assumptions
#' @returns A named vector of `control`, `treated` and `icc`, and where they apply `cac` and `iac`.
#' @noRd
implied_population <- function(model) {
  trial <- model$trial
  family <- model$family
  iac <- trial$iac %||% 0
  total <- latent_variance(family) / ((1 - trial$icc) * (1 - iac))
  between <- total * trial$icc
  person <- (total - between) * iac
  rule <- statmod::gauss.quad.prob(60, "normal")
  # The mean product of two outcomes whose random effects have some variance in common.
  product <- function(common, mean = trial$control[1], variance = between + person) {
    own <- sqrt(max(variance - common, 0)) * rule$nodes
    risks <- family$linkinv(family$linkfun(mean) + outer(sqrt(common) * rule$nodes, own, "+"))
    sum(rule$weights * (matrix(risks, length(own)) %*% rule$weights)^2)
  }
  risk <- sqrt(product(0))
  correlation <- function(common) max(product(common) - risk^2, 0) / (risk * (1 - risk))
  icc <- correlation(between)
  lasting <- correlation(between * trial$cac)
  treated <- c(trial$control[1], trial$treated)
  spread <- between + person + (trial[["heterogeneity"]] %||% 0)^2
  c(
    control = risk, treated = sqrt(product(0, treated[length(treated)], spread)), icc = icc,
    cac = if (trial$cac < 1 && icc > 0) lasting / icc,
    iac = if (iac > 0) (correlation(between * trial$cac + person) - lasting) / (1 - icc)
  )
}
