//! A whole analysis: the six stages on the data as they stand, and again on each resample.

use crate::adjusted_trial::AdjustedTrial;
use crate::adjustment::Adjustment;
use crate::arm::{Arm, Cohort};
use crate::bootstrap::{self, Draws, Plan};
use crate::cohorts::Cohorts;
use crate::design::{Covariates, Design, Designs};
use crate::details::Details;
use crate::estimates::curve_points::MEDIANS;
use crate::estimates::estimands::{cox_error, Estimands, Estimate};
use crate::estimates::intervals::{Confidence, SortedDraws};
use crate::failure::Failure;
use crate::follow_up::FollowUp;
use crate::memory::Footprint;
use crate::methods::method::Method;
use crate::methods::registry::Spec;
use crate::models::log_rank::{self, Weighting};
use crate::numeric::normal;
use crate::parallel::{Executor, Stopped};
use crate::pass::{Cache, Pass, WarmStart};
use crate::replicate::Replicate;
use crate::terms::{Interval, Term, TermTable, HAZARD_RATIO};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// An adjustment adds uncertainty, so a standard error below this share of the Cox model's own is
/// wrong. The two tests differ a little even where nobody switched.
const LEAST_OF_COX_ERROR: f64 = 0.8;

pub struct Analysis<'a> {
    pub(crate) cohorts: &'a Cohorts,
    designs: &'a Designs,
    pub(crate) spec: &'a Spec,
    pub(crate) method: Box<dyn Method + 'a>,
    pub(crate) estimands: &'a Estimands,
    control_stretch: Option<f64>,
}

/// The analysis of the data as they stand.
pub struct MainFit {
    pub trial: AdjustedTrial,
    pub estimate: Estimate,
    pub details: Details,
    warm_start: WarmStart,
}

pub struct Resamples {
    /// A column for each term of the main fit.
    pub draws: Draws,
    /// How many carried a Kaplan-Meier curve on to `tau`.
    pub carried: usize,
    /// How many took a restricted mean from the spline.
    pub spline: usize,
    /// How many carried a curve on to a landmark that the main fit reaches.
    pub landmark: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    pub term: Term,
    pub estimate: f64,
    pub interval: Option<Interval>,
}

impl<'a> Analysis<'a> {
    pub fn new(
        cohorts: &'a Cohorts,
        designs: &'a Designs,
        spec: &'a Spec,
        estimands: &'a Estimands,
    ) -> Result<Self, Failure> {
        estimands.validate()?;
        let method = spec.prepare(cohorts, designs, estimands.ties)?;
        for arm in method.arms().iter().flat_map(|arms| arms.iter()) {
            method.censoring().require_cutoffs(cohorts, arm)?;
        }
        Ok(Self { cohorts, designs, spec, method, estimands, control_stretch: None })
    }

    /// The analysis of the same data by another method, or with other arguments.
    pub(crate) fn with_spec(&self, spec: &'a Spec) -> Result<Self, Failure> {
        let other = Self::new(self.cohorts, self.designs, spec, self.estimands)?;
        Ok(Self { control_stretch: self.control_stretch, ..other })
    }

    fn covariates(&self) -> &'a Design {
        self.designs.get(Covariates::OUTCOME)
    }

    /// The same analysis, with the control arm's adjusted times multiplied by `factor`.
    pub fn stretch_control(self, factor: f64) -> Self {
        Self { control_stretch: Some(factor), ..self }
    }

    pub fn cohorts(&self) -> &'a Cohorts {
        self.cohorts
    }

    /// Stages 4 and 5.
    fn finish(&self, adjustment: Adjustment, pass: &mut Pass) -> Result<AdjustedTrial, Failure> {
        let censored = self.method.censoring().apply(adjustment, pass)?;
        let mut trial = AdjustedTrial::new(censored, pass)?;
        if let Some(factor) = self.control_stretch {
            trial.stretch_control(factor);
        }
        Ok(trial)
    }

    /// Stages 3 to 6. The treated arm is left out where nothing depends on it.
    fn run(
        &self,
        mut replicate: Replicate,
        pass: &mut Pass,
    ) -> Result<(AdjustedTrial, Estimate), Failure> {
        if self.estimands.ignore_treated() && self.method.adjusts_control_alone() {
            replicate = replicate.without(Cohort::TREATED);
        }
        let adjustment = self.method.adjust(&replicate, pass)?;
        let trial = self.finish(adjustment, pass)?;
        let estimate = self.estimands.estimate(&trial, self.covariates(), pass)?;
        Ok((trial, estimate))
    }

    /// What one fit holds. Any weights that change over time are known only from the `main` one.
    pub fn footprint(&self, main: Option<&MainFit>) -> Footprint {
        let visits = self.cohorts.visits().map_or(0, |visits| visits.times().len());
        let weights = main.and_then(|main| main.trial.follow_up.time_weights());
        Footprint {
            rows: self.cohorts.patients().len() + visits,
            cells: self.designs.most_cells(),
            weights: weights.map_or(0, |weights| weights.size()),
        }
    }

    pub fn fit(&self) -> Result<MainFit, Failure> {
        self.footprint(None).require()?;
        let mut details = Details::default();
        let original = Replicate::original(self.cohorts);
        let (trial, estimate) = self.run(original, &mut Pass::Main(&mut details))?;
        if self.method.keeps_itt_p_value() {
            let error = self.error_from_itt(&estimate, &details);
            details.std_errors.set_or_clear(&HAZARD_RATIO, error);
        }
        Ok(MainFit { trial, estimate, warm_start: WarmStart::of(&details), details })
    }

    /// The estimates of [`Self::fit`], without the cost of its details. `cache` may go from one
    /// analysis to the next while the patients and the designs stay the same.
    pub fn estimate(&self, cache: &mut Cache) -> Result<Estimate, Failure> {
        Ok(self.run(Replicate::original(self.cohorts), &mut Pass::EstimatesOnly(cache))?.1)
    }

    /// Repeats every step on a resample.
    pub fn refit(&self, main: &MainFit, replicate: Replicate) -> Result<Estimate, Failure> {
        Ok(self.run(replicate, &mut Pass::Resample(&main.warm_start))?.1)
    }

    /// Repeats every step but the estimands.
    pub fn readjust(
        &self,
        main: &MainFit,
        replicate: &Replicate,
    ) -> Result<AdjustedTrial, Failure> {
        let pass = &mut Pass::Resample(&main.warm_start);
        self.finish(self.method.adjust(replicate, pass)?, pass)
    }

    /// The trial and the estimates that the data would give, had the method's parameters been
    /// these.
    pub(crate) fn estimate_at(
        &self,
        main: &MainFit,
        parameters: &TermTable,
        estimands: &Estimands,
    ) -> Option<(AdjustedTrial, Estimate)> {
        let pass = &mut Pass::Resample(&main.warm_start);
        let adjustment = self.method.adjust_at(&Replicate::original(self.cohorts), parameters)?;
        let trial = self.finish(adjustment.ok()?, pass).ok()?;
        let estimate = estimands.estimate(&trial, self.covariates(), pass).ok()?;
        Some((trial, estimate))
    }

    /// Adds to the details the course of each statistic that the method solved, and the
    /// intervals that need neither resamples nor a standard error.
    pub fn profile(&self, main: &mut MainFit, confidence: Confidence) {
        self.method.profile(confidence.level, &mut main.details);
        main.details.intervals = self.estimands.points.analytic(&main.trial, confidence);
    }

    pub fn resample(
        &self,
        main: &MainFit,
        plan: Plan,
        executor: Executor,
    ) -> Result<Resamples, Stopped> {
        let terms = main.estimate.values.iter();
        let counts: [AtomicUsize; 3] = Default::default();
        let draws =
            bootstrap::run(self.cohorts, plan, terms.len(), executor, |replicate, draw| {
                let Estimate { values, fallbacks } = self.refit(main, replicate)?;
                for (value, (term, _)) in draw.iter_mut().zip(terms.clone()) {
                    *value = values.get(term).unwrap_or(f64::NAN);
                }
                let landmark = fallbacks.landmarks & !main.estimate.fallbacks.landmarks != 0;
                for (count, happened) in
                    counts.iter().zip([fallbacks.carried, fallbacks.spline, landmark])
                {
                    if happened {
                        count.fetch_add(1, Relaxed);
                    }
                }
                Ok(())
            })?;
        let [carried, spline, landmark] = counts.map(AtomicUsize::into_inner);
        Ok(Resamples { draws, carried, spline, landmark })
    }

    /// The data as they were observed. In a single-arm trial, the external patients stand for the
    /// control arm.
    pub fn observed(&self) -> FollowUp {
        let original = Replicate::original(self.cohorts);
        let control =
            if self.cohorts.is_single_arm() { Cohort::FIRST_EXTERNAL } else { Cohort::CONTROL };
        FollowUp::new([original.rows(control, Arm::Control), original.observed_arm(Arm::Treated)])
    }

    /// The two-sided p-value of the stratified log-rank test, of the trial as it was observed.
    pub fn itt_p_value(&self) -> Option<f64> {
        Some(2.0 * normal::upper_tail(self.itt_z()?.abs()))
    }

    fn itt_z(&self) -> Option<f64> {
        log_rank::statistic(&Replicate::original(self.cohorts).observed(), Weighting::LogRank)
    }

    /// The standard error that gives the log hazard ratio the Z of the ITT log-rank test. There is
    /// none where the two measure different things: with covariates, which that test ignores, or
    /// where the ratio is near 1, or past it, while the test still finds a difference.
    fn error_from_itt(&self, estimate: &Estimate, details: &Details) -> Option<f64> {
        let error = estimate.values.get(&HAZARD_RATIO)?.ln() / self.itt_z()?;
        let least = LEAST_OF_COX_ERROR * cox_error(details)?;
        (self.covariates().width() == 0 && error.is_finite() && error >= least).then_some(error)
    }
}

impl MainFit {
    /// Intervals come from an inverted test, or else from the draws. With no resamples, they are
    /// given only where a valid analytic one exists. What was not reached is NaN, with none.
    pub fn effects(&self, draws: &Draws, confidence: Confidence) -> Vec<Effect> {
        let effect = |(column, (term, estimate)): (usize, (&Term, f64))| {
            let interval = if draws.values.is_empty() {
                let error = self.details.std_errors.get(term);
                let wald = error.map(|error| confidence.of_std_error(term.scale, estimate, error));
                wald.or(self.details.intervals.get(term))
            } else {
                // Its columns follow those of the two medians.
                let unreached = |back: usize| draws.column(column - back).map(f64::is_infinite);
                let both = || unreached(1).zip(unreached(2)).filter(|own| own.0 && own.1).count();
                let unknown = if *term == MEDIANS[2] { both() } else { 0 };
                let draws = SortedDraws::new(draws.column(column), unknown);
                draws.map(|draws| confidence.of_sorted(term.scale, estimate, &draws))
            };
            if !estimate.is_finite() {
                return Effect { term: term.clone(), estimate: f64::NAN, interval: None };
            }
            let std_error = interval.map_or(f64::NAN, |interval| interval.std_error);
            let search = self.details.searches.iter().find(|search| search.term == *term);
            let inverted = search
                .and_then(|search| search.interval.as_ref())
                .map(|test| Interval { std_error, low: test.limits[0], high: test.limits[1] });
            Effect { term: term.clone(), estimate, interval: inverted.or(interval) }
        };
        self.estimate.values.iter().enumerate().map(effect).collect()
    }
}
