//! What a pricer returns.

use chrono::NaiveDate;
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::options::bachelier::Greeks;
use super::pension::flows::{ExpectedPensions, YearlyCashflow};
use crate::base::warnings::Warnings;
use crate::lives::settlement::Settlement;
use crate::mortality::projection::Method;
use crate::numerics::monte_carlo::Estimate;
use crate::simulation::claim::Claim;
use crate::simulation::leg::{Flow, Leg};

/// The value of one trade. A field that does not apply to the product is left out.
#[skip_serializing_none]
#[derive(Serialize, ToSchema)]
pub struct Valuation {
    /// The par rate of the swap, or of an option's underlying, as a decimal.
    pub swap_rate: Option<f64>,
    /// In `currency`, seen from the holder.
    pub value: f64,
    pub currency: String,
    pub method: Method,
    /// Of `value`, when simulated.
    pub standard_error: Option<f64>,
    /// Of `swap_rate`, when simulated.
    pub swap_rate_standard_error: Option<f64>,
    /// The number simulated. Asking for this many, with the same seed, gives the same result.
    pub paths: Option<usize>,
    /// The present value of the fixed basis: the value of a unit of rate.
    pub annuity: Option<f64>,
    /// The present value of the expected survival payments, with any true-up that is known and not yet settled.
    pub floating_leg: Option<f64>,
    /// The rate that the trade is struck at.
    pub fixed_rate: Option<f64>,
    /// Of a pension swap: `floating_leg` less `annuity`, seen from the holder.
    pub experience_value: Option<f64>,
    /// Of a pension swap: the present value of the fee that the holder pays. `value` is `experience_value` less this.
    pub fee_leg: Option<f64>,
    /// The expected death probability of a q-forward.
    pub forward_rate: Option<f64>,
    /// The multiple of a basis swap's received leg that is worth its paid leg.
    pub exchange_factor: Option<f64>,
    /// The present value of a basis swap's paid leg.
    pub pay_leg: Option<f64>,
    /// The present value of a basis swap's received leg, after its factor, at the spot exchange rate.
    pub receive_leg: Option<f64>,
    pub futures_price: Option<FuturesPrice>,
    /// What a future paid its holder on its `settlement_price`.
    pub cash_settlement: Option<f64>,
    pub strike: Option<f64>,
    pub payer_strike: Option<f64>,
    pub receiver_strike: Option<f64>,
    /// The receiver's notional as a multiple of the payer's, in a participating structure.
    pub receiver_share: Option<f64>,
    /// The same as an amount: `receiver_share` times `annuity`.
    pub receiver_notional: Option<f64>,
    /// The buyer's value as a decimal: of the annuity at expiry for a swaption, of today's annuity for a cap or
    /// floor, of the notional for a future option, and of the fund for an annuity option.
    pub option_premium: Option<f64>,
    /// The quoted normal volatility that was used, as a decimal a root year.
    pub volatility: Option<f64>,
    /// The one normal volatility at which Bachelier's formula gives this value.
    pub implied_volatility: Option<f64>,
    pub greeks: Option<Greeks>,
    /// The two swaptions of a collar or participating structure, the payer first.
    pub options: Option<Vec<OptionPart>>,
    /// The payments still due. For a swaption or future, those of the underlying swap as its fixed payer sees them.
    pub cashflows: Option<Vec<Cashflow>>,
    /// Of a pension trade, with the measure of this name: the same, summed by contract year.
    pub yearly_cashflows: Option<Vec<YearlyCashflow>>,
    /// Of a pension trade, with the measure of this name: each payment date up to the valuation date, as the fixed payer sees it.
    pub settlements: Option<Vec<Settlement>>,
    pub warnings: Warnings,
    /// What the trade is made of, for valuing it on later dates.
    #[serde(skip)]
    pub claims: Vec<Claim>,
}

/// One swaption of a structure, bought on the whole notional.
#[skip_serializing_none]
#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
pub struct OptionPart {
    pub strike: f64,
    pub value: f64,
    pub option_premium: Option<f64>,
    pub implied_volatility: Option<f64>,
}

/// One futures price in the three styles.
#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
pub struct FuturesPrice {
    pub rate: f64,
    pub one_plus_rate: f64,
    pub hundred_minus_rate: f64,
}

/// One expected payment, in the currency in which it is paid.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Cashflow {
    /// The contract year.
    pub year: i32,
    /// When it is paid.
    pub date: NaiveDate,
    /// Years from the valuation date to the payment.
    pub time: f64,
    /// Given for each leg of a basis swap, the paid one first.
    pub currency: Option<String>,
    pub discount_factor: f64,
    /// The share alive of those alive at the start, weighted by pension. For a q-forward, over its one year.
    /// Only a pension trade has none.
    pub expected_survival: Option<f64>,
    /// The same share on the fixed basis.
    pub fixed_survival: Option<f64>,
    /// Of a pension trade.
    pub pensions: Option<ExpectedPensions>,
    /// On a pension trade's next date: what is known to be owed for past ones, with any interest and allowance.
    pub true_up: Option<f64>,
    /// A pension swap's fixed payment, with its fee.
    pub fixed: Option<f64>,
    /// The expected net payment to the holder.
    pub amount: f64,
    pub present_value: f64,
}

impl Cashflow {
    /// Of a pension trade: the pensions, with any true-up.
    pub fn floating(&self) -> Option<f64> {
        Some(self.pensions?.total + self.true_up.unwrap_or(0.0))
    }

    /// A row for each flow of `leg`, from its `expected` and `fixed` amounts. `net` gives the holder's amount by flow.
    pub(super) fn rows(
        leg: &Leg,
        expected: &[f64],
        fixed: Option<&[f64]>,
        net: impl Fn(usize) -> f64,
    ) -> Vec<Self> {
        let row = |(index, flow): (usize, &Flow)| Self {
            year: flow.due.year,
            date: flow.due.payment_date,
            time: flow.wait,
            currency: None,
            discount_factor: flow.discount,
            expected_survival: Some(expected[index] / leg.notional),
            pensions: None,
            true_up: None,
            fixed: None,
            fixed_survival: fixed.map(|fixed| fixed[index] / leg.notional),
            amount: flow.due.size * net(index),
            present_value: flow.weight() * net(index),
        };
        leg.flows.iter().enumerate().map(row).collect()
    }
}

/// How exact a number is.
#[derive(Debug, Clone, Copy)]
pub enum Accuracy {
    Exact(Method),
    Simulated { standard_error: f64, paths: usize },
}

impl Accuracy {
    /// That of the mean of one output.
    pub fn of(estimate: &Estimate, output: usize) -> Self {
        Self::Simulated {
            standard_error: estimate.outputs[output].standard_error(),
            paths: estimate.paths,
        }
    }

    /// For a multiple of the number.
    pub fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Simulated {
                standard_error,
                paths,
            } => Self::Simulated {
                standard_error: standard_error * factor.abs(),
                paths,
            },
            exact => exact,
        }
    }

    /// For the sum of two numbers simulated independently.
    pub fn with(self, other: Self) -> Self {
        match (self, other) {
            (Self::Exact(one), Self::Exact(other)) => Self::Exact(one.max(other)),
            (Self::Exact(_), Self::Simulated { .. }) => other.with(self),
            (
                Self::Simulated {
                    standard_error,
                    paths,
                },
                _,
            ) => {
                let other_error = other.standard_error().unwrap_or(0.0);
                Self::Simulated {
                    standard_error: standard_error.hypot(other_error),
                    paths,
                }
            }
        }
    }

    pub fn standard_error(self) -> Option<f64> {
        match self {
            Self::Simulated { standard_error, .. } => Some(standard_error),
            Self::Exact(_) => None,
        }
    }
}

impl Valuation {
    pub fn new(currency: &str, value: f64, method: Method) -> Self {
        Self {
            swap_rate: None,
            // Adding 0 turns -0 into 0.
            value: value + 0.0,
            currency: currency.to_owned(),
            method,
            standard_error: None,
            swap_rate_standard_error: None,
            paths: None,
            annuity: None,
            floating_leg: None,
            fixed_rate: None,
            experience_value: None,
            fee_leg: None,
            forward_rate: None,
            exchange_factor: None,
            pay_leg: None,
            receive_leg: None,
            futures_price: None,
            cash_settlement: None,
            strike: None,
            payer_strike: None,
            receiver_strike: None,
            receiver_share: None,
            receiver_notional: None,
            option_premium: None,
            volatility: None,
            implied_volatility: None,
            greeks: None,
            options: None,
            cashflows: Some(vec![]),
            yearly_cashflows: None,
            settlements: None,
            warnings: Warnings::default(),
            claims: vec![],
        }
    }

    /// Whether the trade has nothing left to pay.
    pub fn has_ended(&self) -> bool {
        self.claims.is_empty() && self.floating_leg.is_none()
    }

    /// The cash flows of a pension trade, summed by contract year.
    pub fn pensions_by_year(&self) -> Vec<YearlyCashflow> {
        let rows = self.cashflows.as_deref().unwrap_or_default();
        let sum = |rows: &[Cashflow]| {
            let mut pensions = ExpectedPensions::default();
            rows.iter()
                .flat_map(|row| &row.pensions)
                .for_each(|more| pensions.add(more));
            YearlyCashflow {
                year: rows[0].year,
                date: rows[rows.len() - 1].date,
                pensions,
                true_up: rows[0].true_up,
                fixed: rows.iter().map(|row| row.fixed).sum(),
                amount: rows.iter().map(|row| row.amount).sum(),
                present_value: rows.iter().map(|row| row.present_value).sum(),
            }
        };
        rows.chunk_by(|one, other| one.year == other.year)
            .map(sum)
            .collect()
    }

    pub fn estimated(currency: &str, value: f64, accuracy: Accuracy) -> Self {
        match accuracy {
            Accuracy::Exact(method) => Self::new(currency, value, method),
            Accuracy::Simulated {
                standard_error,
                paths,
            } => Self {
                standard_error: Some(standard_error),
                paths: Some(paths),
                ..Self::new(currency, value, Method::MonteCarlo)
            },
        }
    }
}
