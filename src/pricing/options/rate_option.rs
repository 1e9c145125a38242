//! Options on a swap's par rate at one expiry, on a quoted volatility or from the model.

use super::bachelier::{self, Greeks, Optionlet, Priced};
use super::barrier;
use crate::base::calendar::anniversary;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::mortality::projection::Method;
use crate::numerics::lanes::{Lanes, Mask};
use crate::pricing::Pricer;
use crate::pricing::legs::Legs;
use crate::pricing::valuation::{Accuracy, Valuation};
use crate::product::Right;
use crate::product::swaption::{Barrier, Settlement};
use crate::rates::short_rate::Numeraire;
use crate::simulation::claim::{Claim, Expiring, Holding, Payoff, Shape};
use crate::simulation::leg::Leg;
use crate::simulation::payoffs::at_expiry::AtExpiry;
use crate::simulation::values::swap_legs::Seen;

/// A rate this near its strike is at the money, so that rounding cannot choose between two estimators.
const AT_THE_MONEY: f64 = 1e-11;

#[derive(Debug, Clone, Copy)]
pub struct Outcome {
    pub value: f64,
    pub accuracy: Accuracy,
    /// On a quoted volatility.
    pub greeks: Option<Greeks>,
}

impl Outcome {
    /// On a quoted volatility the only error is that of a simulated forward rate.
    pub fn quoted(priced: Priced, forward_accuracy: Accuracy) -> Self {
        let accuracy = match forward_accuracy {
            Accuracy::Exact(_) => Accuracy::Exact(Method::Bachelier),
            simulated => simulated.scaled(priced.greeks.delta),
        };
        Self {
            value: priced.value,
            accuracy,
            greeks: Some(priced.greeks),
        }
    }

    /// Fills in what every option on a rate reports. `unit` is the value of an `option_premium` of 1.
    pub fn valuation(&self, legs: &Legs, strike: f64, sign: f64, unit: f64) -> Valuation {
        let held = |greeks| {
            Priced::default()
                .plus(sign, Priced { value: 0.0, greeks })
                .greeks
        };
        Valuation {
            option_premium: Some(self.value / unit),
            greeks: self.greeks.map(held),
            ..legs.valuation(sign * self.value, self.accuracy, strike, 1.0)
        }
    }

    /// The volatility that a quoted premium or the model implies for `options`.
    pub fn implied_volatility(&self, pricer: &mut Pricer, options: &[Optionlet]) -> Option<f64> {
        if self.greeks.is_some() && pricer.quoted_premium.is_none() {
            return None;
        }
        let time_value = self.value - options.iter().map(Optionlet::intrinsic_value).sum::<f64>();
        let measured = self.greeks.is_some()
            || self
                .accuracy
                .standard_error()
                .is_none_or(|error| time_value > 3.0 * error);
        let implied = bachelier::implied_volatility(options, self.value)
            .ok()
            .filter(|_| measured);
        if implied.is_none() {
            pricer
                .warnings
                .add("the time value is within its own error of 0, so it implies no volatility");
        }
        implied
    }
}

/// The volatility for each of `options`: implied by a quoted premium, from the market, or `None` to use the model.
pub fn quoted_volatilities(
    pricer: &Pricer,
    leg: &Leg,
    options: &[Optionlet],
    unit: f64,
) -> Result<Option<Vec<f64>>> {
    match (pricer.quoted_premium, &pricer.market.data.volatility) {
        (None, None) => Ok(None),
        (None, Some(quoted)) => options
            .iter()
            .map(|option| quoted.at(&leg.populations, option.expiry))
            .collect::<Result<_>>()
            .map(Some),
        (Some(premium), None) => bachelier::implied_volatility(options, premium * unit)
            .map(|flat| Some(vec![flat; options.len()]))
            .rooted("/quoted_premium"),
        (Some(_), Some(_)) => Err(invalid(
            "",
            "give quoted_premium or market.volatility, not both",
        ))
        .rooted("/quoted_premium"),
    }
}

/// A live option's underlying, ready to value any holdings on it.
pub struct RateOption<'a> {
    legs: &'a Legs,
    expiry_year: i32,
    /// A future pays the rate on this notional; a swaption pays it on the annuity.
    notional: Option<f64>,
    pub forward: f64,
    pub forward_accuracy: Accuracy,
    /// Still to be watched.
    barrier: Option<Barrier>,
    simulator: Option<AtExpiry<'a>>,
}

impl<'a> RateOption<'a> {
    pub fn new(legs: &'a Legs, expiry_year: u32, notional: Option<f64>) -> Result<Self> {
        let (forward, forward_accuracy) = (
            legs.par_rate().under("/underlying")?,
            legs.floating.accuracy.scaled(1.0 / legs.annuity),
        );
        Ok(Self {
            legs,
            expiry_year: expiry_year as i32,
            notional,
            forward,
            forward_accuracy,
            barrier: None,
            simulator: None,
        })
    }

    fn wait(&self) -> f64 {
        f64::from(self.expiry_year) - self.legs.leg.elapsed
    }

    fn discount(&self, pricer: &Pricer) -> Result<f64> {
        pricer.market.discount(&self.legs.leg.currency, self.wait())
    }

    /// The value of an `option_premium` of 1.
    pub fn unit(&self, pricer: &Pricer) -> Result<f64> {
        Ok(self
            .notional
            .unwrap_or(self.legs.annuity / self.discount(pricer)?))
    }

    pub fn optionlet(&self, pricer: &Pricer, holding: &Holding) -> Result<Optionlet> {
        let scale = self.unit(pricer)? * self.discount(pricer)?;
        Ok(Optionlet {
            scale,
            forward: self.forward,
            strike: holding.strike,
            expiry: self.wait(),
            right: holding.right,
        })
    }

    pub fn volatility(&self, pricer: &Pricer, holding: &Holding) -> Result<Option<f64>> {
        let quoted = quoted_volatilities(
            pricer,
            &self.legs.leg,
            &[self.optionlet(pricer, holding)?],
            self.unit(pricer)?,
        )?;
        Ok(quoted.map(|volatilities| volatilities[0]))
    }

    /// The anniversaries on which the rate matters.
    fn years(&self) -> Vec<i32> {
        let first = if self.barrier.is_some() {
            self.legs.leg.elapsed.max(0.0) as i32 + 1
        } else {
            self.expiry_year
        };
        (first..=self.expiry_year).collect()
    }

    /// A barrier's dates, each with the market's volatility to it, or else with `flat`.
    fn watches(&self, pricer: &Pricer, flat: f64) -> Result<Vec<barrier::Watch>> {
        let (leg, quoted) = (&self.legs.leg, pricer.market.data.volatility.as_ref());
        let watch = |year: i32| {
            let wait = f64::from(year) - leg.elapsed;
            Ok(barrier::Watch {
                wait,
                volatility: quoted.map_or(Ok(flat), |quoted| quoted.at(&leg.populations, wait))?,
            })
        };
        let watches = self
            .years()
            .into_iter()
            .map(watch)
            .collect::<Result<Vec<_>>>()?;
        barrier::check(&watches).rooted("/market/volatility")?;
        pricer.budget.spend(barrier::work(&watches))?;
        Ok(watches)
    }

    pub fn value(&mut self, pricer: &mut Pricer, holdings: &[Holding]) -> Result<Outcome> {
        let options = holdings
            .iter()
            .map(|holding| Ok((holding.multiple, self.optionlet(pricer, holding)?)))
            .collect::<Result<Vec<_>>>()?;
        if let Some(volatility) = self.volatility(pricer, &holdings[0])? {
            let watches = self
                .barrier
                .map(|_| self.watches(pricer, volatility))
                .transpose()?
                .unwrap_or_default();
            let price = |option: Optionlet| {
                self.barrier.map_or(option.price(volatility), |terms| {
                    barrier::price(option, &terms, &watches)
                })
            };
            let total = options
                .iter()
                .fold(Priced::default(), |total, (multiple, option)| {
                    total.plus(*multiple, price(*option))
                });
            return Ok(Outcome::quoted(total, self.forward_accuracy));
        }
        if self.wait() == 0.0 || holdings.iter().all(|holding| holding.multiple == 0.0) {
            let total = options
                .iter()
                .fold(Priced::default(), |total, (multiple, option)| {
                    total.plus(*multiple, option.price(0.0))
                });
            return Ok(Outcome {
                value: total.value,
                accuracy: self.forward_accuracy.scaled(total.greeks.delta),
                greeks: None,
            });
        }
        self.legs.leg.check_has_paths()?;
        match self.in_closed_form(pricer, &options)? {
            Some(value) => Ok(Outcome {
                value,
                accuracy: Accuracy::Exact(Method::ClosedForm),
                greeks: None,
            }),
            None => self.simulate(pricer, &options),
        }
    }

    /// With certain rates and shocks that do not persist, 1 + the rate at expiry is in proportion to survival.
    fn in_closed_form(&self, pricer: &Pricer, options: &[(f64, Optionlet)]) -> Result<Option<f64>> {
        let leg = &self.legs.leg;
        let plain = self.barrier.is_none()
            && !pricer.must_simulate()
            && pricer.market.short_rate(&leg.currency)?.is_none();
        let projection = leg
            .sole_group()
            .map(|group| group.projection())
            .filter(|projection| plain && !projection.shocks_persist());
        let before_expiry =
            projection.filter(|projection| projection.span().from < f64::from(self.expiry_year));
        let Some(law) = before_expiry
            .and_then(|projection| projection.survival_law(f64::from(self.expiry_year)))
        else {
            return Ok(None);
        };
        let per_survivor = (1.0 + self.forward) / law.mean();
        let value = |(multiple, option): &(f64, Optionlet)| {
            let payer = per_survivor * law.call((1.0 + option.strike) / per_survivor);
            let parity = if option.right == Right::Payer {
                0.0
            } else {
                option.strike - self.forward
            };
            multiple * option.scale * (payer + parity).max(0.0)
        };
        Ok(per_survivor
            .is_normal()
            .then(|| options.iter().map(value).sum()))
    }

    fn simulate(&mut self, pricer: &mut Pricer, options: &[(f64, Optionlet)]) -> Result<Outcome> {
        let (discount, years, numeraire) = (
            self.discount(pricer)?,
            self.years(),
            Numeraire::Bond(self.wait()),
        );
        let simulator = match self.simulator.take() {
            Some(simulator) => simulator,
            None => pricer.at_expiry(&self.legs.leg, &self.legs.fixed, &years, numeraire)?,
        };
        // Where parity holds exactly, only the time value is simulated, as the option that is out of the money.
        let certain_rates = pricer.market.short_rate(&self.legs.leg.currency)?.is_none();
        let by_parity = self.barrier.is_none()
            && pricer.uses_parity()
            && (self.notional.is_none() || certain_rates);
        let intrinsic = |option: &Optionlet| {
            if by_parity {
                option.intrinsic_value()
            } else {
                0.0
            }
        };
        let known: f64 = options
            .iter()
            .map(|(multiple, option)| multiple * intrinsic(option))
            .sum();
        let sign = |option: &Optionlet| {
            if intrinsic(option) > AT_THE_MONEY * option.scale {
                -option.right.sign()
            } else {
                option.right.sign()
            }
        };
        let estimate = pricer.simulate_at_expiry(&simulator, known, |seen: &[Seen]| {
            let last = seen[seen.len() - 1];
            let (rate, scale) = (
                last.par_rate(),
                discount * self.notional.map_or(last.annuity, Lanes::from),
            );
            let live = self.barrier.map_or(Mask::from(true), |terms| {
                terms.leaves_alive(seen.iter().fold(false.into(), |reached: Mask, then| {
                    reached | terms.is_reached_on(then.par_rate())
                }))
            });
            let payoff = options.iter().fold(Lanes::ZERO, |sum, (multiple, option)| {
                sum + *multiple * (sign(option) * (rate - option.strike)).max(0.0)
            });
            [rate, live.choose(scale * payoff, 0.0)]
        })?;
        self.simulator = Some(simulator);
        let accuracy = Accuracy::of(&estimate, 1);
        Ok(Outcome {
            value: known + estimate.outputs[1].mean,
            accuracy,
            greeks: None,
        })
    }

    /// The valuation of one option, with its volatility.
    pub fn valuation(
        &mut self,
        pricer: &mut Pricer,
        holding: Holding,
        sign: f64,
    ) -> Result<Valuation> {
        let outcome = self.value(pricer, &[holding])?;
        let plain = self.barrier.is_none()
            && holding.multiple == 1.0
            && (self.wait() > 0.0 || pricer.quoted_premium.is_some());
        let option = self.optionlet(pricer, &holding)?;
        Ok(Valuation {
            strike: Some(holding.strike),
            volatility: self.volatility(pricer, &holding)?,
            implied_volatility: if plain {
                outcome.implied_volatility(pricer, &[option])
            } else {
                None
            },
            ..outcome.valuation(self.legs, holding.strike, sign, self.unit(pricer)?)
        })
    }

    /// What `payoff` at expiry is, as a claim.
    pub fn claim(&self, payoff: Payoff, size: f64) -> Claim {
        let expiring = Expiring {
            years: self.years(),
            barrier: self.barrier,
            payoff,
        };
        Claim {
            leg: self.legs.leg.clone(),
            fixed: self
                .legs
                .fixed
                .iter()
                .map(|fixed| (1.0 + self.forward) * fixed)
                .collect(),
            size,
            shape: Shape::Expiring(expiring),
        }
    }

    /// Each holding as a claim, followed by the swap that it may deliver.
    pub fn claims(&self, holdings: &[Holding], sign: f64, settlement: Settlement) -> Vec<Claim> {
        let of_holding = |Holding {
                              right,
                              strike,
                              multiple,
                          }: Holding| {
            let delivers = settlement == Settlement::Physical;
            let option = self.claim(
                Payoff::Rate {
                    par: self.forward,
                    right,
                    strike,
                    notional: self.notional,
                },
                sign * multiple,
            );
            let swap = Claim::swap(
                &self.legs.leg,
                &self.legs.fixed,
                strike,
                sign * multiple * right.sign(),
            );
            // On the expiry date, today's rate has decided the exercise.
            let shape = if self.wait() > 0.0 {
                Some(Shape::Delivered)
            } else {
                (right.sign() * (self.forward - strike) > 0.0).then_some(Shape::Linear)
            };
            [
                Some(option),
                shape
                    .filter(|_| delivers)
                    .map(|shape| Claim { shape, ..swap }),
            ]
        };
        holdings
            .iter()
            .copied()
            .flat_map(of_holding)
            .flatten()
            .collect()
    }

    /// Settles what the past and the valuation date decide of `barrier`. Returns the multiple of the option held.
    pub fn watch(&mut self, barrier: Barrier) -> Result<f64> {
        let elapsed = self.legs.leg.elapsed;
        ensure!(
            self.expiry_year > 0,
            "/barrier",
            "an option that expires at the start has no anniversary to watch"
        );
        ensure!(
            elapsed <= 1.0 || barrier.touched.is_some(),
            "/barrier/touched",
            "an anniversary has passed, so say whether the barrier was touched"
        );
        ensure!(
            elapsed >= 1.0 || barrier.touched != Some(true),
            "/barrier/touched",
            "no anniversary has passed, so the barrier cannot have been touched"
        );
        let last_passed = anniversary(self.legs.leg.start, elapsed.ceil() as i32 - 1);
        if let Some(checked) = barrier
            .checked_to
            .filter(|_| elapsed > 1.0 && barrier.touched == Some(false))
        {
            ensure!(
                checked >= last_passed,
                "/barrier/checked_to",
                "the barrier was watched on {last_passed}, after it was last checked; say whether it was touched then"
            );
        }
        let today = elapsed >= 1.0 && elapsed.fract() == 0.0 && barrier.is_reached_by(self.forward);
        let touched = today || barrier.touched == Some(true);
        if touched || self.wait() == 0.0 {
            return Ok(if touched == barrier.knocks_in() {
                1.0
            } else {
                0.0
            });
        }
        self.barrier = Some(barrier);
        Ok(1.0)
    }
}
