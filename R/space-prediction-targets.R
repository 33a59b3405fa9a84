#' The targets of a prediction under one model
#'
#' @inheritParams prediction_contrast
#' @returns A list of the `request`, the `weights`, whether any effect `is_random`, and for
#'   `newdata` the `joint` model: its `x` and `terms` over the candidates and then the targets.
#' @noRd
code_targets <- function(request, model) {
  is_random <- request$random && (length(model$terms) > 0 || !is.null(model$known_cov))
  if (is_random && !is.null(model$dropout)) {
    glmm_abort(c(
      "{.fn prediction} cannot predict random effects under {.arg dropout}.",
      i = "Set {.code random = FALSE}, or remove {.arg dropout} from the model."
    ))
  }
  if (is_random && length(model[["multiplicity"]]) > 0) {
    glmm_abort(c(
      "{.fn prediction} cannot predict random effects when a row stands for many people.",
      i = "Set {.code random = FALSE}, or give each person a row."
    ))
  }
  targets <- list(request = request, is_random = is_random)
  if (is.null(request$newdata)) {
    return(c(targets, list(weights = target_weights(request$weights, model$data))))
  }
  if (is_random && !is.null(model$known_cov)) {
    glmm_abort(c(
      "{.arg known_cov} does not say how the rows of {.arg newdata} covary with the candidates.",
      i = "Put the targets in {.arg data} and {.arg known_cov}, choose them with the
           {.arg weights} of {.fn prediction}, and {.arg exclude} them from the design."
    ))
  }
  joint <- joint_model(model, request$newdata, is_random)
  c(targets, list(weights = request$weights, joint = joint))
}

#' X at the targets
#'
#' @param targets (`list`) A result of `code_targets()`.
#' @param model (`glmm_model`) Their model.
#' @noRd
target_matrix <- function(targets, model) {
  if (is.null(targets$joint)) model$x else targets$joint$x[-seq_len(nrow(model$x)), , drop = FALSE]
}

#' The `x` and `terms` of a model over its candidates and then some new rows
#'
#' @param model (`glmm_model`) The model.
#' @param newdata (`data.frame`) The new rows.
#' @param is_random (`flag`) Are their random effects needed?
#' @noRd
joint_model <- function(model, newdata, is_random) {
  parts <- split_formula(model$formula[[2]])
  needed <- unlist(lapply(c(parts$fixed, if (is_random) parts$bars), all.vars))
  used <- intersect(all.vars(model$formula), names(model$data))
  columns <- lapply(rlang::set_names(used), function(name) {
    own <- model$data[[name]]
    if (name %in% needed) {
      return(join_column(own, newdata, name))
    }
    vctrs::vec_slice(own, c(seq_len(nrow(model$x)), rep(1, nrow(newdata))))
  })
  inputs <- lapply(formals(glmm_model)[-(1:2)], eval, asNamespace("stats"))
  inputs[c("formula", "covariance", "mean")] <- unclass(model)[c("formula", "covariance", "mean")]
  inputs$data <- vctrs::new_data_frame(columns, n = nrow(model$x) + nrow(newdata))
  # The model has given its warnings already.
  joint <- tryCatch(
    suppressMessages(suppressWarnings(build_model(inputs, candidate_basis(model, parts)))),
    glmmdesign_error = function(error) {
      glmm_abort(c(
        "{.arg newdata} cannot be coded as the candidates were.",
        x = "With its rows after the {nrow(model$x)} of {.arg data}: {error$message}",
        i = "A factor, unless it only labels groups, must keep to the candidates' levels."
      ))
    }
  )
  if (!is.null(model[["population"]])) {
    joint$family <- model$family
    joint$eta <- joint$eta + mean(model$eta - joint$eta[seq_along(model$eta)])
    joint <- with_population(joint, model$population)
  }
  check_same_coding(model, joint, is_random)
  list(x = joint$x, terms = if (is_random) joint$terms)
}

#' A column of the candidates, followed by that of the new rows
#'
#' @param own (any) The candidates' column.
#' @param newdata (`data.frame`) The new rows.
#' @param name (`string`) The column's name.
#' @noRd
join_column <- function(own, newdata, name) {
  if (is_geometry(own)) {
    return(c(own, target_geometry(own, newdata, name)))
  }
  new <- newdata[[name]]
  if (is.null(new)) {
    glmm_abort(c(
      "{.arg newdata} has no column {.var {name}}, which the model's formula uses.",
      nearest_name(name, names(newdata)),
      i = "Add it. If it labels groups, a label that no candidate has is a new group."
    ))
  }
  if (length(unusable_rows(new)) > 0) {
    glmm_abort(c(
      "Column {.var {name}} of {.arg newdata} is missing or infinite in
       {format_rows(unusable_rows(new))}.",
      i = "Fill it in, or remove those rows."
    ))
  }
  if (is.character(own)) {
    return(c(own, as.character(new)))
  }
  if (is.factor(own)) {
    labels <- c(as.character(own), as.character(new))
    joined <- factor(labels, union(levels(own), labels), ordered = is.ordered(own))
    attr(joined, "contrasts") <- if (nlevels(joined) == nlevels(own)) attr(own, "contrasts")
    return(joined)
  }
  tryCatch(vctrs::vec_c(own, new), error = function(error) {
    glmm_abort(c(
      "Column {.var {name}} is {.cls {class(new)}} in {.arg newdata}, but {.cls {class(own)}} in the
       candidates.",
      i = "Give it the candidates' type."
    ))
  })
}

#' A model's basis, with the calls that repeat its own `poly()`, `scale()` and the like on new rows
#'
#' @param model (`glmm_model`) The model.
#' @param parts (`list`) Its formula, from `split_formula()`.
#' @noRd
candidate_basis <- function(model, parts) {
  basis <- model$basis
  scope <- model_scope(model$formula, model$data, basis)
  for (side in c(if (model$linear) parts$fixed, lapply(parts$bars, `[[`, 2))) {
    if (any(!all.vars(side) %in% names(model$data) & all.vars(side) %in% names(model$mean))) {
      next
    }
    variables <- attr(stats::terms(rlang::new_formula(NULL, side, scope$env)), "variables")
    for (variable in Filter(is.call, as.list(variables)[-1])) {
      name <- deparse1(variable)
      if (is.null(basis$variables[[name]])) {
        by_row <- stats::makepredictcall(evaluate_rows(variable, scope), variable)
        basis$variables[[name]] <- if (!identical(by_row, variable)) list(call = by_row)
      }
    }
  }
  basis
}

#' Refuses new rows that changed what the formula makes of the candidates
#'
#' @param model,joint (`glmm_model`) The model, and the same with the new rows after its own.
#' @inheritParams joint_model
#' @noRd
check_same_coding <- function(model, joint, is_random) {
  added <- setdiff(colnames(joint$x), colnames(model$x))
  if (length(added) > 0) {
    glmm_abort(c(
      "{.arg newdata} has a level that the candidates lack, which would change the coefficients:
       {.var {added}}.",
      i = "Keep to the candidates' levels, or make the factor a random effect."
    ))
  }
  rows <- seq_len(nrow(model$x))
  parts <- function(model) {
    of_term <- function(term) {
      groups <- if (!is.null(term$group)) match(term$group[rows], term$group[rows])
      c(list(groups, term$loadings), lapply(term$kernels, `[[`, "coordinates"))
    }
    all <- c(list(model$x), if (is_random) unlist(lapply(model$terms, of_term), recursive = FALSE))
    lapply(all[lengths(all) > 0], function(part) unname(as.matrix(part)[rows, , drop = FALSE]))
  }
  is_same <- function(own, other) {
    identical(dim(own), dim(other)) &&
      all(apply(abs(own - other), 2, max) <= 1e-6 * apply(own, 2, function(x) diff(range(x))) +
        1e-9 * abs(own[1, ]))
  }
  before <- parts(model)
  after <- parts(joint)
  if (length(before) != length(after) || !all(mapply(is_same, before, after))) {
    glmm_abort(c(
      "A term of the model's formula depends on all the rows together, as {.code x - mean(x)} does,
       so it would mean something else in {.arg newdata}.",
      i = "Compute it as a column, in the same way for {.arg data} and {.arg newdata}."
    ))
  }
}
