#' Provably efficient study designs for generalised linear mixed models
#'
#' You have a data frame with a row for each observation that you could make, a mixed model, and a
#' quantity to estimate. glmmdesign tells you which observations to make, how precise the estimate
#' will be, and how far that design can be from the best one possible. Begin with
#' `vignette("glmmdesign")`.
#'
#' @section From a question to a design:
#' For a cluster trial, describe it with [cluster_trial()], and [plan_trial()] gives the clusters
#' and people that it needs. For any other study:
#'
#' 1. List the candidates, by hand or with [nelder()].
#' 2. Describe the model with [glmm_model()], or take it from a pilot with [as_glmm_model()]. For
#'    uncertain parameters, make several with [update()][update.glmm_model()] or [prior_models()].
#' 3. Say with [design_space()] which rows are chosen together, and how often.
#' 4. Search with [optim_design()], perhaps under a [budget()] or other [constraints]. Or let
#'    [sample_size()] find the smallest design with enough power.
#' 5. Judge the result with `plot()`, [design_power()], [compare_designs()] and
#'    [simulate_power()], and hand over its rows with
#'    [as.data.frame()][as.data.frame.glmm_design()].
#'
#' For all the coefficients at once, see "D-optimality" in [optim_design()].
#' For a map or a regional mean, see [prediction()], [spatial_data] and `vignette("survey")`.
#'
#' To plan a cluster trial without writing code, run [design_app()].
#'
#' Scripts written for glmmrOptim run through [Model] and [DesignSpace].
#'
#' @section Options:
#' \describe{
#'   \item{`glmmdesign.threads`}{The default number of threads: otherwise one for each processor,
#'     and at most two under `R CMD check`. It does not change a result.}
#'   \item{`glmmdesign.memory_limit`}{The most bytes that a calculation may plan to use, by default
#'     4 GiB (`4 * 1024^3`). Past it, or past what the process can get, fewer runs are made at
#'     once or the problem is refused.}
#'   \item{`glmmdesign.simd`}{`FALSE` turns the processor's vector instructions off, which changes
#'     only the speed.}
#' }
#'
#' @section Errors and saved objects:
#' An error that bad input causes has class `glmmdesign_error`, and a warning has class
#' `glmmdesign_warning`. Models, spaces and results are plain R objects, so [saveRDS()] keeps them
#' and they can be sent to a parallel worker.
#'
#' @references Watson, S. I. and Pan, Y. (2022). Approximate c-optimal experimental designs with
#'   correlated observations using combinatorial optimisation. \doi{10.48550/arXiv.2207.09183}
#' @keywords internal
"_PACKAGE"
