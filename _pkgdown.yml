destination: .build/site
template:
  bootstrap: 5

# The sidebar looks the package up on CRAN, which would stop a build with no network.
home:
  sidebar: false

reference:
  - title: Describe the data
    contents: [trial_data, external_data, visit_data, example_colon]
  - title: Adjust for switching
    contents: ['has_concept("methods")', fit_options]
  - title: Use a fit
    contents: [unswitch_fit, unswitch-checks, tidy.unswitch_fit, vcov.unswitch_fit,
               plot.unswitch_fit, update.unswitch_fit, diagnostic_data]
  - title: Prepare a submission
    contents: [compare_fits, sensitivity, subgroups, tipping_point, report]
  - title: Feed an economic model
    contents: [extrapolate, life_table, summary.unswitch_extrapolation,
               plot.unswitch_extrapolation, survival_draws, state_occupancy, write_workbook]
  - title: Simulate
    contents: ['has_concept("simulation")', summary.unswitch_study, plot.unswitch_study,
               update.unswitch_study, plot.unswitch_decay]
  - title: The package
    contents: [unswitch-package, unswitch-limits]

articles:
  - title: Guides
    navbar: ~
    contents: [unswitch, cdisc, kinds-of-switch, missing-covariates, submission, economic-model,
               rehearsal, other-packages]
  - title: Evidence
    navbar: Evidence
    contents: [specification, validation, simulation-study]
