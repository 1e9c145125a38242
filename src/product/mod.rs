//! Contract terms: plain data, and no pricing.

pub mod annuity_option;
pub mod basis_swap;
pub mod cap;
pub mod future;
pub mod lives;
pub mod q_forward;
pub mod schedule;
pub mod swap;
pub mod swaption;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::annuity_option::GuaranteedAnnuityOption;
use self::basis_swap::BasisSwap;
use self::cap::CapTerms;
use self::future::{Future, FutureOption};
use self::lives::Lives;
use self::q_forward::QForward;
use self::schedule::Schedule;
use self::swap::{FixedBasis, LongevityBond, SurvivorForward, SurvivorSwap};
use self::swaption::{Collar, OptionTerms, Participating, Swaption};
use crate::base::error::{Result, invalid};

/// The terms of one contract.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Trade {
    SurvivorSwap(SurvivorSwap),
    SurvivorForward(SurvivorForward),
    QForward(QForward),
    LongevityBond(LongevityBond),
    BasisSwap(BasisSwap),
    Future(Future),
    FutureOption(FutureOption),
    Swaption(Swaption),
    Collar(Collar),
    Participating(Participating),
    /// Pays, on each date, the excess of survival over the strike.
    Cap(CapTerms),
    /// Pays, on each date, the shortfall of survival below the strike.
    Floor(CapTerms),
    GuaranteedAnnuityOption(GuaranteedAnnuityOption),
}

/// A part of a trade that names market data. Each comes with its pointer within the trade.
pub enum Need<'a> {
    Lives(&'a mut Lives),
    Basis(&'a mut Option<FixedBasis>),
    Market {
        population: &'a str,
        currency: &'a str,
    },
}

/// Matches every trade that has an underlying swap.
macro_rules! on_underlying {
    ($underlying:pat) => {
        Self::Future(Future {
            underlying: $underlying,
            ..
        }) | Self::FutureOption(FutureOption {
            underlying: $underlying,
            ..
        }) | Self::Swaption(Swaption {
            terms: OptionTerms {
                underlying: $underlying,
                ..
            },
            ..
        }) | Self::Collar(Collar {
            terms: OptionTerms {
                underlying: $underlying,
                ..
            },
            ..
        }) | Self::Participating(Participating {
            terms: OptionTerms {
                underlying: $underlying,
                ..
            },
            ..
        })
    };
}

impl Trade {
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::SurvivorSwap(_) => "survivor_swap",
            Self::SurvivorForward(_) => "survivor_forward",
            Self::QForward(_) => "q_forward",
            Self::LongevityBond(_) => "longevity_bond",
            Self::BasisSwap(_) => "basis_swap",
            Self::Future(_) => "future",
            Self::FutureOption(_) => "future_option",
            Self::Swaption(_) => "swaption",
            Self::Collar(_) => "collar",
            Self::Participating(_) => "participating",
            Self::Cap(_) => "cap",
            Self::Floor(_) => "floor",
            Self::GuaranteedAnnuityOption(_) => "guaranteed_annuity_option",
        }
    }

    /// For whatever works on a swap rate alone.
    pub fn as_swap(&self) -> Result<SurvivorSwap> {
        match self {
            Self::SurvivorSwap(swap) => Ok(swap.clone()),
            Self::SurvivorForward(forward) => Ok(forward.as_swap()),
            _ => Err(invalid(
                "/type",
                format!(
                    "a survivor_swap or survivor_forward is needed, not a {}",
                    self.type_name()
                ),
            )),
        }
    }

    /// About how many years a path of this trade has, so that too large a batch is refused before it starts.
    pub fn years_simulated(&self, by_monte_carlo: bool, options_from_model: bool) -> u32 {
        let (linear, optional) = match self {
            Self::SurvivorSwap(SurvivorSwap { schedule, .. })
            | Self::LongevityBond(LongevityBond { schedule, .. }) => (schedule.last_year, 0),
            Self::BasisSwap(swap) => (2 * swap.schedule.last_year, 0),
            Self::SurvivorForward(SurvivorForward { year, .. })
            | Self::QForward(QForward { year, .. }) => (*year, 0),
            Self::Future(future) => (future.underlying.last_year(), 0),
            Self::FutureOption(FutureOption {
                underlying,
                expiry_year,
                ..
            })
            | Self::Swaption(Swaption {
                terms:
                    OptionTerms {
                        underlying,
                        expiry_year,
                        ..
                    },
                ..
            })
            | Self::Collar(Collar {
                terms:
                    OptionTerms {
                        underlying,
                        expiry_year,
                        ..
                    },
                ..
            })
            | Self::Participating(Participating {
                terms:
                    OptionTerms {
                        underlying,
                        expiry_year,
                        ..
                    },
                ..
            }) => (underlying.last_year(), *expiry_year),
            Self::Cap(cap) | Self::Floor(cap) => (cap.schedule.last_year, cap.schedule.last_year),
            Self::GuaranteedAnnuityOption(option) => (0, option.expiry_year),
        };
        linear * u32::from(by_monte_carlo) + optional * u32::from(options_from_model)
    }

    pub fn start_date_mut(&mut self) -> &mut Option<NaiveDate> {
        match self {
            Self::SurvivorSwap(SurvivorSwap { schedule, .. })
            | Self::LongevityBond(LongevityBond { schedule, .. })
            | Self::BasisSwap(BasisSwap { schedule, .. })
            | Self::Cap(CapTerms { schedule, .. })
            | Self::Floor(CapTerms { schedule, .. })
            | on_underlying!(swap::Underlying::SurvivorSwap(SurvivorSwap {
                schedule,
                ..
            })) => &mut schedule.timing.start_date,
            Self::SurvivorForward(SurvivorForward { timing, .. })
            | Self::QForward(QForward { timing, .. }) => &mut timing.start_date,
            Self::GuaranteedAnnuityOption(option) => &mut option.start_date,
        }
    }

    /// For a trade that pays on a fixed basis: the pointer to the terms that hold it, their lives and schedule, and the basis.
    pub fn fixed_side_mut(
        &mut self,
    ) -> Option<(&'static str, &Lives, Schedule, &mut Option<FixedBasis>)> {
        match self {
            Self::SurvivorSwap(swap) => Some((
                "",
                &swap.lives,
                swap.schedule.clone(),
                &mut swap.fixed.fixed_basis,
            )),
            Self::SurvivorForward(forward) => {
                let schedule = forward.as_swap().schedule;
                Some(("", &forward.lives, schedule, &mut forward.fixed.fixed_basis))
            }
            Self::Cap(cap) | Self::Floor(cap) if cap.strike_survival.is_none() => {
                Some(("", &cap.lives, cap.schedule.clone(), &mut cap.fixed_basis))
            }
            on_underlying!(swap::Underlying::SurvivorSwap(swap)) => Some((
                "/underlying",
                &swap.lives,
                swap.schedule.clone(),
                &mut swap.fixed.fixed_basis,
            )),
            _ => None,
        }
    }

    /// Of a linked trade.
    pub fn cohort_names(&mut self) -> Vec<String> {
        let names = |(_, need)| match need {
            Need::Lives(lives) => lives
                .cohorts()
                .into_iter()
                .flatten()
                .filter_map(|cohort| cohort.name.clone())
                .collect(),
            _ => vec![],
        };
        self.needs().into_iter().flat_map(names).collect()
    }

    pub fn currencies(&self) -> Vec<String> {
        let currency = |(_, need)| match need {
            Need::Lives(lives) => Some(lives.currency.clone()),
            Need::Market { currency, .. } => Some(currency.to_owned()),
            Need::Basis(_) => None,
        };
        self.clone()
            .needs()
            .into_iter()
            .filter_map(currency)
            .collect()
    }

    pub fn needs(&mut self) -> Vec<(&'static str, Need<'_>)> {
        let (at, lives, basis) = match self {
            Self::SurvivorSwap(SurvivorSwap { lives, fixed, .. })
            | Self::SurvivorForward(SurvivorForward { lives, fixed, .. }) => {
                ("", lives, &mut fixed.fixed_basis)
            }
            Self::Cap(cap) | Self::Floor(cap) => ("", &mut cap.lives, &mut cap.fixed_basis),
            on_underlying!(swap::Underlying::SurvivorSwap(swap)) => {
                ("/underlying", &mut swap.lives, &mut swap.fixed.fixed_basis)
            }
            Self::LongevityBond(bond) => return vec![("", Need::Lives(&mut bond.lives))],
            Self::BasisSwap(swap) => {
                return vec![
                    ("/pay", Need::Lives(&mut swap.pay)),
                    ("/receive", Need::Lives(&mut swap.receive)),
                ];
            }
            Self::QForward(QForward {
                population,
                currency,
                ..
            })
            | Self::GuaranteedAnnuityOption(GuaranteedAnnuityOption {
                population,
                currency,
                ..
            }) => {
                return vec![(
                    "",
                    Need::Market {
                        population,
                        currency,
                    },
                )];
            }
        };
        vec![(at, Need::Lives(lives)), (at, Need::Basis(basis))]
    }
}

/// Which leg of a swap, forward or future the holder pays. The fixed payer gains when the floating rate rises.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SwapSide {
    #[default]
    PayFixed,
    ReceiveFixed,
}

impl SwapSide {
    pub fn sign(self) -> f64 {
        if self == Self::PayFixed { 1.0 } else { -1.0 }
    }
}

/// Whether the holder has bought or sold.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    #[default]
    Buy,
    Sell,
}

impl Side {
    pub fn sign(self) -> f64 {
        if self == Self::Buy { 1.0 } else { -1.0 }
    }
}

/// A payer option gains when the rate rises (a call), and a receiver when it falls (a put).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Right {
    Payer,
    Receiver,
}

impl Right {
    pub fn sign(self) -> f64 {
        if self == Self::Payer { 1.0 } else { -1.0 }
    }
}
