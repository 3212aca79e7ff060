//! One analysis of one trial.

use crate::error::Result;
use crate::input::Input;
use crate::{cohorts, details, output, settings};
use extendr_api::{list, Robj};
use unswitch_core::analysis::Analysis;
use unswitch_core::bootstrap::Plan;
use unswitch_core::estimates::estimands::Estimands;
use unswitch_core::estimates::rmst::default_tau;
use unswitch_core::fit_checks;

/// Reads the analysis that `input` describes, and gives it to `work`.
pub fn with_analysis(
    input: &Input,
    work: impl FnOnce(&Estimands, &Analysis) -> Result<Robj>,
) -> Result<Robj> {
    let mut cohorts = cohorts::cohorts(input)?;
    if input.has("external_stretch") {
        cohorts.stretch_external(input.number("external_stretch")?);
    }
    let method = settings::method(&input.list("method")?)?;
    let designs = cohorts::designs(&input.list("designs")?, &method, &cohorts)?;
    let estimands = settings::estimands(&input.list("options")?, default_tau(&cohorts))?;
    let mut analysis = Analysis::new(&cohorts, &designs, &method, &estimands)?;
    if input.has("control_stretch") {
        analysis = analysis.stretch_control(input.number("control_stretch")?);
    }
    work(&estimands, &analysis)
}

pub fn run(input: &Input) -> Result<Robj> {
    with_analysis(input, |estimands, analysis| fit(input, estimands, analysis))
}

fn fit(input: &Input, estimands: &Estimands, analysis: &Analysis) -> Result<Robj> {
    let plan = Plan { resamples: input.count("boot")?, seed: input.seed()? };
    let (confidence, cohorts) =
        (settings::confidence(&input.list("options")?)?, analysis.cohorts());
    let mut main = analysis.fit()?;
    analysis.profile(&mut main, confidence);
    let each = analysis.footprint(Some(&main));
    if input.has("checks") {
        input.with_pool(each, |pool| fit_checks::run(analysis, &mut main, pool))??;
    }
    let resamples = input.with_pool(each, |pool| analysis.resample(&main, plan, pool))??;
    Ok(list!(
        effects = output::effects(&main.effects(&resamples.draws, confidence)),
        draws = output::draws(resamples.draws),
        carried = resamples.carried as f64,
        spline = resamples.spline as f64,
        landmark = resamples.landmark as f64,
        details = details::details(&main.details),
        checks = details::checks(&main.details.checks, cohorts),
        rows = output::rows(&main.trial.follow_up, cohorts, input.count("most_rows")?),
        observed = output::curves(&analysis.observed()),
        adjusted = output::curves(&main.trial.follow_up),
        tau = estimands.rmst.map(|rmst| rmst.tau),
        itt_p_value = analysis.itt_p_value()
    )
    .into())
}
