#' The part that each column plays in a display
#'
#' A trial declares its cluster, period and treatment. Any other model has them from its formula
#' and from how its columns are nested and crossed. What a column is called never matters.
#'
#' @param space (`glmm_space`) The space.
#' @param data (`data.frame`) A result of `display_columns()`.
#' @param contrast (`matrix` or `NULL`) The first model's contrast, which points to the treatment.
#' @returns A list of names, any of which may be `NULL`: up to two `axes`, the horizontal first; the
#'   `plane` of a spatial model; the `cluster`; the `period`, if an axis is known to be time; the
#'   `member` who is followed over it; the `treatment`; and the `variables` that the mean or a
#'   kernel reads. It `is_switching` if a cluster's candidates differ in treatment.
#' @noRd
column_roles <- function(space, data, contrast) {
  model <- space$models[[1]]
  usable <- function(names) intersect(names, names(data))
  kernels <- lapply(term_columns(space)$kernels, usable)
  groups <- lapply(term_columns(space)$groups, usable)
  fixed <- usable(fixed_variables(rlang::f_rhs(model$formula)))
  fixed <- fixed[value_counts(data, fixed) > 1]
  # Trials that were saved before they declared their columns all had these.
  original <- c(cluster = "cluster", period = "period", treatment = "treated")
  declared <- as.list(if (!is.null(model[["trial"]])) model$trial[["columns"]] %||% original)
  is_date <- vapply(data, inherits, TRUE, c("Date", "POSIXt", "difftime"))
  times <- c(declared$period, unlist(kernels), names(data)[is_date])
  first_but <- function(names) {
    unique(unlist(lapply(groups, function(group) Find(nzchar, setdiff(group, names)))))
  }
  outer <- first_but(c(times, fixed)) %||% first_but(times)
  treatment <- treatment_column(data, setdiff(fixed, times), outer, contrast, declared$treatment)
  roles <- list(treatment = treatment, variables = union(fixed, unlist(kernels)))
  covariates <- setdiff(c(unlist(kernels), fixed), treatment)
  plane <- attr(data, "geometry")$axes %||% Find(function(names) length(names) > 1, kernels)[1:2]
  cluster <- declared$cluster %||% cluster_column(data, outer, treatment)
  if (is.null(plane) && !is.null(cluster)) {
    times <- union(times, unlist(Filter(function(group) cluster %in% group, groups)))
    others <- declared$period %||% c(covariates, unlist(groups))
    return(c(roles, cluster_roles(data, cluster, treatment, others, times, unlist(groups))))
  }
  numbers <- Filter(function(name) is.numeric(data[[name]]), covariates)
  axes <- if (length(numbers) == 2) numbers else Find(nzchar, c(numbers, covariates, treatment))
  roles$treatment <- Find(function(name) !name %in% (plane %||% axes), treatment)
  c(roles, list(axes = plane %||% axes, plane = plane))
}

#' The column of arms: one with few values that the contrast refers to, or else one with two
#'
#' A column that every cluster passes through in the same order may be time. It comes last, and is
#' passed over if it is a number with three values or more.
#'
#' @param fixed,clusters (`character`) The columns that may be the arms, and the clusters.
#' @param declared (`string` or `NULL`) A trial's own.
#' @inheritParams column_roles
#' @noRd
treatment_column <- function(data, fixed, clusters, contrast, declared) {
  fixed <- fixed[value_counts(data, fixed) <= 6]
  counts <- value_counts(data, fixed)
  is_time <- vapply(fixed, is_swept, TRUE, data = data, clusters = clusters)
  is_scale <- is_time & counts > 2 & vapply(data[fixed], is.numeric, TRUE)
  fixed <- setdiff(fixed[order(is_time, counts)], fixed[is_scale])
  is_tested <- !is.null(contrast) && is.null(prediction_request(contrast))
  tested <- if (is_tested) rownames(contrast)[rowSums(contrast != 0) > 0]
  # The coefficient "factor(arm)b:z" refers to "armb" and "z".
  parts <- gsub("`|(as\\.)?factor\\(|\\)", "", unlist(strsplit(as.character(tested), ":")))
  is_arms <- function(name) {
    levels <- setdiff(paste0(name, unique(data[[name]])), names(data))
    if (name %in% parts) counts[name] <= 3 else any(levels %in% parts)
  }
  Find(is_arms, fixed) %||% declared %||% Find(function(name) counts[name] == 2, fixed)
}

#' Whether, for some grouping, every group passes through a column's values in the same order
#'
#' @param name (`string`) The column.
#' @inheritParams treatment_column
#' @noRd
is_swept <- function(name, data, clusters) {
  any(vapply(setdiff(clusters, name), function(cluster) {
    pairs <- vctrs::vec_unique(data[c(cluster, name)])
    length(unique(split(group_index(pairs[2]), group_index(pairs[1])))) == 1
  }, TRUE))
}

#' The outermost grouping. Of crossed ones it is the largest, unless the treatment spreads along it.
#'
#' @param treatment (`string` or `NULL`) The column of arms.
#' @inheritParams treatment_column
#' @noRd
cluster_column <- function(data, clusters, treatment) {
  counts <- value_counts(data, clusters)
  is_nested <- function(name) {
    length(determined_columns(data, clusters[counts < counts[name]], name)) > 0
  }
  is_time <- function(name) {
    ranks <- function(name) as.integer(ordered_levels(data[[name]]))
    !is_set_by(data[treatment], data[name]) && stats::cov(ranks(name), ranks(treatment)) > 1e-9
  }
  if (length(clusters) < 2) {
    return(clusters)
  }
  clusters[order(vapply(clusters, is_nested, TRUE), vapply(clusters, is_time, TRUE), -counts)[1]]
}

#' The roles of a model with clusters. Its horizontal axis is a column that is crossed with them.
#'
#' That column is time if it is among `times`, if clusters switch treatment along it at different
#' points, or if their members are followed along it. Only time need not be in the model.
#'
#' @param cluster (`string`) The column of clusters.
#' @param others,times,groups (`character`) The columns that may be the axis; those that are time
#'   if they are crossed with the clusters; and those that group the random effects.
#' @inheritParams cluster_column
#' @noRd
cluster_roles <- function(data, cluster, treatment, others, times, groups) {
  sets_treatment <- function(...) is_set_by(data[treatment], data[c(...)])
  is_switching <- !sets_treatment(cluster)
  is_time <- function(name) {
    name %in% times || is_switching && sets_treatment(cluster, name) && !sets_treatment(name)
  }
  crossed <- function(names) {
    Filter(function(name) is_crossed(data, cluster, name), setdiff(names, c(cluster, treatment)))
  }
  others <- crossed(others)
  is_ordered <- function(name) is.numeric(data[[name]]) && is_swept(name, data, cluster)
  likely <- Filter(is_ordered, others)
  x <- Find(is_time, others) %||% Find(is_time, crossed(names(data))) %||%
    Find(nzchar, c(likely[order(-value_counts(data, likely))], others))
  count <- function(...) vctrs::vec_unique_count(data[unique(c(cluster, ...))])
  is_followed <- function(name) count(name) > count() && count(name, x) > count(name)
  member <- Find(is_followed, setdiff(groups, c(x, treatment)))
  list(
    axes = c(x, cluster), cluster = cluster, member = member, is_switching = is_switching,
    period = if (!is.null(x) && (!is.null(member) || is_time(x))) x
  )
}

#' The number of distinct values in each of some columns
#'
#' @param data (`data.frame`) Some rows.
#' @param names (`character`) The columns.
#' @noRd
value_counts <- function(data, names) {
  vapply(data[names], vctrs::vec_unique_count, 1L)
}

#' Whether something has one value for each value of something else
#'
#' @param values,by (`vector` or `data.frame`) The two, with a value or a row for each row.
#' @noRd
is_set_by <- function(values, by) {
  pairs <- vctrs::data_frame(values = values, by = by)
  vctrs::vec_unique_count(pairs) == vctrs::vec_unique_count(by)
}

#' The columns among `names` that have one value for each value of some others
#'
#' @param by (`character`) Those others. No column is determined if there are none.
#' @inheritParams value_counts
#' @noRd
determined_columns <- function(data, names, by) {
  if (length(by) > 0) Filter(function(name) is_set_by(data[name], data[by]), names)
}

#' Whether each of two columns takes several values within the values of the other
#'
#' @param first,second (`string`) The columns.
#' @inheritParams value_counts
#' @noRd
is_crossed <- function(data, first, second) {
  vctrs::vec_unique_count(data[c(first, second)]) >= 1.5 * max(value_counts(data, c(first, second)))
}

#' The `groups` of each random term in a space's models, and the columns of each of their `kernels`
#'
#' @inheritParams column_roles
#' @noRd
term_columns <- function(space) {
  terms <- do.call(c, lapply(unname(space$models), `[[`, "terms"))
  kernels <- do.call(c, lapply(terms, `[[`, "kernels"))
  list(groups = lapply(terms, `[[`, "group_columns"), kernels = lapply(kernels, `[[`, "columns"))
}
