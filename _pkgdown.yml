destination: .build/site

template:
  bootstrap: 5

reference:
  - title: Overview
    contents:
      - glmmdesign-package
  - title: Cluster trials
    contents:
      - design_app
      - trial_layout
      - read_clusters
      - read_layout
      - cluster_trial
      - plan_trial
      - trial_costs
      - summary.glmm_plan
      - protocol_text
      - randomise_clusters
  - title: Candidates and models
    contents:
      - nelder
      - glmm_model
      - covariance_functions
      - spatial_data
      - non_linear_models
      - beta_family
      - dropout
      - summary.glmm_model
      - update.glmm_model
      - as_glmm_model
      - prior_models
  - title: Find a design
    contents:
      - design_space
      - optim_design
      - constraints
      - small_sample
      - sample_size
      - design_curve
      - optim_weights
      - apportion
  - title: Judge a design
    contents:
      - design_variance
      - prediction
      - prediction_variances
      - design_df
      - design_power
      - detectable_effect
      - simulate_power
      - compare_designs
      - compare_algorithms
      - information_matrix
      - simulate.glmm_model
  - title: Show a design
    contents:
      - summary.glmm_design
      - starts_with("autoplot.")
      - tidy.glmm_design
      - tidy.glmm_plan
      - tidy.glmm_weights
      - as.data.frame.glmm_design
  - title: Scripts written for glmmrOptim
    contents:
      - Model
      - DesignSpace
      - setParallel

articles:
  - title: Plan a study
    navbar: ~
    contents:
      - glmmdesign
      - recipes
      - own-model
      - drop-out
      - budget
      - survey
      - sampling-times
  - title: The paper's examples
    navbar: The paper's examples
    contents:
      - examples-a-c
      - example-d
      - examples-e-h
  - title: Background
    navbar: Background
    contents:
      - method
      - glmmr
