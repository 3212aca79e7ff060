//! Plausible trials, and arguments for every method.

use proptest::prelude::*;
use proptest::sample::select;
use rand::Rng;
use unswitch_core::arm::Cohort;
use unswitch_core::cohorts::{Cohorts, Patient, Switch};
use unswitch_core::design::{Covariates, Design, Designs, Measured};
use unswitch_core::estimates::estimands::Estimands;
use unswitch_core::estimates::rmst::{Rmst, RmstRule};
use unswitch_core::failure::Failure;
use unswitch_core::methods::arguments::{Arguments, Value};
use unswitch_core::methods::registry::{Spec, METHODS};
use unswitch_core::models::cox::Ties;
use unswitch_core::models::distribution::Distribution;
use unswitch_core::random::Seed;

/// A patient and one covariate.
pub type Record = (Patient, f64);

/// Times are whole numbers, so there are many ties. Fewer treated patients switch than controls,
/// so that the arms differ in their time on treatment.
pub fn records(seed: u64) -> Vec<Record> {
    let mut generator = Seed(seed).generator();
    let record = |index: u16| {
        let cohort = Cohort(index / 100);
        let x: f64 = generator.random();
        let life = (-40.0 * generator.random::<f64>().ln() * (x / 2.0).exp()).ceil() + 1.0;
        let cutoff = generator.random_range(60.0..120.0_f64).round();
        let time = life.min(cutoff);
        let progression =
            generator.random_bool(0.9).then(|| (time * generator.random_range(0.1..0.6)).floor());
        let switch =
            progression.filter(|_| generator.random_bool([0.35, 0.2, 0.0][cohort.index()]));
        let wait = if generator.random_bool(0.5) { generator.random_range(0.0..0.8) } else { 0.0 };
        let switch = switch.map(|first| Switch::at((first + wait * (time - first)).floor()));
        let stratum = u32::from(seed % 2 == 0 && generator.random_bool(0.5));
        let (event, cutoff) = (life <= cutoff, Some(cutoff));
        (Patient { cohort, time, event, progression, switch, cutoff, stratum }, x)
    };
    (0..300).map(record).collect()
}

/// The cohorts, and the covariate of each of their patients and at each visit.
fn with_visits(records: &[Record]) -> Result<(Cohorts, Vec<f64>, Vec<f64>), Failure> {
    let mut records = records.to_vec();
    records.sort_by_key(|(patient, _)| patient.cohort.is_external());
    // Each patient is seen at four points of their follow-up, and the covariate drifts.
    let (mut owners, mut times, mut drifting) = (Vec::new(), Vec::new(), Vec::new());
    for (row, (patient, x)) in (0..).zip(&records).filter(|(_, own)| !own.0.cohort.is_external()) {
        for share in [0.0, 0.25, 0.5, 0.75].into_iter().take(if patient.time > 0.0 { 4 } else { 1 })
        {
            owners.push(row);
            // As in R, a visit that misses progression or the switch only by rounding is on that
            // day.
            let time = share * patient.time;
            let mut milestones = patient.progression.into_iter().chain(patient.switch_time());
            times.push(milestones.find(|own| (own - time).abs() < 1e-12 * time).unwrap_or(time));
            drifting.push(x + (40.0 * share * x).sin());
        }
    }
    let (patients, x): (Vec<Patient>, Vec<f64>) = records.into_iter().unzip();
    let cohorts =
        Cohorts::new(&patients, &vec![0; patients.len()])?.with_visits(&owners, &times)?;
    let x = cohorts.source().iter().map(|&row| x[row as usize]).collect();
    Ok((cohorts, x, drifting))
}

pub fn prepare(
    records: &[Record],
    spec: &Spec,
    adjust_outcome: bool,
) -> Result<(Cohorts, Designs), Failure> {
    let (cohorts, x, drifting) = with_visits(records)?;
    let design = |covariates: Covariates| {
        let values = if covariates.measured == Measured::AtVisits { &drifting } else { &x };
        Ok((covariates, Design::in_order(values, values.len())?))
    };
    let wanted = spec.covariates().filter(|&own| adjust_outcome || own != Covariates::OUTCOME);
    Ok((cohorts, Designs(wanted.map(design).collect::<Result<_, Failure>>()?)))
}

/// The same, with covariates only in the rows that the method says that it needs.
pub fn prepare_needed(records: &[Record], spec: &Spec) -> Result<(Cohorts, Designs), Failure> {
    let (cohorts, x, drifting) = with_visits(records)?;
    let mut designs = Designs::default();
    for model in spec.needs(&cohorts)?.models {
        let all = if model.covariates.measured == Measured::AtVisits { &drifting } else { &x };
        let mut values = vec![f64::NAN; all.len()];
        model.rows.iter().for_each(|&row| values[row as usize] = all[row as usize]);
        designs.0.push((model.covariates, Design::in_order(&values, values.len())?));
    }
    Ok((cohorts, designs))
}

pub fn estimands(tau: f64) -> Estimands {
    let rmst = Some(Rmst { tau, rule: RmstRule::Auto, knots: 3, control_only: false });
    Estimands { acceleration_factor: true, rmst, ..Estimands::hazard_ratio_alone(Ties::Efron) }
}

type Named = Vec<(&'static str, Value)>;

fn one_of(choices: &[&'static str]) -> BoxedStrategy<Value> {
    select(choices.to_vec()).prop_map(|text| Value::Text(text.into())).boxed()
}

fn number(values: impl Strategy<Value = f64> + 'static) -> BoxedStrategy<Value> {
    values.prop_map(|value| Value::Numbers(vec![value])).boxed()
}

fn flag() -> BoxedStrategy<Value> {
    any::<bool>().prop_map(Value::Flag).boxed()
}

fn named(all: Vec<(&'static str, BoxedStrategy<Value>)>) -> impl Strategy<Value = Named> {
    all.into_iter().map(|(name, value)| (Just(name), value)).collect::<Vec<_>>()
}

pub fn two_stage() -> impl Strategy<Value = Named> {
    named(vec![
        ("dist", one_of(&Distribution::NAMED.map(|(name, _)| name))),
        ("recensor", prop_oneof![flag(), one_of(&["weight"])].boxed()),
        ("delay", one_of(&["ignore", "model"])),
        ("offset", number(Just(0.0))),
        ("arms", one_of(&["both", "control"])),
    ])
}

pub fn spec(
    name: &str,
    given: &Named,
    more: impl IntoIterator<Item = (&'static str, Value)>,
) -> Spec {
    let all = given.iter().cloned().chain(more);
    Spec::new(name, Arguments(all.map(|(name, value)| (name.into(), value)).collect())).unwrap()
}

/// Each method reads its own of these arguments. One with a new argument needs a line here.
pub fn any_method() -> impl Strategy<Value = Spec> {
    let others = named(vec![
        ("decay", number(0.0..8.0)),
        ("left_censor", flag()),
        ("switchers", one_of(&["censor", "exclude"])),
        ("test", one_of(&["logrank", "wilcoxon", "cox", "aft"])),
        ("modifier", number(0.5..2.0)),
        ("survivor_function", flag()),
        ("window", number(Just(f64::INFINITY))),
        ("time_df", number(select(vec![0.0, 1.0]))),
        ("risk_from", one_of(&["randomisation", "progression"])),
        ("truncate", number(prop_oneof![Just(0.0), 0.0..0.2])),
    ]);
    (select(METHODS), two_stage(), others, any::<[bool; 2]>()).prop_map(
        |(method, given, mut others, [is_cox, stabilise])| {
            let is_cox = is_cox && method.name != "msm";
            others.push(("model", Value::Text(if is_cox { "cox" } else { "logistic" }.into())));
            // The grid of a logistic numerator follows the main data, so copies would have another.
            others.push(("stabilise", Value::Flag(stabilise && is_cox)));
            // These have no model of who switches, from which to make weights.
            if ["rpsftm", "ipe"].contains(&method.name)
                && given.contains(&("recensor", Value::text("weight")))
            {
                others.push(("recensor", Value::Flag(true)));
            }
            spec(method.name, &given, others)
        },
    )
}
