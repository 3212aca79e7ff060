# The words of every check, by its id.
#
# An entry has the text for a check that `found` something and, unless it only records a decision,
# the text for one that `passed`. What is in braces is R code, which sees:
#   * the check's `value`, `limit` and `arm`, and the facts that were given with it;
#   * for a check by the core, the fit's `unit` and `settings`, the estimates that were `used`, any
#     that another choice gives `instead`, each design's `column_names`, and whether the method
#     `weighs` censoring;
#   * `warns`, whether it is a warning;
#   * `patients`, as in "3 patients (id 4, 9 and 12)", or as in "3 patients" unless `named` is true.
# Only these fixed texts are read as templates. What they insert is never read again.

# The `message`, and the same with no patient named, which is made without sight of their ids.
word_check <- function(id, severity, facts, patients) {
  template <- check_wording[[id]][[if (severity == "ok") "passed" else "found"]]
  if (is.character(template)) {
    return(list(message = template, anonymous = template))
  }
  fill <- function(named, describe) {
    own <- list(warns = severity == "warning", named = named)
    own$patients <- if (!is.null(patients)) describe(patients)
    eval(template, c(facts, own), topenv())
  }
  anonymous <- fill(FALSE, count_patients)
  can_name <- any(c("patients", "named") %in% all.vars(template))
  list(message = if (can_name) fill(TRUE, name_patients) else anonymous, anonymous = anonymous)
}

# A call of `paste0()`, or plain text if there are no braces. It is made as the package is built,
# since a fit words dozens of checks, and glue would add a quarter to a quick one.
as_template <- function(text) {
  parts <- as.list(strsplit(gsub("\\s+", " ", text), "[{}]")[[1]])
  is_code <- seq_along(parts) %% 2 == 0
  parts[is_code] <- lapply(parts[is_code], str2lang)
  if (any(is_code)) as.call(c(quote(paste0), parts)) else parts[[1]]
}

wording_of_reading <- list(
  file_encoding = c(found = "The file {file} is not in UTF-8, and was read as Windows-1252."),
  file_title = c(
    found = "The header of {file} is in row {header}. Left out {count_of(value, 'row')} of text
      above it."
  ),
  first_sheet = c(
    found = "The file {file} has {value} sheets, and the first with a table, {in_quotes(sheet)},
      was read. For another, give the result of `readxl::read_excel()`."
  ),
  column_case = c(
    found = "The {source} data have no column {in_code(written)}, so {in_code(actual)} was used."
  ),
  name_is_both = c(
    found = "{in_code(name)} is a column of the {source} data, and also a variable that names the
      column {in_code(held)}. The column {in_code(name)} was used. To use {in_code(held)}, write
      `{written}`. To keep {in_code(name)}, write `.data${as_code(name)}`.",
    passed = "No column's name is also a variable that names another."
  ),
  date_order = c(found = "The {source} data's dates were read {first}-first, as some can only be."),
  id_repeats = c(
    found = "In the {source} data, {in_code(name)} repeats an earlier value for {patients}, as each
      row counts as a patient. Keep one row for each. If they are different patients, give an `id`
      that tells them apart.",
    passed = "{in_code(name)} does not repeat."
  ),
  copied_rows = c(
    found = "Every survival time comes {value} times, or a multiple of that, so each patient looks
      to have {value} rows. Keep one, or the intervals will be too narrow.",
    passed = "The rows do not look to be copies of each other."
  ),
  empty_rows = c(
    found = "Left out {count_of(value, 'wholly empty row')} of the {source} data
      ({enumerate(rows)})."
  ),
  from_workspace = c(found = "{column} is not a column: its values were taken from the workspace."),
  r_warning = c(found = "Working out {what} gave a warning: {said}."),
  blank_as_no = c(found = "{column} is Y or blank, so a blank was read as no."),
  blank_not_matching = c(
    found = "{column} takes a blank as not matching for {patients}.",
    passed = "{column} compares no blanks."
  ),
  switch_time_ignored = c(
    found = "The switch time was ignored for {patients}, as `switched` is false.",
    passed = "Only patients who switched have a switch time."
  ),
  switch_time_missing = c(
    found = "With no switch time, the switch was placed at progression for {patients}.",
    passed = "Every patient who switched has a switch time."
  ),
  day_numbers = c(
    found = "{column} runs only from {from_to(whole(ends))}, so it looks to hold dates stored as
      numbers, as `ifelse()` leaves them. If so, convert them and give `start`.",
    passed = "The survival times do not look like dates stored as numbers."
  ),
  stated_unit = c(
    found = "{column} is in {stated}, by `AVALU`. Give `unit = \"{stated}\"`.",
    passed = "`AVALU` gives no other unit."
  ),
  named_unit = c(
    found = "{column} looks by its name or label to be in {said}, but with no `unit` it is read
      {if (source == 'trial') 'as days' else \"in the trial's unit\"}. Give `unit = \"{said}\"`, or
      whichever is right.",
    passed = "No time's name speaks of another unit."
  ),
  named_visit_unit = c(
    found = "In the visit data, {in_code(name)} looks by its name to be in {said}, but is read in
      the trial's unit, {unit}. Convert it to {unit}, or rename it.",
    passed = "The name of the visits' time speaks of no other unit."
  ),
  unknown_time = c(
    found = "{column} is {enumerate(codes, last = 'or')} for {patients}, far past all the other
      times. If that is a code for unknown, censor them at their last contact.",
    passed = "No survival time looks like a code for unknown."
  ),
  deaths_at_end = c(
    found = "{column} gives {count_of(value, 'death')} at the very end of follow-up, and no
      survivor. Check that deaths and censored times are not the wrong way round.",
    passed = "Deaths are not heaped at the end of follow-up."
  ),
  event_reversed = c(
    found = "{column} looks to be the wrong way round: {percent(shares[['alive']])} of the survivors
      progressed, but only {percent(shares[['dead']])} of those who died. Check which value means a
      death, and which a progression.",
    passed = "Survivors did not progress far more often than those who died."
  ),
  event_is_pfs = c(
    found = "{column} looks to be the flag of progression-free survival: by it everyone who
      progressed died, {whole(value)} of them on the very day of their cutoff. Give the flag of
      overall survival.",
    passed = "The deaths do not look to take in the progressions."
  ),
  arm_not_given = c(
    found = "With no `arm`, every patient counts as treated, but the column {in_code(name)} looks to
      tell arms apart. If it does, give it as `arm`, or keep only the treated patients' rows.",
    passed = "No column of this single-arm trial looks to tell arms apart."
  ),
  arms_reversed = c(
    found = "{in_quotes(labels[['treated']])} is taken as the treated arm, and
      {in_quotes(labels[['control']])} as the control. If they are the wrong way round, give
      `control = {in_quotes(labels[['treated']])}`.",
    passed = "The treated arm is not named like a control."
  ),
  time_zero_for_none = c(
    found = "{column} is 0 for {count_of(value, 'patient')}, who count as having {flag} then. If it
      stands for none, use `NA`, or give `{flag}`.",
    passed = "{column} does not look to have 0 for none."
  ),
  last_day_for_none = c(
    found = "{column} is the end of follow-up for {count_of(value, 'patient')}, who count as having
      {flag} then. If it stands for none{only_if(flag == 'progressed',
      ', as in progression-free survival')}, use `NA`, or give `{flag}`.",
    passed = "{column} does not look to have the end of follow-up for none."
  ),
  progression_is_pfs = c(
    found = "{column} looks to be progression-free survival. It is the day of death for
      {whole(value)} of {count_of(deaths, 'death')}, while {whole(without)} had no
      progression{only_if(last_day > 0, ', and it is the last day of ', count_of(last_day,
      'survivor'))}. They count as having progressed and not switched. Give `NA` for patients with
      no progression, or a `progressed` that is false for them.",
    passed = "The times of progression do not look like progression-free survival."
  ),
  switch_at_start = c(
    found = "{column} has {percent(value)} of the {side} arm switching within {soon} of
      randomisation. That looks like the day of first dose, or a time counted from progression. Give
      the time from randomisation to the change of treatment, and `NA` for those with no change.",
    passed = "The switches do not look like first doses."
  ),
  switch_is_progression = c(
    found = "In both arms, everyone who progressed switched on that day, and nobody else did. Check
      that `switched` or `switch_time` is not the column for progression.",
    passed = "The switches are not a copy of the progressions."
  ),
  only_treated_switch = c(
    found = "Only patients of the treated arm, {in_quotes(labels[['treated']])}, switched. If that
      is the control arm, say so with `control`.",
    passed = "The switches do not suggest that the arms are the wrong way round."
  ),
  milestone_unit = c(
    found = "{column} is never more than {percent(value)} of a patient's follow-up. Check that it is
      in the same unit as `time`.",
    passed = "{column} looks to be in the same unit as `time`."
  ),
  cutoff_at_death = c(
    found = "{column} is the very time of death for {whole(sum(at_cutoff))} of
      {count_of(length(at_cutoff), 'death')}. It must be when follow-up would have ended had the
      patient lived, or re-censoring is biased. If it is, check that deaths and censored times are
      not the wrong way round.",
    passed = "The cutoff is not the time of death."
  ),
  cutoff_unit = c(
    found = "{column} is at least {figure(value)} times every patient's follow-up. Check that it is
      in the same unit as `time`.",
    passed = "The cutoff looks to be in the same unit as `time`."
  ),
  cutoff_is_last_contact = c(
    found = "{column} looks to be the last contact for survivors, but the study's end for the dead.
      Theirs averages {duration(signif(found$observed, 3), unit)}, where the survivors' imply
      {duration(signif(found$expected, 3), unit)}. Re-censoring then depends on the outcome, and is
      biased. Give everyone the time to the study's end, those lost to follow-up included.",
    passed = "The cutoffs of the dead and of the survivors look to follow one rule."
  ),
  one_cutoff = c(
    found = "{column} is {cutoff} for everyone, but only {percent(value)} of the survivors were
      followed nearly that long. If patients entered at different times, give each one's own time
      from randomisation to the study's end, or re-censoring is biased.",
    passed = "The survivors' follow-up agrees with one cutoff for all."
  ),
  tau_unit = c(
    found = "`tau` is {duration(value, unit)}, and follow-up runs to {duration(limit, unit)}, so it
      looks to be in {likely}. If so, give `tau = {signif(convert_unit(value, likely, unit), 6)}`.",
    passed = "`tau` looks to be in the trial's unit."
  ),
  landmark_unit = c(
    found = "The last of the `landmarks` is {duration(value, unit)}, and follow-up runs to
      {duration(limit, unit)}, so they look to be in {likely}. If so, give them in {unit}.",
    passed = "The `landmarks` look to be in the trial's unit."
  ),
  long_horizon = c(
    found = "The horizon, {duration(value, unit)}, is past any lifetime, and looks to be in
      {likely}. If so, give `horizon = {signif(convert_unit(value, likely, unit), 6)}`.",
    passed = "The horizon is within a lifetime."
  ),
  shared_patients = c(
    found = "{count_of(value, 'external patient')} died{only_if(has_both, ' and progressed')} at the
      very same times as a patient of {whose}, far more than chance explains. If they are the same
      patients, leave them out of the external data, or they count twice.",
    passed = "The external cohort does not look to hold patients of {whose}."
  ),
  external_only_deaths = c(
    found = "Every external patient died, yet {percent(value)} of the trial's control arm outlived
      nine in ten of them and are still alive. If survivors were left out, put them back, or the
      external survival is too short.",
    passed = "The external cohort does not look to lack its survivors."
  ),
  small_strata = c(
    found = "`strata` makes {count_of(strata, 'stratum', 'strata')}, with only {figure(value, 2)}
      patients to an arm on average. The bootstrap resamples within each, so its intervals will be
      too narrow. Use fewer, larger strata.",
    passed = "The strata are large enough to resample."
  ),
  external_unit = c(
    found = "The {slip$side} times look to be in {slip$likely}, but were read as {slip$read_as}: the
      external median time of death is {figure(ratio)} times that of the trial's control arm. If so,
      give `unit = \"{slip$likely}\"` in `{slip$side}_data()`{only_if(!is.null(slip$external),
      ', and `unit = ', in_quotes(slip$external), '` in `external_data()`')}.",
    passed = "The trial and the external data look to be in the same unit."
  ),
  long_visits = c(found = "Each `PARAMCD` of the visit data was read as a covariate."),
  results_in_text = c(
    found = "{in_code(name)} has {count_of(value, 'result')} in `AVALC` alone, such as
      {enumerate_values(lost, 3)}. Each is passed over, and the value before it holds. Put a number
      in `AVAL` to use it."
  ),
  late_visits = c(
    found = "Left out {count_of(count, 'visit')} after the end of follow-up, of
      {patients}.{only_if(warns,
      \" That is most of them. Check that their times are in the trial's unit.\")}",
    passed = "No visit is after the end of follow-up."
  ),
  visit_unit = c(
    found = "Nearly every patient's visits fall in the first {percent(share)} of their follow-up.
      Check that {in_code(name)} is a time in the trial's unit, and not the number of the visit.",
    passed = "The visits look to be in the trial's unit."
  )
)

wording_of_covariates <- list(
  labels_as_categories = c(
    found = "The covariate {in_code(name)} has a label for each value, so it was read as
      categories."
  ),
  text_as_numbers = c(
    found = "The covariate {in_code(name)} is numbers written as text, and was read as numbers. For
      categories, use `factor()`."
  ),
  some_labels = c(
    found = "The covariate {in_code(name)} has labels for only some values, and was read as
      numbers."
  ),
  labels_merged = c(
    found = "In {in_code(name)}, labels that differ only in letter case, spaces or Unicode form were
      read as one: {enumerate(paste(in_quotes(from), 'as', in_quotes(to)))}."
  ),
  category_overlap = c(
    found = "The trial and external patients in the model do not fully overlap in {in_code(name)}:
      {paste('only', names(own), 'patients have', vapply(own, enumerate_values, ''),
      collapse = ', and ')}.{only_if(warns, ' If these mean the same, spell them alike.')}",
    passed = "The trial and external patients have the same categories of {in_code(name)}."
  ),
  lone_category = c(
    found = "In {in_code(name)}, a single patient in the model has {only_if(value > 1,
      'each of ')}{if (named) enumerate_values(lone) else count_of(value, 'category',
      'categories')}. Check the spelling.",
    passed = "No category of {in_code(name)} has only one patient."
  ),
  covariate_codes = c(
    found = "The covariate {in_code(name)} runs from {from_to(signif(range(values[[1]]), 4))} in the
      trial, and from {from_to(signif(range(values[[2]]), 4))} in the external data. Check that it
      has the same codes and unit in both.",
    passed = "{in_code(name)} looks to have the same codes in the trial and the external data."
  ),
  unknown_code = c(
    found = "In the {source} data, {in_code(name)} is {enumerate(codes, last = 'or')} for
      {patients}, and otherwise runs from {from_to(signif(others, 4))}. If that is a code for
      unknown, it is being fitted as a value. Impute it, or make it a category with `factor()`.",
    passed = "No numeric covariate looks to have a code for unknown."
  ),
  external_range = c(
    found = "Among the external patients in the model, {in_code(name)} {describe_lack(x,
      is_external)}. So {percent(value)} of the trial's have no counterpart, and the model
      extrapolates to them. Narrow the trial to the patients whom both cover, or find a wider
      cohort.",
    passed = "The external patients cover the trial's range of {in_code(name)}."
  ),
  outcome_as_covariate = c(
    found = "In {in_code(argument)}, {in_code(name)} gives {what}, or nearly so. That is the
      outcome, known only after randomisation, and adjusting for it takes the effect away. Leave it
      out.",
    passed = "No covariate is the outcome."
  ),
  covariate_after_start = c(
    found = "In {in_code(argument)}, {in_code(name)} gives {what}, or nearly so, which is known only
      after randomisation. Treatment can affect it, so adjusting for it biases the comparison of the
      arms. Use only what was known at randomisation.",
    passed = "No baseline covariate looks to have been measured after randomisation."
  ),
  own_progression_column = c(
    found = "In formulas `.progression` is the time to progression. Your column of that name was not
      used."
  ),
  values_from_visits = c(found = "The visits gave {code_list(names)} as of {moment}."),
  visits_overrule = c(
    found = "In {in_code(argument)}, the visits gave {in_code(name)}. The trial's column of that
      name was not used{if (warns) paste0(', and differs for ', patients,
      '. Rename one of the two, and name the one that you mean') else ', and agrees'}."
  ),
  trial_overrules = c(
    found = "The trial's own column gave {in_code(name)}. The visits' column of that name was not
      used, and as of {moment} it {if (warns) paste0('differs for ', patients,
      '. Rename one of the two, and name the one that you mean') else 'agrees'}."
  ),
  visits_not_used = c(
    found = "The model of switching leaves out {count_of(value, 'visit')} at which none of its
      covariates was measured."
  ),
  aliased_covariate = c(
    found = "In {model}, {code_list(names)} added nothing, being constant or collinear with other
      covariates. The estimate stands without it.",
    passed = "In {model}, no covariate is constant or collinear."
  ),
  infinite_covariate = c(
    found = "In {model}, the coefficient of {code_list(names)} is infinite, as for a category with
      no {events}. The estimate is the limit.",
    passed = "In {model}, no coefficient is infinite."
  )
)

wording_of_adjustments <- list(
  treated_not_adjusted = c(
    found = "Switching in the treated arm was not adjusted for, as `arms = \"control\"`.",
    passed = "No arm with switches was left out of the adjustment."
  ),
  nobody_switched = c(
    found = "Nobody {only_if(treated_switched == 1, 'in the control arm ')}switched, so this is the
      intention-to-treat result.",
    passed = "There are switches to adjust for."
  ),
  no_follow_up_after_switch = c(
    found = "With no follow-up after the switch, {patients} stayed wholly in the randomised arm.",
    passed = "Every switcher has follow-up after the switch."
  ),
  switchers_excluded = c(
    found = "Having switched, {patients} had no part in the analysis, and no row in `adjusted`.",
    passed = "Nobody was left out of the analysis."
  ),
  no_follow_up_after_baseline = c(
    found = "With no follow-up after progression or the switch, {patients} stayed out of the
      post-progression models.{only_if('offset' %in% names(settings),
      ' A positive `offset` would bring them in.')}",
    passed = "Everyone who progressed or switched has follow-up after it."
  ),
  switch_before_progression = c(
    found = "The switch is the secondary baseline for {patients} who switched before any recorded
      progression.{only_if(warns, ' That is ', percent(value), ' of the switchers. They are compared
      with patients who had progressed, so the method answers another question. Check the times, or
      use a method that lets switches come at any time, such as `fit_rpsftm()`.')}",
    passed = "Nobody switched before progression."
  ),
  long_waits = c(
    found = "In the {arm} arm, switches came a mean of {duration(signif(wait, 3), unit)} after
      progression, which is {percent(value)} of the median follow-up from then. Two-stage estimation
      credits the wait to the switch, and so overstates its effect. Use
      `delay = \"model\"`.{other_choice('With that', instead, used, unit)}",
    passed = "In the {arm} arm, the data show no long waits from progression to the switch."
  ),
  switches_between_visits = c(
    found = "In the {arm} arm, switches came a mean of {duration(signif(wait, 3), unit)} after the
      last visit, which is {percent(value)} of the median follow-up after progression. The model of
      switching places each at that visit, though the patient had to outlive the gap. Give the
      visits at which switches were decided, for those who stayed too.",
    passed = "In the {arm} arm, switches came at or soon after a visit."
  ),
  recensoring_decides = c(
    found = "Re-censoring moves the result by more than chance would.{other_choice('Without
      re-censoring', instead, used, unit)} It drops late follow-up, so it overstates an effect that
      fades, while `recensor = FALSE` tends to understate one. {recensoring_cure(weighs)}",
    passed = "Re-censoring moves the result little, or no more than chance
      would.{other_choice('Without it', instead, used, unit)}"
  ),
  not_recensoring_decides = c(
    found = "Leaving out re-censoring moves the result by more than chance would.{other_choice('With
      `recensor = TRUE`', instead, used, unit)} Without it censoring depends on who switched, while
      with it late follow-up is lost. {recensoring_cure(weighs)}",
    passed = "Re-censoring would move the result little, or no more than chance
      would.{other_choice('With it', instead, used, unit)}"
  ),
  stray_switchers = c(
    found = "The whole {arm} arm was re-censored because {patients} switched, which took
      {percent(value)} of its follow-up.{other_choice(paste('With', stray_cures[[arm]]), instead,
      used, unit)} Check that they did switch. If they are strays, use {stray_cures[[arm]]}.",
    passed = "The {arm} arm did not lose much follow-up over a few switchers."
  ),
  estimate_on_spike = c(
    found = "The hazard ratio, {figure(used$hazard_ratio)}, sits on a spike: with
      `exp({term})` 2 to 5% larger or smaller it is {from_to(figure(range(ratios)))}. A few patients
      decide it, as their deaths lie at their re-censoring limits and count or not by the smallest
      change: {patients}. Report that range{only_if(weighs, ', or use `recensor = \"weight\"`')}.",
    passed = "The hazard ratio changes steadily with {in_code(term)}."
  ),
  large_offset = c(
    found = "`offset` is {duration(wait, unit)}, which is {percent(value)} of the median follow-up
      after progression, and shrinks the effect of switching. It is in {unit}. A day is enough to
      bring in a death on the day of progression.",
    passed = "`offset` is small beside follow-up after progression."
  ),
  few_non_switchers = c(
    found = "In the {arm} arm {percent(switching)} of the patients who could switch did, which
      leaves {count_of(value, 'non-switcher')}. Two-stage estimates are prone to error with fewer
      than 20, or above 90% switching. Compare them with other methods.",
    passed = "The {arm} arm has enough non-switchers."
  ),
  moved_to_zero = c(
    found = "The adjusted time was set to 0 for {patients}, for whom `offset` is longer than the
      time to progression.",
    passed = "No adjusted time fell below 0."
  ),
  external_not_used = c(
    found = "The external data were not used: they inform only switching in the control arm.",
    passed = "The control arm has switches for the external data to inform."
  ),
  progression_unrecorded = c(
    found = "Having died with no progression on record, {patients} stayed out of the
      models.{only_if('unrecorded_progression' %in% names(settings),
      ' See `unrecorded_progression`.')}",
    passed = "Every external patient who died has a progression on record."
  ),
  progression_left_censored = c(
    found = "Having died with no progression on record, {patients} entered the models with survival
      after progression left-censored.",
    passed = "Every external patient who died has a progression on record."
  ),
  borrows_unlike = c(
    found = "The external patients differ from the trial's by more than chance ({in_code(term)} is
      {figure(rho)}, with a standard error of {figure(error)}), yet each has a weight of
      {figure(weight)}. That difference passes for an effect of switching. Use a larger `decay`,
      and no fixed `weight`.",
    passed = "No clear difference between the trial and the external patients is borrowed."
  ),
  rho_not_estimated = c(
    found = "{in_code(term)} could not be estimated, as {reason}. The weight does not depend on it."
  ),
  treated_switching_ignored = c(
    found = "Switching in the treated arm was not adjusted for.",
    passed = "Nobody in the treated arm switched."
  ),
  external_switching_ignored = c(
    found = "The switches of {patients} were not adjusted for, so their effect is part of the
      control arm's survival.",
    passed = "No external patient switched."
  ),
  kinds_as_one = c(
    found = "Switches to {enumerate_values(kinds)} are all taken as {if (is_drug) \"switches between
      the trial's two treatments\" else 'one kind'}. `fit_tse()` gives each its own effect.",
    passed = "No arm has several kinds of switch that are taken as one."
  ),
  unmatched_external = c(
    found = "With no counterpart in the treated arm, {patients} got no weight, and are not in
      `adjusted`.",
    passed = "Every external patient has some weight."
  ),
  unmatched_treated = c(
    found = "No external patient resembles {patients}, so the weights cannot balance the two groups.
      Merge categories, or narrow the trial population.",
    passed = "Every treated patient has a counterpart among the external patients."
  ),
  unbalanced = c(
    found = "After weighting, the external patients still differ from the treated arm in
      {code_list(column_names$propensity[columns])}, by up to {figure(value, 2)} standard
      deviations. That difference passes for an effect of treatment. See
      `plot(fit, type = \"balance\")`, and narrow both groups to where they overlap.",
    passed = "The weights balance the covariates."
  ),
  few_effective = c(
    found = "The weights are so uneven that the {count_of(size, 'external patient')} count as only
      {figure(value, 2)}. The groups hardly overlap. See `plot(fit, type = \"overlap\")`, and narrow
      both to where they do.",
    passed = "The weights leave enough external patients."
  ),
  stopping_undone = c(
    found = "By `exposure`, {patients} in the treated arm stopped treatment with no switch on
      record. The adjustment puts them back on it for life, so the result is no longer that of the
      trial's regimen.{other_choice('With `arms = \"control\"`', instead, used, unit)} Use that, or
      leave out `exposure`, unless treatment for life is the question.",
    passed = "Undoing stops in treatment changes the treated arm little, or not at all."
  ),
  one_modifier = c(
    found = "`modifier` is {format(modifier)} for everyone, which only divides `psi` by that, and
      leaves the adjusted trial as it was. To give switchers another effect, give each arm its own,
      as in `modifier = ifelse(arm == control, {format(modifier)}, 1)`.",
    passed = "`modifier` does not merely rescale `psi`."
  ),
  exposure_reversed = c(
    found = "By `exposure`, control patients spent more of their time on the experimental treatment
      ({percent(means[['control']])}) than treated patients did ({percent(means[['treated']])}).
      Check that it is not the share off treatment.",
    passed = "By `exposure`, treated patients spent the more time on the experimental treatment."
  ),
  modifier_not_used = c(
    found = "The treated arm's `modifier` has no effect: IPE modifies only time that switching
      changed.",
    passed = "No `modifier` went unused."
  ),
  psi_not_stratified = c(
    found = "The parametric model that gives `psi` is not stratified. To adjust it for the strata,
      add them to `outcome_covariates`."
  ),
  several_roots = c(
    found = "There are {length(roots)} roots for {in_code(term)}: {list_places(roots)}. The estimate
      is the one nearest to zero.{only_if(warns,
      ' They are far apart, so look at `plot(fit, type = \"z\")` before you rely on it.')}",
    passed = "There is one root for {in_code(term)}."
  ),
  open_interval = c(
    found = "The interval for {in_code(term)} is open {enumerate(c('below',
      'above')[is.infinite(limits)])}: the test accepts even the most extreme values that can be
      tried. `plot(fit, type = \"z\")` shows where.",
    passed = "The interval for {in_code(term)} has two ends."
  ),
  several_crossings = c(
    found = "Z crosses its critical values {count_of(value, 'time')} ({list_places(crossings)}). The
      interval for {in_code(term)} takes in every value that the test accepts.",
    passed = "The values of {in_code(term)} that the test accepts are one stretch."
  ),
  root_on_jump = c(
    found = "The estimate of `psi` sits on a jump, and the side nearer to zero was used. On the
      other side, {enumerate(paste0(in_code(names(other)), ' is ', figure(other, 4), ' (not ',
      figure(used, 4), ')'))}.",
    passed = "The estimates are much the same on both sides of the root."
  ),
  search_not_recensored = c(
    found = "With no `cutoff` for every patient, the search for `psi` could not re-censor, which
      biases it. The weights mend only the comparison of the arms. Give `cutoff` in
      `trial_data()`.",
    passed = "The search for `psi` was re-censored."
  ),
  switch_after_window = c(
    found = "The switch came after `window` for {patients}. It was undone, but is not in the model
      of switching.",
    passed = "Every switch came within `window`."
  ),
  no_visits = c(
    found = "There are no visits for {patients}. The model of switching counts visits, so it gives
      them one chance to switch in all.",
    passed = "Every patient who could switch has visits."
  ),
  fewer_time_df = c(
    found = "In {model}, the visits' times could carry only {count_of(value, 'degree of freedom',
      'degrees of freedom')} in the spline.",
    passed = "In {model}, the spline in time has all its degrees of freedom."
  ),
  switch_timing = c(
    found = "In the {arm} arm, {misplaced_switches(seen, expected, soon, unit, settings)}. So the
      weights fall on the wrong patients. {timing_cure(settings)}{other_choice('With that', instead,
      used, unit)}",
    passed = "In the {arm} arm, the model of switching expects switches about when they came."
  ),
  death_at_switch = c(
    found = "Having died on the day of the switch, {patients} had no follow-up after it, and were
      censored then.",
    passed = "Nobody died on the day of the switch."
  ),
  numerator_not_used = c(found = "`numerator` was not used, as `stabilise = FALSE`."),
  numerator_in_curves = c(
    found = "The curves and restricted means are not adjusted for switching that depends on the
      covariates in `numerator`, as only the Cox model has those. For them, use `numerator = ~ 1`.",
    passed = "No restricted mean rests on the covariates in `numerator`."
  ),
  extreme_weights = c(
    found = "The {arm} arm has extreme weights: the largest is {figure(over_mean)} times the mean,
      and their coefficient of variation is {figure(variation)}. So a few patients can decide the
      result. See `plot(fit, type = \"weights\")`, and compare with {only_if(!weighs, '`truncate`
      and with ')}other methods.",
    passed = "The {arm} arm has no extreme weights."
  ),
  certain_to_switch = c(
    found = "In the {arm} arm, {patients} had a modelled chance of over 99% of switching. Hardly
      anyone like them stayed, so weights cannot show how they would have fared.",
    passed = "In the {arm} arm, nobody was all but certain to switch."
  )
)

wording_of_estimates <- list(
  adjusted_left_out = c(
    found = "`adjusted` is left out, as it would have {count_of(value, 'row')}. `augment()` builds
      it."
  ),
  start_before_zero = c(
    found = "Some follow-up ends at time 0, so in `adjusted` all of it starts at -1."
  ),
  column_renamed = c(found = "In `adjusted`, your column {in_code(old)} is called {in_code(new)}."),
  death_at_zero = c(
    found = "Death was at time 0 for {patients}. Parametric models of overall survival place it at
      half the shortest positive follow-up.",
    passed = "No death was at time 0."
  ),
  no_acceleration_factor = c(
    found = "There is no acceleration factor: a ratio of lifetimes needs each patient's follow-up in
      one piece, and this method splits it."
  ),
  fewer_knots = c(
    found = "The {arm} arm could not carry {count_of(limit, 'knot')}, so its spline has
      {if (value == 0) 'none, and is a Weibull model' else value}.",
    passed = "The {arm} arm's spline has all its knots."
  ),
  tau_extrapolated = c(
    found = "The {arm} arm's curve ends at {duration(end, unit)}, so a spline was extrapolated to
      `tau`, {duration(tau, unit)}. That stretch is {percent(1 - end / tau)} of the time, and gives
      {percent(value)} of the arm's restricted mean.{only_if(warns,
      ' Consider an earlier `tau`.')}",
    passed = "The {arm} arm's restricted mean is not extrapolated."
  ),
  few_at_risk = c(
    found = "In the {arm} arm, with {count_of(at_risk, 'patient')} at risk from
      {duration(from, unit)}, the fate of one can move the restricted mean by {percent(value)}. Give
      a `tau` no later than that, or compare with `fit_options(rmst = \"spline\")`.",
    passed = "No one patient decides the {arm} arm's restricted mean."
  ),
  few_deaths = c(
    found = "The {arm} arm's deaths count as only {format(signif(value, 2))}, so any one of them
      moves a ratio by a fifth or more. Rely on restricted means, with
      `fit_options(estimands = \"rmst\")`.",
    passed = "The {arm} arm has enough deaths for a ratio."
  ),
  failed_resamples = c(
    found = "{some_resamples(failed, boot)} failed and were left out, most often because
      {reason}.{only_if(warns,
      ' The intervals may mislead. A simpler model may help; `summary()` lists the reasons.')}",
    passed = "No resample failed."
  ),
  few_resamples = c(
    found = "The intervals rest on only {count_of(value, 'resample')}, and are rough.",
    passed = "The intervals rest on 100 resamples or more."
  ),
  term_not_resampled = c(
    found = "In {some_resamples(value, boot)} there was no {in_code(term)}. Its interval rests on
      the others."
  ),
  curve_carried_on = c(
    found = "In {some_resamples(value, boot)} a Kaplan-Meier curve stopped short of `tau`, and was
      carried on."
  ),
  landmark_carried_on = c(
    found = "In {some_resamples(value, boot)} a Kaplan-Meier curve stopped short of a landmark, and
      was carried on."
  ),
  median_not_resampled = c(
    found = "In {some_resamples(value, boot)} the {arm} arm's median was not reached. Those count as
      longer than any other, so its interval is a percentile one, and it has no standard error.",
    passed = "The {arm} arm's median was reached in every resample."
  ),
  median_not_reached = c(
    found = "The {arm} arm's median is not reached: its curve ends at {duration(end, unit)}, with
      {percent(value)} alive.",
    passed = "The {arm} arm's curve reaches its median."
  ),
  landmark_past_end = c(
    found = "The {arm} arm's curve ends at {duration(end, unit)}, so it has no value at
      {enumerate(landmark_labels(times))}. Give earlier `landmarks`{only_if(weighs &&
      isTRUE(settings$recensor), ', keep the late follow-up with `recensor = \"weight\"`,')} or use
      `extrapolate()`.",
    passed = "The {arm} arm's curve reaches every landmark."
  ),
  spline_in_resamples = c(
    found = "In {some_resamples(value, boot)} a Kaplan-Meier curve stopped short of `tau`, and the
      spline was used."
  )
)

wording_of_extrapolations <- list(
  short_horizon = c(
    found = "The horizon, {duration(value, unit)}, is within the trial's follow-up. Check that
      `horizon` is in {unit}.{horizon_advice(value, unit, limit)}",
    passed = "The horizon is past the trial's follow-up."
  ),
  numerator_extrapolated = c(
    found = "These curves are not adjusted for switching that depends on the covariates in
      `numerator`, as only the Cox model has those. Extrapolate a fit with `numerator = ~ 1`.",
    passed = "The curves rest on no covariate in `numerator`."
  ),
  failed_adjustments = c(
    found = "The adjustment failed in {some_resamples(failed, boot)}, which were left out, most
      often because {reason}.{only_if(warns, ' The intervals may mislead.')}",
    passed = "The adjustment failed in no resample."
  ),
  model_not_converged = c(
    found = "The {arm} arm's `{dist}` model has no estimate: {reason}.",
    passed = "The {arm} arm's `{dist}` model converged."
  ),
  failed_models = c(
    found = "The {arm} arm's `{dist}` model failed in {some_resamples(failed, boot)}, which were
      left out.{only_if(warns, ' The intervals may mislead.')}"
  ),
  never_reaches_zero = c(
    found = "The {arm} arm's `{dist}` model never reaches zero: by it, {if (value < 0.001)
      'under 0.1%' else percent(value)} of patients never die. Its mean grows without limit with the
      horizon.",
    passed = "The {arm} arm's `{dist}` model falls to zero."
  ),
  shape_at_limit = c(
    found = "The {arm} arm's `{dist}` model had its shape at the limit in
      {some_resamples(value, boot)}, which were kept. The data say little about its tail."
  ),
  fewer_lifetime_knots = c(
    found = "The {arm} arm's `{dist}` model could not carry {count_of(limit, 'knot')}, and has
      {value}.",
    passed = "The {arm} arm's `{dist}` model has all its knots."
  ),
  alive_at_horizon = c(
    found = "By {sum(alive > limit)} of the {count_of(length(alive), 'curve')}, over 5% of patients
      (up to {percent(value)}) are alive{only_if(!is_os, ' and progression-free')} at the horizon,
      so the mean is not that of a whole lifetime.",
    passed = "By every curve, at most 5% of patients are alive at the horizon."
  ),
  no_life_table = c(
    found = "Over {figure(value)} years, no curve allows for deaths from other causes becoming
      commoner with age, so a hazard may fall below the general population's. Give a life table as
      `mortality`.",
    passed = "The horizon is too short for ageing to matter much."
  ),
  life_table_level = c(
    found = "The life table's `qx` at age 60 is {figure(value)}, where about 0.01 is usual. Check
      that it is the yearly chance of dying, and not a percentage or a daily rate.",
    passed = "The life table's chance of dying at age 60 is a usual one."
  ),
  life_table_closed = c(
    found = "The life table closes with a `qx` of 1 at age {value}, which has no finite hazard. The
      rate of the year before carries on instead."
  ),
  life_table_short = c(
    found = "The life table ends at age {last}, and by the horizon {percent(value)} of patients
      would be over five years past that. Its last rate carries on, which understates their deaths.
      Give a table that goes to 100.",
    passed = "The life table reaches the patients' old age."
  ),
  sex_by_code = c(
    found = "The {source} data's labels for sex, {enumerate_values(codes)}, were matched with the
      same labels in the life table. Check that they mean the same in both."
  ),
  cure_not_identified = c(
    found = "The data do not identify the {arm} arm's share cured by the `{dist}` model: it is
      {percent(cure)}, but {percent(other)} fits about as well. The lifetime mean then rests on the
      model's shape. Use `excess = TRUE` without `cure`, or show both.",
    passed = "The data identify the {arm} arm's share cured by the `{dist}` model."
  ),
  arms_differ_in_shape = c(
    found = "The arms do not share the shape of the `{dist}` model (p = {figure(value, 2)}). With a
      model for each, the gain is {figure(other, 4)} {unit}, not {figure(gain, 4)}. Use
      `shared = FALSE`.",
    passed = "A `{dist}` model for each arm fits no better, or gives much the same gain."
  ),
  recensoring_moves_gain = c(
    found = "Re-censoring {if (warns) 'decides' else 'moves'} the lifetime gain.
      {if (isTRUE(settings$recensor)) 'Without' else 'With'} it, the gain in {unit} is
      {moved_gains(dists, gains, others, changes)}.{only_if(!warns, ' That may be noise.')}
      Re-censoring drops the late follow-up on which a tail rests, and leaving it out can bias
      the control arm. {recensoring_cure(weighs)}",
    passed = "The lifetime gain is much the same with and without re-censoring."
  ),
  waning_in_follow_up = c(
    found = "Waning starts at {duration(value, unit)}, and follow-up goes on to
      {duration(limit, unit)}, so it overrides what the treated arm's data show.{only_if(warns,
      ' Check that `waning` is in ', unit, '.')}",
    passed = "Waning starts after the end of follow-up."
  ),
  waning_past_horizon = c(
    found = "Waning starts at {duration(value, unit)}, which is not before the horizon, so it
      changes nothing. Check that `waning` is in {unit}.",
    passed = "Waning starts before the horizon."
  ),
  waning_of_harm = c(
    found = "Where waning starts, the fitted hazard ratio is already above 1:
      {enumerate(paste0(figure(ratios), ' by `', names(ratios), '`'), 8)}. Waning then raises the
      gain, so it is no cautious scenario. Report the gain without it too.",
    passed = "Where waning starts, no model has treatment doing harm."
  ),
  pfs_not_adjusted = c(
    found = "The switch came before progression for {patients}, up to {percent(value)} of an arm.
      Progression-free survival is not adjusted for that.{only_if(warns,
      ' To adjust it, describe the trial with that endpoint as `time` and `event`.')}",
    passed = "Nobody switched before progression."
  ),
  pfs_capped = c(
    found = "Progression-free survival is capped at overall survival. {describe_cap(capped,
      unit)}{only_if(warns, ' The two models disagree, so choose other `dists`.')}"
  ),
  weighted_criteria = c(
    found = "The data are weighted, so AIC and BIC are only a rough guide. Weights that hold
      throughout count for their effective number of patients."
  ),
  control_rescaled = c(
    found = "As `control_survival = \"survivor_function\"`, each control curve is the treated arm's
      model with its times rescaled. It was not fitted to the control arm, and has no AIC or BIC."
  )
)

wording_of_refits <- list(
  fits_differ_in_tau = c(
    found = "The fits differ in `tau`: {by_group(groups)}. Their restricted means cannot be
      compared. Give them all one `tau`.",
    passed = "The fits share one `tau`."
  ),
  fits_differ_in_level = c(
    found = "The fits differ in their confidence level: {by_group(groups)}. Give them all one
      `level`.",
    passed = "The fits share one confidence level."
  ),
  fits_differ_in_model = c(
    found = "The fits differ in their models of overall survival: {by_group(groups)}. Hazard ratios
      differ for that reason too.",
    passed = "The fits share their models of overall survival."
  ),
  fits_differ_in_switches = c(
    found = "The fits' data differ in who switched, or when.",
    passed = "The fits' data agree on who switched, and when."
  ),
  fits_differ_in_undo = c(
    found = "The fits undo different switches, so they answer different questions:
      {by_group(groups)}.",
    passed = "No two fits undo different kinds of switch."
  ),
  group_after_start = c(
    found = "In `by`, {in_code(name)} gives {what}, or nearly so, which is known only after
      randomisation. Within such groups the arms are no longer alike, so their comparison is biased.
      Group only by what was known at randomisation.",
    passed = "The groups look to have been known at randomisation."
  ),
  external_not_divided = c(
    found = "The external data lack what {in_code(by)} needs, so every group has the whole
      cohort.{only_if(warns, ' It then stands in for controls of another kind, which biases each
      comparison.')} Add the column to divide it.",
    passed = "The external patients were divided as the trial's were."
  ),
  external_in_no_group = c(
    found = "Left out {count_of(value, 'external patient')}, whose group has nobody in the trial."
  ),
  failed_groups = c(
    found = "{count_of(value, 'group')} could not be fitted: {enumerate_values(groups)}. Each reason
      is listed with the results.",
    passed = "Every group was fitted."
  ),
  warned_groups = c(
    found = "{count_of(value, 'group')} gave warnings that the whole fit does not:
      {enumerate_values(groups)}. They are listed with the results.",
    passed = "No group gave a warning of its own."
  ),
  interaction_lacks_groups = c(
    found = "For {code_list(terms)}, a group has no estimate or no standard error, and is not in the
      test of interaction.{only_if(boot == 0, ' Give the fit some resamples.')}",
    passed = "Every group that was fitted is in each test of interaction."
  ),
  failed_cells = c(
    found = "{whole(value)} of {count_of(cells, 'cell')} failed. Each reason is listed with the
      results.",
    passed = "No cell failed."
  ),
  warned_cells = c(
    found = "{whole(value)} of {count_of(cells, 'cell')} gave warnings, which are listed with the
      results.",
    passed = "No cell gave a warning."
  ),
  cells_differ_in_tau = c(
    found = "The cells differ in `tau`, so their restricted means cannot be compared.",
    passed = "The cells share one `tau`."
  ),
  cells_differ_in_resamples = c(
    found = "Cells that differ in {enumerate(in_code(changed), last = 'or')} may not share
      resamples.",
    passed = "The cells share their resamples."
  ),
  crosses_back = c(
    found = "The {quantity} crosses back further from 1. Only the nearest crossing on each side is
      given.",
    passed = "The {quantity} crosses the threshold at most once on each side."
  ),
  jump_at_threshold = c(
    found = "The {quantity} does not pass through the threshold, but jumps from
      {from_to(figure(values, 4))} between factors of {enumerate(figure(factors, 6))}.",
    passed = "The {quantity} passes through the threshold."
  ),
  failed_refits = c(
    found = "The refit failed at {count_of(value, 'factor')} ({enumerate(figure(failed$factor))}),
      where a crossing would be missed. {failed$failure[1]}",
    passed = "No refit failed."
  ),
  failed_shifted_resamples = c(
    found = "At worst, with a factor of {figure(factor)}, the refit failed in
      {some_resamples(failed, boot)}, which were left out.{only_if(warns,
      ' The intervals may mislead.')}",
    passed = "No resample failed."
  ),
  study_not_reached = c(
    found = "Follow-up did not reach {count_of(value, 'estimate')} of {code_list(terms)}. A summary
      that would need one has no figures, since leaving them out would bias it."
  ),
  rehearsal_differs = c(
    found = "{if (warns) 'The simulated trials are unlike the real one. ' else ''}In the {arm}
      arm{only_if(!is.null(place), ' of scenario ', place)}, simulated survival is {figure(value,
      2)} {if (own$gap > 0) 'above' else 'below'} the real curve at {duration(own$time, unit)}, and
      {percent(own$simulated_share)} switch, against {percent(own$real_share)}.{only_if(warns, ' ',
      unlike_cure)}",
    passed = "The simulated survival curves, and shares who switch, are near the real ones."
  ),
  rehearsal_favours = c(
    found = "A rehearsal favours the methods that share its model, which two-stage methods do. It
      cannot show that the real trial is unconfounded."
  ),
  rehearsal_few_events = c(
    found = "The {arm} arm has too few events to tell what the covariates do to {enumerate(parts)}.
      There they are simulated with no effect.",
    passed = "In the {arm} arm, every step of the model takes the covariates."
  ),
  rehearsal_early_switches = c(
    found = "For {count_of(value, 'patient')} the switch came before any progression. Such switches
      are simulated as progression with a switch at once.",
    passed = "Nobody switched before progression."
  ),
  rehearsal_external_switches = c(
    found = "Simulated external patients never switch, though {whole(value)} of the real ones did.",
    passed = "No external patient switched."
  ),
  rehearsal_visits = c(
    found = "In simulated visits, {code_list(names)} can change only at progression. Confounding
      that builds up after that is left out, which flatters two-stage estimation.",
    passed = "No covariate comes from the visits."
  ),
  rehearsal_not_estimated = c(
    found = "The trial gives no estimate of {code_list(terms)}, so the model is fitted as if it were
      {format(value)}.",
    passed = "The effect of every switch was estimated."
  ),
  rehearsal_other_question = c(
    found = "The truth is without other switches than those undone by {enumerate_values(labels)},
      and the difference counts as bias. Give the scenario and the methods the same `undo`, and
      adjust both arms.",
    passed = "Each adjustment undoes the switches that the truth is without."
  ),
  study_failed_fits = c(
    found = "For {in_quotes(label)}, {whole(count)} of the fits failed and are left out of its
      figures. The share is highest in scenario {scenario}, at {percent(value)}. Most often:
      {reason}.",
    passed = "For {in_quotes(label)}, no fit failed."
  ),
  study_failed_resamples = c(
    found = "For {in_quotes(label)}, {whole(count)} of the resamples failed and are left out of its
      figures. The share is highest in scenario {scenario}, at {percent(value)}.",
    passed = "For {in_quotes(label)}, no resample failed."
  ),
  decay_at_edge = c(
    found = "The recommendation is at an end of the `decay` grid, so a value beyond it may do
      better.",
    passed = "No end of the `decay` grid is recommended."
  )
)

check_wording <- c(
  wording_of_reading,
  wording_of_covariates,
  wording_of_adjustments,
  wording_of_estimates,
  wording_of_extrapolations,
  wording_of_refits
) |>
  lapply(lapply, as_template)
