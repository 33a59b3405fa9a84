#' Read a formula's random terms, without their parameters
#'
#' @param bars (`list`) The calls to `|` and `||`.
#' @param scope (`list`) The result of `data_scope()`.
#' @return A list with an element for each term, so two for `(1 | a/b)`. Each has a `label`, the
#'   `bar` that it came from, its `effects` (a model matrix, or `NULL` for an intercept), whether
#'   they are `correlated`, the parameters that are `varying` among them, and its `functions`.
#' @noRd
parse_random_terms <- function(bars, scope) {
  terms <- lapply(seq_along(bars), function(index) {
    bar <- bars[[index]]
    grouping <- remove_brackets(bar[[3]])
    lme4_style <- is_lme4_grouping(grouping)
    varying <- varying_parameters(bar, scope)
    effects <- term_effects(bar, lme4_style && length(varying) == 0, varying, scope)
    lapply(if (lme4_style) nested_groupings(grouping) else list(grouping), function(grouping) {
      bar[[3]] <- grouping
      list(
        label = paste0("(", deparse1(bar), ")"), bar = index, grouping = grouping,
        effects = effects, correlated = rlang::is_call(bar, "|"), varying = varying,
        functions = if (lme4_style) {
          list(covariance_function("gr", list(grouping), deparse1(grouping), scope))
        } else {
          lapply(split_at(grouping, "*"), parse_covariance_function, bar, scope)
        }
      )
    })
  })
  unlist(terms, recursive = FALSE)
}

#' Is the right of a bar made of grouping factors, as in lme4, and not covariance functions?
#'
#' @param grouping (`language`) The right of the bar.
#' @noRd
is_lme4_grouping <- function(grouping) {
  makes_factor <- c("factor", "as.factor", "interaction", "paste", "paste0", "I")
  all(vapply(split_at(grouping, c(":", "/")), function(part) {
    is.symbol(part) || rlang::is_call(part, makes_factor)
  }, TRUE))
}

#' Expand `a/b/c` into `a`, `a:b` and `a:b:c`
#'
#' @param grouping (`language`) Grouping factors joined by `/` and `:`.
#' @noRd
nested_groupings <- function(grouping) {
  nest <- function(outer, inner) call(":", outer, inner)
  Reduce(nest, split_at(grouping, "/"), accumulate = TRUE)
}

#' The covariates that a term's random effects multiply, or `NULL` for an intercept alone
#'
#' @param bar (`call`) The term.
#' @param implies_intercept (`flag`) Is an intercept implied? Before a covariance function, or
#'   beside a parameter, it is not.
#' @param varying (`list`) The result of `varying_parameters()`.
#' @param scope (`list`) The result of `data_scope()`.
#' @noRd
term_effects <- function(bar, implies_intercept, varying, scope) {
  left <- remove_brackets(bar[[2]])
  if (identical(left, 1)) {
    return(NULL)
  }
  is_one <- function(part) part$sign == "+" && is.numeric(part$expression) && part$expression == 1
  if (!implies_intercept && !any(vapply(summands(left), is_one, TRUE))) {
    left <- call("-", left, 1)
  }
  effects <- if (!has_bar(left)) effects_matrix(left, varying, scope)
  if (length(effects) == 0) {
    glmm_abort(c(
      "The random term {.code ({deparse1(bar)})} in {.arg formula} has no effect to vary.",
      i = "Write {.code 1}, or columns of {.arg data}, before a single bar."
    ))
  }
  if (!identical(colnames(effects), "(Intercept)")) effects
}

#' Read one factor of a product of covariance functions
#'
#' @param expression (`language`) The factor.
#' @param bar (`call`) The term that it is in.
#' @param scope (`list`) The result of `data_scope()`.
#' @noRd
parse_covariance_function <- function(expression, bar, scope) {
  name <- if (is.call(expression)) deparse1(expression[[1]]) else ""
  label <- deparse1(expression)
  known <- names(covariance_table())
  if (name %in% known && length(expression) > 1 && is.null(names(expression))) {
    return(covariance_function(name, as.list(expression)[-1], label, scope))
  }
  problem <- if (name %in% known) {
    c(
      "{.code {label}} in {.arg formula} must have columns of {.arg data} as its only arguments.",
      i = "Its parameters go in {.arg covariance}."
    )
  } else if (name == "dist") {
    c(
      "{.code {label}} in {.arg formula} is a distance, not a covariance: it is 0 between a row
       and itself.",
      i = "Use a function that decays with distance, such as {.fn fexp}."
    )
  } else if (grepl("^[[:alpha:]]", name)) {
    c(
      "{.arg formula} uses {.fn {name}}, which is not a covariance function.",
      nearest_name(name, known), i = "See {.code ?covariance_functions}."
    )
  } else {
    c(
      "The random term {.code ({deparse1(bar)})} in {.arg formula} cannot be read.",
      i = "After the bar, write groups ({.code cl}, {.code cl:t}, {.code cl/t}) or a product of
           covariance functions ({.code gr(cl) * ar0(t)}).",
      i = "Give effects that add a term each: {.code (1 | cl) + (1 | t)}."
    )
  }
  glmm_abort(problem)
}

#' An entry of `covariance_table()` with the values of its columns
#'
#' @param name (`string`) The function.
#' @param arguments (`list`) Its arguments, as expressions.
#' @param label (`string`) The function as the user wrote it.
#' @param scope (`list`) The result of `data_scope()`.
#' @return The entry, with the `label`, and `groups` (a list of columns) or `coordinates`.
#' @noRd
covariance_function <- function(name, arguments, label, scope) {
  entry <- c(covariance_table()[[name]], label = label)
  if (is.null(entry$kernel)) {
    factors <- unlist(lapply(arguments, split_at, c("*", ":")), recursive = FALSE)
    entry$columns <- vapply(factors, deparse1, "")
    entry$groups <- lapply(factors, function(factor) {
      if (rlang::is_call(factor, c("/", "+", "%in%"))) {
        glmm_abort(c(
          "{.code {label}} in {.arg formula} cannot hold {.code {deparse1(factor)}}.",
          i = "Give each level of grouping a term: {.code (1 | gr(cl)) + (1 | gr(cl, t))}."
        ))
      }
      evaluate_rows(factor, scope)
    })
  } else {
    warn_joined_coordinates(name, arguments, label, scope)
    entry$columns <- vapply(arguments, deparse1, "")
    entry$coordinates <- do.call(cbind, lapply(arguments, evaluate_coordinates, scope))
  }
  entry
}

#' Warn of `fexp(x + y)`, in which a formula's way to list columns is arithmetic
#'
#' @inheritParams covariance_function
#' @noRd
warn_joined_coordinates <- function(name, arguments, label, scope) {
  columns <- vapply(split_at(arguments[[1]], c("+", "*")), deparse1, "")
  if (length(arguments) == 1 && length(columns) > 1 && all(columns %in% names(scope$columns))) {
    glmm_warn(c(
      "{.code {label}} in {.arg formula} computes one coordinate from its columns.",
      i = "For distances over all of them, write {.code {name}({toString(columns)})}. If you mean
           the arithmetic, put it in {.fn I}."
    ))
  }
}

#' Give a term its parameters, in the form that the engine reads
#'
#' @param term (`list`) An element of `parse_random_terms()`.
#' @param slots (`list`) Its elements of `fill_slots()`.
#' @return A list of `scale`, `group`, `loadings` and `kernels`, and for R's own use the `label`
#'   and the names of the `group_columns` and the `effects`; and what is `free` in an analysis.
#'   A term that names parameters also says how they are `varying`.
#' @noRd
compile_term <- function(term, slots) {
  values <- function(keep) lapply(Filter(keep, slots), `[[`, "value")
  kernels <- list()
  for (index in seq_along(term$functions)) {
    entry <- term$functions[[index]]
    if (!is.null(entry$kernel)) {
      own <- unlist(values(function(slot) slot$owner == index && slot$role == "kernel"))
      for (range in values(function(slot) slot$owner == index && slot$kind == "range")) {
        warn_absurd_range(range, entry)
      }
      kernels[[length(kernels) + 1]] <- check_kernel(list(
        name = entry$kernel, parameters = entry$arguments(own), coordinates = entry$coordinates,
        label = entry$label, columns = entry$columns
      ))
    }
  }
  grouped <- Filter(function(entry) is.null(entry$kernel), term$functions)
  groups <- unlist(lapply(grouped, `[[`, "groups"), recursive = FALSE)
  joint <- values(function(slot) slot$role == "effects")
  root <- if (length(joint) > 0) {
    covariance_root(if (term$correlated) joint[[1]] else diag(unlist(joint)))
  }
  compiled <- list(
    scale = prod(unlist(values(function(slot) slot$role == "scale"))),
    group = if (length(groups) > 0) group_index(groups),
    loadings = term_loadings(term, root),
    kernels = kernels, label = term$label,
    group_columns = as.character(unlist(lapply(grouped, `[[`, "columns"))),
    effects = if (is.null(term$effects)) "(Intercept)" else colnames(term$effects),
    free = free_parameters(term, slots)
  )
  compiled$varying <- if (length(term$varying) > 0) compile_varying(term, root %||% matrix(1))
  compiled
}

#' The loadings Z L, whose product with their own transpose is K
#'
#' @param term (`list`) An element of `parse_random_terms()`.
#' @param root (`matrix` or `NULL`) L, where L L' is the covariance of several effects.
#' @noRd
term_loadings <- function(term, root) {
  if (is.null(root)) {
    return(unname(term$effects))
  }
  do.call(cbind, lapply(seq_len(ncol(root)), function(j) combine_columns(term$effects, root[, j])))
}
