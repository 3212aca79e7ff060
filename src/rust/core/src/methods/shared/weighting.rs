//! The weights that IPCW and marginal structural models share: one over the probability of each
//! patient's history of switching.

use super::spells::{Origin, Risk, Spells, AT_VISITS};
use super::switching_model::{Kind, SwitchingHazard, SwitchingModel, SWITCHING};
use super::timing::{check_early_switches, check_periods, check_visits};
use crate::adjustment::{AdjustedArm, Adjustment, Change, Weighting};
use crate::arm::Arm;
use crate::checks::{Check, Severity};
use crate::cohorts::{Cohorts, Patient};
use crate::design::{Covariates, Measured};
use crate::failure::{require, Cause, Failure, Step};
use crate::follow_up::{Row, TimeWeights};
use crate::methods::method::{Adjusted, AdjustedArms, Inputs};
use crate::numeric::kernel;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::TermTable;

pub const COVARIATES: [Covariates; 2] = [AT_VISITS, BASELINE];

const BASELINE: Covariates = Covariates { name: "numerator", measured: Measured::AtRandomisation };
const DENOMINATOR: Step = SWITCHING.with_design(AT_VISITS.name);
const NUMERATOR: Step = Step::new("numerator", "the model that stabilises the {} arm's weights")
    .with_design(BASELINE.name);

/// A patient whose chance of staying was below this was all but certain to switch.
const NEGLIGIBLE_CHANCE: f64 = 0.01;
/// The mean time from the last visit to the switch, as a share of the median follow-up after
/// progression. Weights bear a longer one than the methods that rescale time do.
const LONGEST_LAG: f64 = 0.25;

/// The models of one adjusted arm.
struct ArmModels<'a> {
    arm: Arm,
    denominator: SwitchingModel<'a>,
    /// `None` for weights that are not stabilised.
    numerator: Option<SwitchingModel<'a>>,
}

pub struct InverseWeights<'a> {
    pub cohorts: &'a Cohorts,
    pub arms: AdjustedArms,
    kind: Kind,
    from: Origin,
    truncate: f64,
    models: Vec<ArmModels<'a>>,
}

impl<'a> InverseWeights<'a> {
    pub fn new(inputs: Inputs<'a>) -> Result<Self, Failure> {
        let Inputs { arguments, cohorts, designs, ties } = inputs;
        let (arms, truncate) = (AdjustedArms::chosen(inputs)?, arguments.number("truncate")?);
        require((0.0..=0.5).contains(&truncate), "at most half the weights can be capped")?;
        let logistic = Kind::Logistic { time_df: arguments.number("time_df")? as usize };
        let kind =
            arguments.choice("model", &[("cox", Kind::Cox(ties)), ("logistic", logistic)])?;
        let from = arguments.choice("risk_from", &Origin::NAMED)?;
        let risk =
            Risk { from, window: f64::INFINITY, same_day: kind == logistic, competing: true };

        let of_arm = |arm: Arm| {
            let spells = Spells::between_visits(cohorts, arm, risk)?;
            // The numerator may depend on nothing after randomisation, such as progression, a
            // switch that stays, or when a patient was seen. Otherwise it would cancel the
            // confounding that the weights are for.
            let numerator = || {
                let spells = if kind == logistic {
                    spells.on_common_grid(cohorts, arm)
                } else {
                    let throughout = Risk { from: Origin::Randomisation, competing: false, ..risk };
                    Spells::between_visits(cohorts, arm, throughout)?.by_patient()
                };
                SwitchingModel::new(spells, designs.get(BASELINE), kind)
            };
            let numerator = arguments.flag("stabilise")?.then(numerator).transpose()?;
            let denominator = SwitchingModel::new(spells, designs.get(AT_VISITS), kind)?;
            Ok(ArmModels { arm, denominator, numerator })
        };
        let models = arms.iter().map(of_arm).collect::<Result<_, Failure>>()?;
        Ok(Self { cohorts, arms, kind, from, truncate, models })
    }

    pub fn model_rows(&self, covariates: Covariates) -> Option<Vec<u32>> {
        let models = self.models.iter();
        match covariates {
            AT_VISITS => {
                Some(models.flat_map(|own| own.denominator.spells().design_rows.clone()).collect())
            }
            BASELINE => {
                let stabilised = models.filter(|own| own.numerator.is_some());
                Some(self.cohorts.select(stabilised.map(|own| own.arm.cohort()), |_| true))
            }
            _ => None,
        }
    }

    /// `cut` says what becomes of an adjusted arm's follow-up after the switch, and
    /// `keeps_switched` whether any is left.
    pub fn adjust<'b>(
        &'b self,
        replicate: &Replicate<'b>,
        cut: impl Fn(&mut Vec<Row>),
        keeps_switched: bool,
        pass: &mut Pass,
    ) -> Adjusted<'b> {
        let mut arms = AdjustedArm::observed(replicate);
        self.arms.iter().for_each(|arm| cut(&mut arms[arm as usize].rows));
        for models in &self.models {
            // With no switcher in the replicate there is nothing to model, and every weight is 1.
            let has_switchers = replicate.has_switchers(models.arm);
            let hazards = if has_switchers { models.fit(replicate, pass)? } else { Vec::new() };
            pass.record(|details| {
                let check =
                    |(own, _): &(_, f64)| check_periods(own, self.from, self.cohorts, models.arm);
                details.checks.extend(hazards.first().and_then(check));
            });
            let step = DENOMINATOR.of(models.arm.cohort());
            arms[models.arm as usize].change = Change::WeightsOverTime(Weighting {
                fill: Box::new(move |rows, weights| {
                    fill(&hazards, rows, weights).map_err(|cause| step.fails(cause))
                }),
                truncate: self.truncate,
                keeps_switched,
                has_observed_times: true,
            });
        }
        Adjustment::new(replicate, arms, TermTable::default())
    }

    pub fn check_data(&self) -> Vec<Check> {
        let mut checks = Vec::new();
        if self.from == Origin::Progression {
            checks.push(check_early_switches(self.cohorts, self.arms, Patient::switch_time));
        }
        if matches!(self.kind, Kind::Logistic { .. }) {
            let spells = self.models.iter().map(|own| (own.denominator.spells(), own.arm));
            let unseen = spells.clone().flat_map(|own| own.0.never_seen(self.cohorts)).collect();
            checks.push(Check::of_patients("no_visits", Severity::Warning, unseen));
            checks
                .extend(spells.map(|(own, arm)| check_visits(own, LONGEST_LAG, self.cohorts, arm)));
        }
        checks
    }
}

/// Fitted hazards of switching, each with its sign in the log weight.
type Hazards<'a> = Vec<(SwitchingHazard<'a>, f64)>;

impl ArmModels<'_> {
    fn fit(&self, replicate: &Replicate, pass: &mut Pass) -> Result<Hazards<'_>, Failure> {
        let numerator = self.numerator.as_ref().map(|model| (model, NUMERATOR, -1.0));
        let mut hazards = Vec::new();
        for (model, step, sign) in
            [(&self.denominator, DENOMINATOR, 1.0)].into_iter().chain(numerator)
        {
            let step = step.of(self.arm.cohort());
            let (hazard, estimates) =
                model.fit(replicate, pass.request(step)).map_err(|cause| step.fails(cause))?;
            pass.record(|details| details.models.push((step, estimates)));
            hazards.push((hazard, sign));
        }
        pass.record(|details| {
            let is_certain = |&own: &u32| (-hazards[0].0.at_the_end(own)).exp() < NEGLIGIBLE_CHANCE;
            let certain = self.denominator.spells().patients().filter(is_certain).collect();
            let check = Check::of_patients("certain_to_switch", Severity::Warning, certain);
            details.checks.push(check.in_arm(self.arm));
        });
        Ok(hazards)
    }
}

fn fill(hazards: &Hazards, rows: &mut [&mut Row], weights: &mut TimeWeights) -> Result<(), Cause> {
    // Each piece has the weight at its own end. So a row's own time stands in for one death time.
    let mut times = [weights.times(), &[0.0]].concat();
    let at_deaths = |(own, _): &(SwitchingHazard, f64)| {
        times.iter().map(|&time| own.baseline_at(time)).collect()
    };
    let mut baselines: Vec<Vec<f64>> = hazards.iter().map(at_deaths).collect();
    let (mut logs, mut values) = (Vec::new(), Vec::new());
    let mut are_usable = true;
    for row in rows {
        logs.clear();
        if row.switched {
            logs.push(hazards.iter().map(|(own, sign)| sign * own.of_switching(row.patient)).sum());
        } else {
            let last = weights.earlier(row).len();
            logs.resize(last + 1, 0.0);
            let death = std::mem::replace(&mut times[last], row.time);
            for ((hazard, sign), baselines) in hazards.iter().zip(&mut baselines) {
                let at_death =
                    std::mem::replace(&mut baselines[last], hazard.baseline_at(row.time));
                hazard.add(row.patient, &times[..=last], baselines, *sign, &mut logs);
                baselines[last] = at_death;
            }
            times[last] = death;
        }
        values.resize(logs.len(), 0.0);
        kernel::exp(&mut values, &logs);
        are_usable &=
            values.iter().fold(true, |all, &value| all & (1e-100..1e100).contains(&value));
        let earlier = weights.earlier_mut(row);
        earlier.copy_from_slice(&values[..earlier.len()]);
        row.weight = values[earlier.len()];
    }
    are_usable.then_some(()).ok_or(Cause::InfiniteWeights)
}
