//! Tiny, tied and extreme data must end in finite numbers or a failure, and never in a panic.

use super::trials::{any_method, estimands, prepare, Record};
use proptest::prelude::*;
use unswitch_core::analysis::Analysis;
use unswitch_core::arm::{Arm, Cohort};
use unswitch_core::cohorts::{Patient, Switch};
use unswitch_core::design::{Design, Frame};
use unswitch_core::estimates::intervals::{Confidence, Kind};
use unswitch_core::fit_checks;
use unswitch_core::follow_up::{FollowUp, Row};
use unswitch_core::models::cox::{self, Ties, Variance};
use unswitch_core::models::distribution::{Distribution, Ending};
use unswitch_core::models::estimates::{Estimates, Status};
use unswitch_core::models::life_table::LifeTable;
use unswitch_core::models::log_rank::{self, Weighting};
use unswitch_core::models::risk_sets::RiskSets;
use unswitch_core::models::spline::Spline;
use unswitch_core::models::{aft, kaplan_meier, logistic};
use unswitch_core::numeric::newton::Request;
use unswitch_core::parallel::{Executor, Halt};
use unswitch_core::random::Seed;
use unswitch_core::replicate::Resampler;

fn time() -> impl Strategy<Value = f64> {
    prop_oneof![
        10 => 0.1..100.0,
        10 => (1..5).prop_map(f64::from),
        1 => prop::sample::select(vec![0.0, 1e-300, 1e-12, 1e12, 1e300]),
    ]
}

fn covariate() -> impl Strategy<Value = f64> {
    prop_oneof![
        20 => -1.0..1.0,
        20 => (0..2).prop_map(f64::from),
        1 => prop::sample::select(vec![1e9, -1e300, 1e-300, f64::NAN, f64::INFINITY]),
    ]
}

fn record() -> impl Strategy<Value = Record> {
    let share =
        || prop::option::weighted(0.7, prop_oneof![Just(0.0), Just(1.0), 0.0..1.0, 0.0..1.0]);
    (0..3_u16, time(), prop::bool::weighted(0.8), share(), share(), covariate(), 0..2_u32).prop_map(
        |(cohort, time, event, progression, switch, x, stratum)| {
            let cohort = Cohort(cohort);
            let progression = progression.map(|share| share * time);
            let switch =
                switch.map(|share| Switch::at(share * time)).filter(|_| !cohort.is_external());
            (
                Patient {
                    cohort,
                    time,
                    event,
                    progression,
                    switch,
                    cutoff: Some(time.max(50.0)),
                    stratum,
                },
                x,
            )
        },
    )
}

fn assert_sound(model: &Estimates) {
    for (value, status) in model.coefficients.iter().zip(&model.status) {
        assert_eq!(value.is_finite(), matches!(status, Status::Identified | Status::Entangled));
    }
    assert!(model.log_likelihood.is_finite());
}

proptest! {
    #![proptest_config(super::seeded(1500))]

    #[test]
    fn analyses_give_finite_estimates_or_a_failure(
        records in prop::collection::vec(record(), 2..60),
        spec in any_method(),
        tau in time(),
        adjust_outcome: bool,
    ) {
        let Ok((cohorts, designs)) = prepare(&records, &spec, adjust_outcome) else { return Ok(()) };
        let estimands = estimands(tau);
        let Ok(analysis) = Analysis::new(&cohorts, &designs, &spec, &estimands) else { return Ok(()) };
        let Ok(mut main) = analysis.fit() else { return Ok(()) };
        analysis.profile(&mut main, Confidence { level: 0.95, kind: Kind::Percentile });
        fit_checks::run(&analysis, &mut main, Executor::Inline(&Halt::default())).unwrap();
        let resample = analysis.refit(&main, Resampler::new(&cohorts).draw(Seed(1), 0));
        for estimate in resample.into_iter().chain([main.estimate]) {
            prop_assert!(estimate.values.iter().all(|(_, value)| value.is_finite()));
        }
        main.details.models.iter().for_each(|(_, model)| assert_sound(model));
    }

    #[test]
    fn models_give_finite_estimates_or_a_failure(
        records in prop::collection::vec((record(), prop_oneof![9 => 0.1..3.0, 1 => Just(1e-9), 1 => Just(1e9)]), 1..25),
    ) {
        let row = |(index, ((patient, _), weight)): (usize, &(Record, f64))| {
            let row = Row::new(index as u32, Arm::BOTH[index % 2], patient.time, patient.event);
            Row { weight: *weight, stratum: patient.stratum, ..row }
        };
        let data = FollowUp::new([records.iter().enumerate().map(row).collect(), Vec::new()]);
        let (rows, table) = (data.by_stratum(), LifeTable::new(&data));

        let area = kaplan_meier::area(&table, Arm::Control, 10.0).value;
        prop_assert!((0.0..=10.0 + 1e-9).contains(&area));
        prop_assert!(log_rank::statistic(&data, Weighting::PetoPeto).is_none_or(f64::is_finite));
        if let Ok(spline) = Spline::fit(&table.exits(Arm::Control, data.stand_in_for_zero()), 3) {
            prop_assert!((0.0..=10.0 + 1e-6).contains(&spline.restricted_mean(10.0)));
            let curve: Vec<f64> = (-100..100).map(|step| spline.survival(f64::from(step) / 10.0)).collect();
            prop_assert!(curve.windows(2).all(|pair| pair[1] <= pair[0]));
        }

        let x: Vec<f64> = records.iter().map(|((_, x), _)| *x).collect();
        let design = Design::new(&x, &rows.iter().map(|row| row.patient).collect::<Vec<_>>()).unwrap();
        let (mut plain, mut frame) = (Frame::new(rows.len(), 1), Frame::with_intercept(rows.len(), 1));
        if plain.gather(&design, 0..rows.len()).and(frame.gather(&design, 0..rows.len())).is_err() {
            return Ok(());
        }
        let sets = RiskSets::new(&rows, data.tolerance());
        let successes: Vec<_> = rows.iter().map(|row| logistic::Observation { success: row.event, weight: row.weight }).collect();
        let mut fits = vec![
            cox::fit(&plain, &sets, Ties::Efron, Variance::Robust(&rows), Request::FULL),
            cox::fit_two_arms(&[table], Ties::Breslow, Request::FULL),
            logistic::fit(&frame, &successes, Request::FULL),
        ];
        let ending = |row: &Row| if row.patient % 7 == 6 { Ending::LeftCensored } else { Ending::from_event(row.event) };
        let times: Vec<_> = rows.iter().map(|row| aft::Observation { log_time: row.time.ln(), weight: row.weight, ending: ending(row) }).collect();
        fits.extend(Distribution::NAMED.map(|(_, distribution)| aft::fit(distribution, frame.clone(), &times, Request::FULL)));
        fits.iter().flatten().for_each(assert_sound);
    }
}
