//! A trade of any product, and the parts of it that name market data.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::annuity_option::GuaranteedAnnuityOption;
use super::basis_swap::BasisSwap;
use super::cap::CapTerms;
use super::future::{Future, FutureOption};
use super::lives::Lives;
use super::pension::{AgreedBasis, PensionSwap, PensionTerms};
use super::q_forward::QForward;
use super::schedule::Schedule;
use super::swap::{FixedBasis, LongevityBond, SurvivorForward, SurvivorSwap, Underlying};
use super::swaption::{Collar, OptionTerms, Participating, Swaption};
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
    PensionSwap(PensionSwap),
    /// The holder pays the pensions of a scheme's named members.
    PensionLiability(PensionTerms),
}

/// A part of a trade that names market data. Each comes with its pointer within the trade.
pub enum Need<'a> {
    Lives(&'a mut Lives),
    Basis(&'a mut Option<FixedBasis>),
    Pensions(&'a mut PensionTerms, Option<&'a mut AgreedBasis>),
    Market {
        population: &'a str,
        currency: &'a str,
    },
}

/// Matches every trade that has an underlying, and binds that swap.
macro_rules! on_underlying {
    ($swap:pat) => {
        Self::Future(Future {
            underlying: Underlying::SurvivorSwap($swap),
            ..
        }) | Self::FutureOption(FutureOption {
            underlying: Underlying::SurvivorSwap($swap),
            ..
        }) | Self::Swaption(Swaption {
            terms: OptionTerms {
                underlying: Underlying::SurvivorSwap($swap),
                ..
            },
            ..
        }) | Self::Collar(Collar {
            terms: OptionTerms {
                underlying: Underlying::SurvivorSwap($swap),
                ..
            },
            ..
        }) | Self::Participating(Participating {
            terms: OptionTerms {
                underlying: Underlying::SurvivorSwap($swap),
                ..
            },
            ..
        })
    };
}

/// Matches every trade on named members, and binds its terms.
macro_rules! on_pensions {
    ($terms:pat) => {
        Self::PensionSwap(PensionSwap { terms: $terms, .. }) | Self::PensionLiability($terms)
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
            Self::PensionSwap(_) => "pension_swap",
            Self::PensionLiability(_) => "pension_liability",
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

    /// For a swap or forward: 1 if its holder pays the fixed rate, and -1 if it receives it.
    pub fn fee_sign(&self) -> Option<f64> {
        match self {
            Self::SurvivorSwap(SurvivorSwap { fixed, .. })
            | Self::SurvivorForward(SurvivorForward { fixed, .. }) => Some(fixed.side.sign()),
            Self::PensionSwap(swap) => Some(swap.side.sign()),
            _ => None,
        }
    }

    /// For a trade on one cohort, or on one population's rates.
    pub fn sole_population(&mut self) -> Option<String> {
        let mut needs = self.needs();
        needs.retain(|(_, need)| !matches!(need, Need::Basis(_)));
        match needs.as_slice() {
            [(_, Need::Lives(lives))] => Some(lives.cohort.as_ref()?.population.clone()),
            [(_, Need::Market { population, .. })] => Some((*population).to_owned()),
            _ => None,
        }
    }

    pub fn pension_terms(&self) -> Option<&PensionTerms> {
        match self {
            on_pensions!(terms) => Some(terms),
            _ => None,
        }
    }

    /// The price index of each rule of increase that has one.
    pub fn indices(&self) -> impl Iterator<Item = &str> {
        let terms = self.pension_terms().into_iter();
        let rules = terms.flat_map(|terms| terms.rules.increases.values());
        rules.filter_map(|rule| rule.index.as_deref())
    }

    /// The years of survival that its legs follow.
    fn years_of_legs(&self) -> u32 {
        match self {
            Self::SurvivorSwap(swap) | on_underlying!(swap) => swap.schedule.last_year,
            Self::LongevityBond(bond) => bond.schedule.last_year,
            Self::BasisSwap(swap) => 2 * swap.schedule.last_year,
            Self::SurvivorForward(forward) => forward.year,
            Self::QForward(forward) => forward.year,
            Self::Cap(cap) | Self::Floor(cap) => cap.schedule.last_year,
            Self::GuaranteedAnnuityOption(_) => 0,
            on_pensions!(terms) => terms.last_year,
        }
    }

    /// The years until its last option expires, or 0 if it has none.
    fn years_of_options(&self) -> u32 {
        match self {
            Self::Swaption(Swaption { terms, .. })
            | Self::Collar(Collar { terms, .. })
            | Self::Participating(Participating { terms, .. }) => terms.expiry_year,
            Self::FutureOption(option) => option.expiry_year,
            Self::Cap(cap) | Self::Floor(cap) => cap.schedule.last_year,
            Self::GuaranteedAnnuityOption(option) => option.expiry_year,
            Self::SurvivorSwap(_)
            | Self::SurvivorForward(_)
            | Self::QForward(_)
            | Self::LongevityBond(_)
            | Self::BasisSwap(_)
            | Self::Future(_)
            | on_pensions!(_) => 0,
        }
    }

    /// About how many years a path of this trade has, so that too large a batch is refused before it starts.
    pub fn years_simulated(&self, by_monte_carlo: bool, options_from_model: bool) -> u32 {
        let for_legs = self.years_of_legs() * u32::from(by_monte_carlo);
        let for_options = self.years_of_options() * u32::from(options_from_model);
        for_legs + for_options
    }

    pub fn start_date_mut(&mut self) -> &mut Option<NaiveDate> {
        match self {
            Self::SurvivorSwap(swap) | on_underlying!(swap) => &mut swap.schedule.timing.start_date,
            Self::LongevityBond(bond) => &mut bond.schedule.timing.start_date,
            Self::BasisSwap(swap) => &mut swap.schedule.timing.start_date,
            Self::Cap(cap) | Self::Floor(cap) => &mut cap.schedule.timing.start_date,
            Self::SurvivorForward(forward) => &mut forward.timing.start_date,
            Self::QForward(forward) => &mut forward.timing.start_date,
            Self::GuaranteedAnnuityOption(option) => &mut option.start_date,
            on_pensions!(terms) => &mut terms.start_date,
        }
    }

    /// For a trade that pays on a fixed basis: the pointer to the terms that hold it, their lives and schedule, and the basis.
    pub fn fixed_side_mut(
        &mut self,
    ) -> Option<(&'static str, &Lives, Schedule, &mut Option<FixedBasis>)> {
        let (pointer, swap) = match self {
            Self::SurvivorSwap(swap) => ("", swap),
            on_underlying!(swap) => ("/underlying", swap),
            Self::SurvivorForward(forward) => {
                let schedule = forward.as_swap().schedule;
                return Some(("", &forward.lives, schedule, &mut forward.fixed.fixed_basis));
            }
            Self::Cap(cap) | Self::Floor(cap) if cap.strike_survival.is_none() => {
                return Some(("", &cap.lives, cap.schedule.clone(), &mut cap.fixed_basis));
            }
            _ => return None,
        };
        let schedule = swap.schedule.clone();
        Some((pointer, &swap.lives, schedule, &mut swap.fixed.fixed_basis))
    }

    /// The cohorts or members that a linked trade is on.
    pub fn cohort_count(&mut self) -> usize {
        let count = |(_, need)| match need {
            Need::Lives(lives) => lives.cohorts().map_or(0, <[_]>::len),
            Need::Pensions(terms, _) => terms.membership.get().map_or(0, |all| all.members.len()),
            _ => 0,
        };
        self.needs().into_iter().map(count).sum()
    }

    /// Of a linked trade.
    pub fn cohort_names(&mut self) -> Vec<String> {
        let mut names = vec![];
        for (_, need) in self.needs() {
            if let Need::Lives(lives) = need {
                let cohorts = lives.cohorts().unwrap_or_default();
                names.extend(cohorts.iter().filter_map(|cohort| cohort.name.clone()));
            }
        }
        names
    }

    pub fn currencies(&self) -> Vec<String> {
        let currency = |(_, need)| match need {
            Need::Lives(lives) => Some(lives.currency.clone()),
            Need::Market { currency, .. } => Some(currency.to_owned()),
            Need::Pensions(terms, _) => Some(terms.currency.clone()),
            Need::Basis(_) => None,
        };
        self.clone()
            .needs()
            .into_iter()
            .filter_map(currency)
            .collect()
    }

    /// Each part that names market data, with its pointer within the trade.
    pub fn needs(&mut self) -> Vec<(&'static str, Need<'_>)> {
        let with_basis = |pointer, lives, basis| {
            vec![(pointer, Need::Lives(lives)), (pointer, Need::Basis(basis))]
        };
        let by_name = |population, currency| {
            vec![(
                "",
                Need::Market {
                    population,
                    currency,
                },
            )]
        };
        match self {
            Self::SurvivorSwap(SurvivorSwap { lives, fixed, .. })
            | Self::SurvivorForward(SurvivorForward { lives, fixed, .. }) => {
                with_basis("", lives, &mut fixed.fixed_basis)
            }
            Self::Cap(cap) | Self::Floor(cap) => {
                with_basis("", &mut cap.lives, &mut cap.fixed_basis)
            }
            on_underlying!(swap) => {
                with_basis("/underlying", &mut swap.lives, &mut swap.fixed.fixed_basis)
            }
            Self::LongevityBond(bond) => vec![("", Need::Lives(&mut bond.lives))],
            Self::BasisSwap(swap) => vec![
                ("/pay", Need::Lives(&mut swap.pay)),
                ("/receive", Need::Lives(&mut swap.receive)),
            ],
            Self::QForward(forward) => by_name(&forward.population, &forward.currency),
            Self::GuaranteedAnnuityOption(option) => by_name(&option.population, &option.currency),
            Self::PensionSwap(swap) => vec![(
                "",
                Need::Pensions(&mut swap.terms, Some(&mut swap.fixed_basis)),
            )],
            Self::PensionLiability(terms) => vec![("", Need::Pensions(terms, None))],
        }
    }
}
