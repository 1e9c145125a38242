//! The hedges of Dawson et al. (2010), each struck on one liability and priced.

use super::liability::Liability;
use crate::base::error::{Locate, Result, ensure};
use crate::pricing::Pricer;
use crate::pricing::legs::Legs;
use crate::product::basis_swap::BasisSwap;
use crate::product::cap::CapTerms;
use crate::product::lives::Lives;
use crate::product::schedule::Schedule;
use crate::product::swap::{FixedLeg, SurvivorSwap, Underlying};
use crate::product::swaption::{Collar, OptionTerms, Participating, Settlement, Swaption};
use crate::product::{Right, Side, SwapSide, Trade};
use crate::simulation::claim::Claim;

/// The one hedge whose size is fitted to the paths.
pub const INDEX_SWAP: &str = "index_swap";

/// A hedge's terms and price, as a `Strategy` reports them, and what it pays.
#[derive(Default)]
pub struct Hedge {
    pub name: &'static str,
    pub cost: f64,
    pub cost_standard_error: Option<f64>,
    pub rate: Option<f64>,
    pub receiver_strike: Option<f64>,
    pub multiple: Option<f64>,
    pub claims: Vec<Claim>,
    /// Beside its claims it brings in just what the liability pays, which need not be simulated again.
    pub returns_liability: bool,
}

impl Hedge {
    pub fn free(name: &'static str, claims: Vec<Claim>) -> Self {
        Self {
            name,
            claims,
            ..Self::default()
        }
    }

    fn price(pricer: &mut Pricer, name: &'static str, trade: &Trade) -> Result<Self> {
        let priced = pricer.price(trade)?;
        Ok(Self {
            name,
            cost: priced.value,
            cost_standard_error: priced.standard_error,
            rate: priced.fixed_rate.or(priced.strike).or(priced.payer_strike),
            receiver_strike: priced.receiver_strike,
            multiple: priced.receiver_share.or(priced.exchange_factor),
            claims: priced.claims,
            returns_liability: false,
        })
    }
}

fn at_par(lives: &Lives, schedule: &Schedule) -> SurvivorSwap {
    SurvivorSwap {
        lives: lives.clone(),
        schedule: schedule.clone(),
        fixed: FixedLeg {
            fixed_rate: None,
            fixed_basis: None,
            side: SwapSide::PayFixed,
        },
    }
}

/// At par, against a liability in `currency`.
pub fn index_swap(
    pricer: &mut Pricer,
    index: &Lives,
    schedule: &Schedule,
    currency: &str,
) -> Result<Hedge> {
    ensure!(
        index.currency == currency,
        "/index/currency",
        "the index must be in the liability's currency, {currency}"
    );
    let swap = Trade::SurvivorSwap(at_par(index, schedule));
    Hedge::price(pricer, INDEX_SWAP, &swap).under("/index")
}

/// The choices that a request makes of its hedges. Errors point to the request's fields of the same names.
pub struct HedgeChoices<'a> {
    pub liability: &'a Liability,
    pub expiry_year: u32,
    pub strike: Option<f64>,
    pub payer_strike: Option<f64>,
    pub index: Option<&'a Lives>,
}

impl HedgeChoices<'_> {
    /// In the order in which they are reported, after no hedge at all.
    pub fn hedges(&self, pricer: &mut Pricer) -> Result<Vec<Hedge>> {
        let Liability { lives, schedule } = self.liability;
        let spot = at_par(lives, schedule);
        let forward = at_par(lives, &self.deferred_schedule(pricer)?);
        let mut price_swap = |name, swap: &SurvivorSwap| {
            Hedge::price(pricer, name, &Trade::SurvivorSwap(swap.clone())).under("/liability")
        };
        let swap = price_swap("swap", &spot)?;
        let forward_swap = price_swap("forward_swap", &forward)?;
        let forward_rate = forward_swap.rate.unwrap_or_default();
        // Each forward is at its own par, so together they pay expected survival.
        let strip = Legs::of(pricer, &spot)?
            .map(|legs| Claim::swap(&legs.leg, &legs.floating.amounts, 0.0, 1.0));

        let mut hedges = vec![
            Hedge::free("unhedged", vec![]),
            swap,
            forward_swap,
            Hedge::free("forwards", strip.into_iter().collect()),
        ];
        hedges.extend(self.options(pricer, &forward, forward_rate)?);
        if let Some(index) = self.index {
            hedges.extend(self.on_index(pricer, index)?);
        }
        Ok(hedges)
    }

    /// The liability's schedule after the expiry.
    fn deferred_schedule(&self, pricer: &Pricer) -> Result<Schedule> {
        let whole = &self.liability.schedule;
        let today = pricer.market.valuation_date;
        ensure!(
            self.expiry_year < whole.last_year,
            "/expiry_year",
            "expiry_year must be before the liability's last_year"
        );
        ensure!(
            whole.start(today) >= today,
            "/liability/start_date",
            "hedges are struck today, so describe the people alive now, with no earlier start"
        );
        let first_year = whole.first_year().max(self.expiry_year + 1);
        let years_skipped = (first_year - whole.first_year()) as usize;
        let sizes = whole.payment_schedule.as_ref();
        Ok(Schedule {
            first_year: Some(first_year),
            payment_schedule: sizes.map(|sizes| sizes[years_skipped..].to_vec()),
            ..whole.clone()
        })
    }

    /// On the `forward` swap, whose par rate is `forward_rate`.
    fn options(
        &self,
        pricer: &mut Pricer,
        forward: &SurvivorSwap,
        forward_rate: f64,
    ) -> Result<[Hedge; 4]> {
        let terms = || OptionTerms {
            underlying: Underlying::SurvivorSwap(forward.clone()),
            expiry_year: self.expiry_year,
            settlement: Settlement::Physical,
            exercised: None,
            side: Side::Buy,
        };
        let payer = |strike| {
            Trade::Swaption(Swaption {
                terms: terms(),
                right: Right::Payer,
                strike,
                barrier: None,
            })
        };
        let strike = self.strike.or(Some(forward_rate));
        let mut payer_strike = self.payer_strike;
        if payer_strike.is_none() {
            let at_the_money = pricer.price(&payer(None)).placed_at("/expiry_year")?;
            let premium_rate = at_the_money
                .annuity
                .map(|annuity| at_the_money.value / annuity);
            payer_strike = premium_rate.map(|premium_rate| forward_rate + premium_rate);
        }
        let cap = Trade::Cap(CapTerms {
            lives: forward.lives.clone(),
            schedule: forward.schedule.clone(),
            strike,
            fixed_basis: None,
            strike_survival: None,
            side: Side::Buy,
        });
        let collar = Trade::Collar(Collar {
            terms: terms(),
            payer_strike,
            receiver_strike: None,
        });
        let participating = Trade::Participating(Participating {
            terms: terms(),
            strike: payer_strike,
            receiver_share: None,
        });
        Ok([
            Hedge::price(pricer, "swaption", &payer(strike)).placed_at("/strike")?,
            Hedge::price(pricer, "cap", &cap).placed_at("/strike")?,
            Hedge::price(pricer, "collar", &collar).placed_at("/payer_strike")?,
            Hedge::price(pricer, "participating", &participating).placed_at("/payer_strike")?,
        ])
    }

    fn on_index(&self, pricer: &mut Pricer, index: &Lives) -> Result<[Hedge; 2]> {
        let Liability { lives, schedule } = self.liability;
        let index_swap = index_swap(pricer, index, schedule, &lives.currency)?;
        let basis = Trade::BasisSwap(BasisSwap {
            schedule: schedule.clone(),
            pay: index.clone(),
            receive: lives.clone(),
            exchange_factor: None,
        });
        let mut basis_swap = Hedge::price(pricer, "basis_swap", &basis).placed_at("/index")?;
        // Scaled so that the whole liability is received.
        let factor = basis_swap.multiple.map_or(1.0, f64::recip);
        for claim in &mut basis_swap.claims {
            claim.size *= factor;
        }
        basis_swap.multiple = Some(factor);
        Ok([basis_swap, index_swap])
    }
}
