# The power of a cluster trial at any numbers of clusters and people. Its model is built once, with
# one cluster on each sequence, and the engine scales that cluster's sums. A *design* is a list of
# the `clusters` on each sequence, and a `schedule` of sequences by periods.

#' A trial as the engine's plans take it
#'
#' @inheritParams rebuild_trial
#' @returns A list of the `flat` model, the `sequence` and `period` of each of its rows, the numbers
#'   of `sequences` and `periods`, the `contrast`, and its value at the trial's means, the `effect`.
#' @noRd
cluster_model <- function(model, changes = list()) {
  model <- sequence_model(model, changes)
  flat <- engine_model(model, estimated = TRUE)
  rows <- flat[["source"]] %||% seq_len(nrow(model$x))
  contrast <- contrast_matrices(models = list(model))[[1]]
  list(
    flat = flat, sequence = as.integer(model$data$sequence[rows]),
    period = as.integer(model$data$period[rows]), sequences = nrow(model$trial$layout),
    periods = ncol(model$trial$layout), contrast = contrast,
    effect = contrast_at_mean(model, contrast)
  )
}

#' Some designs as groups of alike clusters
#'
#' @param designs (`list`) The designs.
#' @returns A list with an entry for each group: its `plan`, `sequence` and number of `clusters`,
#'   and a row of `sizes`.
#' @noRd
design_groups <- function(designs) {
  count <- length(designs[[1]]$clusters)
  list(
    plan = rep(seq_along(designs), each = count), sequence = rep(seq_len(count), length(designs)),
    clusters = unlist(lapply(designs, `[[`, "clusters")),
    sizes = do.call(rbind, lapply(designs, `[[`, "schedule"))
  )
}

#' The power of each plan among some groups, or 0 if it cannot be analysed
#'
#' Whatever its test, a plan must leave a degree of freedom for the variance of its estimate.
#'
#' @param model (`list`) A result of `cluster_model()`.
#' @param groups (`list`) A result of `design_groups()`.
#' @param test (`list`) A test, whose `df` is a name, or a number for all or for each plan.
#' @param is_checked (`flag`) Whether to hold it to that.
#' @noRd
cell_powers <- function(model, groups, test, is_checked = TRUE) {
  kind <- vctrs::vec_group_id(cbind(groups$sequence, groups$sizes))
  first <- !duplicated(kind)
  moments <- engine_result(engine_plan_moments(
    model,
    list(sequence = groups$sequence[first], sizes = t(groups$sizes[first, , drop = FALSE]) + 0),
    list(plan = groups$plan, kind = c(kind), clusters = as.double(groups$clusters))
  ))
  variance <- moments[if (identical(test$df, "kenward-roger")) 2 else 1, ]
  is_analysable <- is.finite(variance) & (!is_checked | moments[3, ] >= 1 - 1e-6)
  shift <- ifelse(is_analysable, test_distance(test, model$effect) / sqrt(variance), 0)
  df <- if (is.character(test$df)) moments[3, ] else test$df
  is_analysable * statistic_power(test, list(shift = shift, rank = 1, df = df))
}

#' The factor by which a z test's variance would be too large, if it had this power
#'
#' @param reached,power (`number`) The power that a design has, and that it needs.
#' @inheritParams cell_powers
#' @noRd
power_excess <- function(reached, power, test) {
  critical <- stats::qnorm(test$alpha / if (is_one_sided(test)) 1 else 2, lower.tail = FALSE)
  shifts <- pmax(critical + stats::qnorm(pmin(c(power, reached), 1 - 1e-15)), 0)
  (shifts[1] / shifts[2])^2
}

#' The lowest step at which a design has some power, or `NA` if the last step has not
#'
#' @param steps (`numeric`) The least step and the last.
#' @param power_at (`function`) The power at a step.
#' @inheritParams power_excess
#' @noRd
step_for_power <- function(steps, power_at, power, test) {
  scale <- list(least = steps[1], first = steps[1], last = steps[2], stride = 1)
  tries <- lowest_step(scale, 1, function(step, tries) {
    reached <- power_at(step)
    vctrs::new_data_frame(list(
      step = step, used = step, value = power_excess(reached, power, test),
      passed = reached >= power
    ))
  })
  if (any(tries$passed)) min(tries$step[tries$passed]) else NA
}

#' The most clusters that a trial is given, and the fewest on each of some sequences
#'
#' With one cluster in an arm, the treatment cannot be told from that cluster's own changes.
#'
#' @param sequences (`count`) How many there are.
#' @noRd
cluster_limits <- function(sequences) {
  c(fewest = if (sequences == 2) 2 else 1, most = 1e6)
}

#' The least and the most multiple of a ratio that is within those limits
#'
#' @param ratio (`numeric`) The clusters on each sequence.
#' @param most (`number`) The most in all.
#' @noRd
ratio_multiples <- function(ratio, most = Inf) {
  limits <- cluster_limits(length(ratio))
  c(ceiling(limits[["fewest"]] / min(ratio)), min(most, limits[["most"]]) %/% sum(ratio))
}

#' Whole numbers in the same ratio, in lowest terms
#'
#' @param counts (`numeric`) Positive whole numbers.
#' @noRd
lowest_terms <- function(counts) {
  counts / Reduce(common_divisor, counts)
}

#' A design that observes every cell of a layout
#'
#' @param layout (`matrix`) A checked layout.
#' @param clusters (`numeric`) The number on each sequence.
#' @param size (`number`) The people in each cell.
#' @noRd
complete_design <- function(layout, clusters, size) {
  list(clusters = clusters, schedule = size * unname(!is.na(layout)))
}

#' The fewest clusters, in a design's ratio and on its schedule, that have a power; or `NULL`
#'
#' @param design (`list`) The design.
#' @param power_of (`function`) The power of a design.
#' @inheritParams power_excess
#' @noRd
fewest_clusters <- function(design, power_of, power, test) {
  ratio <- lowest_terms(design$clusters)
  power_at <- function(multiple) power_of(replace(design, "clusters", list(multiple * ratio)))
  multiple <- step_for_power(ratio_multiples(ratio), power_at, power, test)
  if (!is.na(multiple)) multiple * ratio
}

#' Numbers of clusters in words, as in "16 clusters in each arm"
#'
#' @param clusters (`numeric`) The number on each sequence.
#' @noRd
describe_clusters <- function(clusters) {
  count <- length(clusters)
  if (all(clusters == clusters[1])) {
    each <- if (count == 2) "in each arm" else sprintf("on each of %d sequences", count)
    return(paste(format_counted(clusters[1], "cluster"), each))
  }
  where <- if (count == 2) "in the two arms" else sprintf("on the %d sequences", count)
  sprintf("%s clusters (%s %s)", format_count(sum(clusters)), list_numbers(clusters), where)
}

#' A limit of power as a percentage. It is no promise, so it is rounded to the nearest.
#'
#' @param power (`number`) The limit.
#' @noRd
format_limit <- function(power) {
  sprintf("%.1f%%", 100 * power)
}
