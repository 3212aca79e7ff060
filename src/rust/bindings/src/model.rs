//! One model by itself, so that R can hold it against the survival package.

use crate::error::{Error, Result};
use crate::input::Input;
use crate::output;
use extendr_api::{list, Robj};
use unswitch_core::arm::Arm;
use unswitch_core::design::{Design, Frame};
use unswitch_core::failure::{Cause, Step};
use unswitch_core::follow_up::{FollowUp, Row};
use unswitch_core::models::cox::{self, Ties, Variance};
use unswitch_core::models::distribution::{Distribution, Ending};
use unswitch_core::models::life_table::LifeTable;
use unswitch_core::models::log_rank::{self, Weighting};
use unswitch_core::models::risk_sets::RiskSets;
use unswitch_core::models::spline::Spline;
use unswitch_core::models::{aft, kaplan_meier, logistic};
use unswitch_core::numeric::newton::Request;

/// `status` is 0 for a right-censored time or a failure, 1 for a death or a success, and 2 for a
/// left-censored time.
pub fn run(input: &Input) -> Result<Robj> {
    let data = survival(input)?;
    let rows = data.by_stratum();
    let order: Vec<u32> = (0..rows.len() as u32).collect();
    let design = Design::new(input.numbers("x")?, &order)?;
    let frame = |new: fn(usize, usize) -> Frame| {
        let mut frame = new(rows.len(), design.width());
        lift(frame.gather(&design, rows.iter().map(|row| row.patient as usize))).map(|()| frame)
    };
    let ties = || input.choice("ties", &Ties::NAMED);
    let estimates = match input.text("model")? {
        "aft" => {
            let status = input.integers("status")?;
            let observation = |row: &Row| aft::Observation {
                log_time: row.time.ln(),
                weight: row.mass(),
                ending: if status[row.patient as usize] == 2 {
                    Ending::LeftCensored
                } else {
                    Ending::from_event(row.event)
                },
            };
            let observations: Vec<_> = rows.iter().map(observation).collect();
            aft::fit(
                input.choice("dist", &Distribution::NAMED)?,
                frame(Frame::with_intercept)?,
                &observations,
                Request::FULL,
            )
        }
        "logistic" => {
            let observation =
                |row: &Row| logistic::Observation { success: row.event, weight: row.mass() };
            let observations: Vec<_> = rows.iter().map(observation).collect();
            logistic::fit(&frame(Frame::with_intercept)?, &observations, Request::FULL)
        }
        "cox" => {
            let variance =
                if input.flag("robust")? { Variance::Robust(&rows) } else { Variance::Model };
            cox::fit(
                &frame(Frame::new)?,
                &RiskSets::new(&rows, data.tolerance()),
                ties()?,
                variance,
                Request::FULL,
            )
        }
        "cox_two_arms" => cox::fit_two_arms(&LifeTable::by_stratum(&data), ties()?, Request::FULL),
        "log_rank" => {
            let z = |weighting| log_rank::statistic(&data, weighting);
            return Ok(
                list!(log_rank = z(Weighting::LogRank), peto = z(Weighting::PetoPeto)).into()
            );
        }
        "kaplan_meier" => {
            let (table, tau) = (LifeTable::new(&data), input.number("tau")?);
            let rmst = kaplan_meier::area(&table, Arm::Control, tau).value;
            let variance = kaplan_meier::area_variance(&table, Arm::Control, tau);
            return Ok(
                list!(curves = output::curves(&data), rmst = rmst, variance = variance).into()
            );
        }
        "spline" => return spline(input, &data),
        name => return Err(Error::Internal(format!("there is no model `{name}`"))),
    };
    Ok(output::model(&lift(estimates)?))
}

fn lift<T>(outcome: std::result::Result<T, Cause>) -> Result<T> {
    outcome.map_err(|cause| Step::DATA.fails(cause).into())
}

fn spline(input: &Input, data: &FollowUp) -> Result<Robj> {
    let exits = LifeTable::new(data).exits(Arm::Control, data.stand_in_for_zero());
    let spline = lift(Spline::fit(&exits, input.count("knots")?))?;
    Ok(list!(
        knots = spline.log_cumulative_hazard.knots(),
        log_likelihood = spline.log_likelihood,
        survival =
            output::numbers(input.numbers("at")?.iter().map(|time| spline.survival(time.ln()))),
        rmst = spline.restricted_mean(input.number("tau")?)
    )
    .into())
}

fn survival(input: &Input) -> Result<FollowUp> {
    let (entry, time, weight) =
        (input.numbers("entry")?, input.numbers("time")?, input.numbers("weight")?);
    let (status, count) = (input.integers("status")?, input.integers("count")?);
    let (arm, stratum) = (input.integers("arm")?, input.integers("stratum")?);
    let row = |i: usize| Row {
        entry: entry[i],
        time: time[i],
        weight: weight[i],
        patient: i as u32,
        count: count[i],
        stratum: stratum[i],
        arm: Arm::BOTH[arm[i] as usize],
        event: status[i] == 1,
        switched: false,
    };
    Ok(FollowUp::new([(0..time.len()).map(row).collect(), Vec::new()]))
}
