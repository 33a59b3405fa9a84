#' A plan in one sentence, as in "16 clusters in each arm, of 10 people: 320 in all"
#'
#' @param plan (`glmm_plan`) The plan.
#' @noRd
plan_headline <- function(plan) {
  trial <- plan$inputs$trial
  sizes <- unique(range(plan$schedule[plan$schedule > 0]))
  is_known <- !is.null(plan[["available"]])
  range <- paste(format_count(if (is_known) max(sizes) else sizes), collapse = " to ")
  people <- paste(range, if (max(sizes) == 1) "person" else "people")
  periods <- unique(range(rowSums(plan$schedule > 0)))
  when <- if (ncol(plan$schedule) > 1) {
    span <- paste(paste(periods, collapse = " to "), if (max(periods) == 1) "period" else "periods")
    is_closed <- new_share(trial) == 0
    paste(if (max(periods) == 1) " in" else if (is_closed) " over" else " in each of", span)
  }
  total <- format_count(round(plan$people))
  is_whole <- is_known && min(sizes) >= max(plan$available)
  paste0(
    describe_clusters(plan$clusters), ", of ",
    if (is_whole) "all their people" else paste0(if (is_known) "up to ", people),
    if (trial$size_cv > 0) " on average", when, ": ",
    if (is_known && !is_whole) "about ", total, " in all"
  )
}

#' What a trial team should know before it runs a plan, as sentences
#'
#' @inheritParams plan_headline
#' @noRd
plan_notes <- function(plan) {
  enlarged <- plan[["enlarged"]]
  as.character(c(
    if (plan$interrupted) "The search was interrupted, so a cheaper plan may have been missed.",
    if (!is.null(enlarged)) {
      sprintf(
        "It was enlarged from %s and %s, which met the formula but had %s power in simulation.",
        format_counted(sum(enlarged$clusters), "cluster"),
        format_counted(round(enlarged$measurements), "measurement"), format_percent(enlarged$power)
      )
    },
    plan[["caution"]][1],
    if (has_inflated_error(plan$simulated, plan$test)) {
      sprintf("The simulated type I error is above %s.", format_target(plan$test$alpha))
    },
    unseen_notes(plan), token_note(plan), exposure_note(plan)
  ))
}

#' What a plan never observes, although its layout could
#'
#' @inheritParams plan_headline
#' @noRd
unseen_notes <- function(plan) {
  layout <- plan$layout
  is_seen <- plan$schedule > 0
  never <- function(state, words) {
    is_state <- !is.na(layout) & layout == state
    unseen <- rownames(is_seen)[rowSums(is_state) > 0 & rowSums(is_state & is_seen) == 0]
    if (length(unseen) > 0) {
      subject <- if (length(unseen) == 1) "Sequence %s is" else "Sequences %s are"
      sprintf(paste(subject, "never seen under %s."), format_first(unseen, 12), words)
    }
  }
  is_baseline <- cumsum(colSums(layout == 1, na.rm = TRUE)) == 0
  is_dropped <- any(!is.na(layout[, is_baseline])) && !any(is_seen[, is_baseline])
  unseen <- c(never(0, "control"), never(1, "treatment"))
  c(
    if (is_dropped) {
      "The baseline is not observed. To prevent that, give keep = col(layout) == 1."
    },
    if (length(unseen) > 0) {
      remedy <- "To prevent that, name a cell on each side of the switch in keep."
      paste(c(unseen, remedy), collapse = " ")
    }
  )
}

#' Says if a schedule has cells so small that they serve only to avoid a gap, or for the test
#'
#' @inheritParams plan_headline
#' @noRd
token_note <- function(plan) {
  least <- plan$limits$min_size
  is_token <- any(plan$schedule == least) && max(plan$schedule) >= 10 * least
  if (plan$kind[["people"]] == "schedule" && is_token) {
    sprintf(
      "Some cells measure only %s, which adds little. To prevent that, raise min_size.",
      format_counted(least, "person")
    )
  }
}

#' Says if a plan, unlike its whole layout, cannot estimate the mean effect over times of exposure
#'
#' @inheritParams plan_headline
#' @noRd
exposure_note <- function(plan) {
  exposure <- layout_exposure(plan$layout)
  spells <- setdiff(exposure[!is.na(exposure)], 0)
  can_estimate <- function(is_seen) {
    periods <- outer(col(is_seen)[is_seen], seq_len(ncol(is_seen)), "==")
    x <- cbind(outer(exposure[is_seen], spells, "=="), periods)
    is_estimable(x + 0, c(rep(1, length(spells)), numeric(ncol(is_seen))))
  }
  if (length(spells) > 1 && can_estimate(!is.na(exposure)) && !can_estimate(plan$schedule > 0)) {
    paste(
      "An effect that changes with the time since the switch could not be estimated.",
      "To prevent that, give cluster_trial() exposure = TRUE."
    )
  }
}
