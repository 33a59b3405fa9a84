#' Turn priors on a model's parameters into a weighted list of models
#'
#' A Bayesian design minimises the variance averaged over the prior. This function replaces that
#' integral by a weighted sum over a grid of parameter values, with a model at each.
#'
#' Both rules choose probabilities between 0 and 1 and pass them to the quantile functions. The
#' `"midpoint"` rule cuts each prior into intervals of equal probability and takes the median of
#' each, as Watson and Pan (2022) do. The `"gauss"` rule takes the Gauss-Legendre points and
#' weights. It is more accurate when the variance changes smoothly, and with a uniform prior it is
#' exact for polynomials of degree `2 * points - 1`.
#'
#' The priors are independent. For dependent parameters, transform independent ones in `build`.
#'
#' @param build A function that takes the names in `...` as arguments and returns a [glmm_model()].
#' @param ... A named quantile function for each uncertain parameter, such as
#'   `icc = function(p) qbeta(p, 2, 40)`.
#' @param points The number of values of each parameter: one number, or one for each, by
#'   position or by name. The number of models is their product.
#' @param rule `"midpoint"` or `"gauss"`.
#' @return A list of models of class `glmm_model_list`, which [design_space()] accepts. Its
#'   attribute `weights` holds their prior probabilities, and `values` the data frame of parameter
#'   values. The first parameter varies fastest.
#' @references Watson, S. I. and Pan, Y. (2022). \doi{10.48550/arXiv.2207.09183}
#' @export
#' @examples
#' trial <- nelder(~ cl(6) * t(5))
#' trial$int <- trial$t >= trial$cl
#' prior_models(
#'   function(icc) {
#'     glmm_model(~ int + factor(t) + (1 | cl), trial, covariance = icc, var_par = 1 - icc)
#'   },
#'   icc = function(p) qbeta(p, 2, 40),
#'   rule = "gauss"
#' )
prior_models <- function(build, ..., points = 4, rule = c("midpoint", "gauss")) {
  with_user_call({
    quantiles <- list(...)
    written <- rlang::names2(sys.call())
    if ("b" %in% written && !"build" %in% written && sum(rlang::names2(quantiles) == "") == 1) {
      # R has matched a parameter named b to `build`, and left the builder among the dots.
      builder <- rlang::names2(quantiles) == ""
      priors <- c(quantiles[!builder], b = build)
      build <- quantiles[builder][[1]]
      quantiles <- priors[order(match(names(priors), written))]
    }
    check_class(build, "function")
    check_quantile_functions(quantiles, build)
    check_number(points, min = 1, max = 1000, whole = TRUE, lengths = c(1, length(quantiles)))
    rule <- check_choice(rule, c("midpoint", "gauss"))
    if (length(points) == length(quantiles)) {
      points <- points[order_by_name(names(points), names(quantiles), "`points`")]
    } else if (nzchar(rlang::names2(points))) {
      glmm_warn(c(
        "{.arg points} names only {.var {names(points)}}, but its one number is used for every
         prior.",
        i = "Give a number for each of {.var {names(quantiles)}}, or remove the name."
      ))
    }
    points <- rep_len(points, length(quantiles))
    most_models <- 1e5
    if (prod(points) > most_models) {
      glmm_abort(c(
        "{.arg points} asks for {format(prod(points), scientific = 8)} models, and the limit is
         {as.integer(most_models)}.",
        i = "Use fewer points, or fix the parameters that matter least."
      ))
    }
    rules <- lapply(points, unit_quadrature, rule)
    margins <- Map(function(name, quantile, rule) {
      vapply(rule$nodes, prior_quantile, 1, quantile, name)
    }, names(quantiles), quantiles, rules)
    values <- expand.grid(margins, KEEP.OUT.ATTRS = FALSE)
    weights <- Reduce(`*`, expand.grid(lapply(rules, `[[`, "weights")))
    models <- lapply(seq_len(nrow(values)), function(i) {
      model <- build_at(build, as.list(values[i, , drop = FALSE]))
      if (i == 1) {
        check_memory(
          8 * nrow(values) * (length(model$x) + length(model$noise)),
          paste(nrow(values), "such models"), "Use fewer `points`"
        )
      }
      model
    })
    new_glmm_model_list(models, weights, values)
  })
}

#' Make a weighted list of models
#'
#' @param models (`list`) The models.
#' @param weights (`numeric`) Their weights, which are normalised.
#' @param values (`data.frame`) The parameter values of each.
#' @noRd
new_glmm_model_list <- function(models, weights, values) {
  structure(
    models,
    weights = weights / sum(weights), values = values, format_version = 1L,
    class = c("glmm_model_list", "list")
  )
}

#' Check that the priors are functions named after the arguments of `build`
#'
#' @param quantiles (`list`) The dots of `prior_models()`.
#' @param build (`function`) The function that makes a model.
#' @noRd
check_quantile_functions <- function(quantiles, build) {
  labels <- rlang::names2(quantiles)
  if (length(labels) == 0 || !all(nzchar(labels)) || anyDuplicated(labels)) {
    glmm_abort(c(
      "{.arg ...} must hold one or more quantile functions, each with its own name.",
      i = "Write, for example, {.code icc = function(p) qunif(p, 0, 0.05)}."
    ))
  }
  arguments <- names(formals(build))
  for (name in labels) {
    if (!any(c(name, "...") %in% arguments)) {
      glmm_abort(c(
        "There is a prior for {.var {name}}, but {.arg build} has no such argument.",
        nearest_name(name, c(as.character(arguments), "points", "rule"))
      ))
    }
    check_class(quantiles[[name]], "function", name)
  }
}

#' The `nodes` and `weights` of a quadrature rule for the uniform distribution on (0, 1)
#'
#' @param points (`count`) The number of nodes.
#' @param rule (`string`) `"midpoint"` or `"gauss"`.
#' @noRd
unit_quadrature <- function(points, rule) {
  switch(rule,
    midpoint = list(nodes = (seq_len(points) - 0.5) / points, weights = rep(1 / points, points)),
    gauss = statmod::gauss.quad.prob(points, "uniform")
  )
}

#' One quantile of a prior
#'
#' @param probability (`number`) The probability.
#' @param quantile (`function`) The quantile function.
#' @param name (`string`) The parameter.
#' @noRd
prior_quantile <- function(probability, quantile, name) {
  label <- sprintf("%s(%s)", name, signif(probability, 4))
  value <- tryCatch(quantile(probability), error = function(error) {
    glmm_abort(c(
      "The quantile function {.arg {name}} must need nothing but a probability.",
      x = "{.code {label}} failed: {conditionMessage(error)}"
    ))
  })
  as.double(check_number(value, arg = label))
}

#' Build the model at one point of the grid, and say which point if that fails
#'
#' @param build (`function`) The function that makes a model.
#' @param values (`list`) Its arguments.
#' @noRd
build_at <- function(build, values) {
  point <- toString(paste(names(values), "=", signif(unlist(values), 4)))
  model <- explain_error(do.call(build, values), "{.arg build} failed at {point}.")
  if (!inherits(model, "glmm_model")) {
    glmm_abort(
      "{.arg build} must return a {.fn glmm_model}, but at {point} gave {format_value(model)}."
    )
  }
  model
}

# A subset keeps its models' relative weights; a plain list would make them equal.
#' @export
`[.glmm_model_list` <- function(x, i) {
  kept <- seq_along(x)[i]
  new_glmm_model_list(
    unclass(x)[kept], attr(x, "weights")[kept], attr(x, "values")[kept, , drop = FALSE]
  )
}

#' @export
print.glmm_model_list <- function(x, ...) {
  most <- 16
  writeLines(cli::pluralize("{length(x)} model{?s} with prior weights"))
  print(utils::head(cbind(attr(x, "values"), weight = attr(x, "weights")), most), digits = 4)
  if (length(x) > most) {
    writeLines(sprintf("and %d more", length(x) - most))
  }
  invisible(x)
}
