//! Options on a swap's par rate at one expiry, on a quoted volatility or from the model.

use super::bachelier::{Optionlet, Priced};
use super::barrier::{self, MonitoringDate};
use super::from_model::{self, HeldOptionlet};
use super::option_value::{OptionValue, quoted_volatilities};
use super::underlying::{Holding, Underlying};
use crate::base::error::{Locate, Result};
use crate::mortality::projection::Method;
use crate::pricing::pricer::Pricer;
use crate::pricing::valuation::{Accuracy, Valuation};
use crate::rates::short_rate::Numeraire;
use crate::simulation::payoffs::at_expiry::AtExpiry;

/// Values any holdings on one underlying.
pub struct RateOption<'a> {
    underlying: Underlying<'a>,
    /// Set up when first needed and then kept, since solving for a strike takes many values.
    expiry: Option<AtExpiry<'a>>,
}

impl<'a> RateOption<'a> {
    pub fn new(underlying: Underlying<'a>) -> Self {
        Self {
            underlying,
            expiry: None,
        }
    }

    pub fn underlying(&self) -> Underlying<'a> {
        self.underlying
    }

    /// `None` where the option is priced from the model.
    pub fn volatility(&self, pricer: &Pricer, holding: &Holding) -> Result<Option<f64>> {
        let option = self.underlying.optionlet(pricer, holding)?;
        let unit = self.underlying.unit(pricer)?;
        let quoted = quoted_volatilities(pricer, &self.underlying.legs.leg, &[option], unit)?;
        Ok(quoted.map(|volatilities| volatilities[0]))
    }

    /// The value of the holdings together, of which there is at least one.
    pub fn value(&mut self, pricer: &mut Pricer, holdings: &[Holding]) -> Result<OptionValue> {
        let underlying = self.underlying;
        let mut options = vec![];
        for holding in holdings {
            options.push(HeldOptionlet {
                multiple: holding.multiple,
                option: underlying.optionlet(pricer, holding)?,
            });
        }
        if let Some(volatility) = self.volatility(pricer, &holdings[0])? {
            return self.on_volatility(pricer, &options, volatility);
        }
        if underlying.wait() == 0.0 || holdings.iter().all(|holding| holding.multiple == 0.0) {
            let intrinsic = total(&options, |option| option.price(0.0));
            let accuracy = underlying.forward_accuracy.scaled(intrinsic.greeks.delta);
            return Ok(OptionValue::modelled(intrinsic.value, accuracy));
        }
        underlying.legs.leg.check_has_paths()?;
        if let Some(value) = from_model::in_closed_form(pricer, &underlying, &options)? {
            return Ok(OptionValue::modelled(
                value,
                Accuracy::Exact(Method::ClosedForm),
            ));
        }
        let expiry = self.expiry(pricer)?;
        from_model::simulate(pricer, &underlying, expiry, &options)
    }

    /// The valuation of one option, with its volatility. `sign` is 1 for its buyer and -1 for its seller.
    pub fn valuation(
        &mut self,
        pricer: &mut Pricer,
        holding: Holding,
        sign: f64,
    ) -> Result<Valuation> {
        let underlying = self.underlying;
        let value = self.value(pricer, &[holding])?;
        let option = underlying.optionlet(pricer, &holding)?;
        let volatility = self.volatility(pricer, &holding)?;
        let is_plain = underlying.barrier().is_none() && holding.multiple == 1.0;
        let implied_volatility =
            if is_plain && (underlying.wait() > 0.0 || pricer.quoted_premium.is_some()) {
                value.implied_volatility(pricer, &[option])
            } else {
                None
            };
        let unit = underlying.unit(pricer)?;
        Ok(Valuation {
            strike: Some(holding.strike),
            volatility,
            implied_volatility,
            ..value.valuation(underlying.legs, holding.strike, sign, unit)
        })
    }

    fn on_volatility(
        &self,
        pricer: &Pricer,
        options: &[HeldOptionlet],
        volatility: f64,
    ) -> Result<OptionValue> {
        let priced = match self.underlying.barrier() {
            Some(terms) => {
                let dates = self.monitoring_dates(pricer, volatility)?;
                total(options, |option| barrier::price(option, &terms, &dates))
            }
            None => total(options, |option| option.price(volatility)),
        };
        Ok(OptionValue::quoted(
            priced,
            self.underlying.forward_accuracy,
        ))
    }

    /// A barrier's dates, each with the market's volatility to it, or else with `flat`.
    fn monitoring_dates(&self, pricer: &Pricer, flat: f64) -> Result<Vec<MonitoringDate>> {
        let leg = &self.underlying.legs.leg;
        let mut dates = vec![];
        for year in self.underlying.years() {
            let wait = leg.wait_until(year);
            let volatility = match &pricer.market.data.volatility {
                Some(quoted) => quoted.at(&leg.populations, wait)?,
                None => flat,
            };
            dates.push(MonitoringDate { wait, volatility });
        }
        barrier::check(&dates).rooted("/market/volatility")?;
        pricer.budget.spend(barrier::work(&dates))?;
        Ok(dates)
    }

    fn expiry(&mut self, pricer: &Pricer) -> Result<&AtExpiry<'a>> {
        let expiry = match self.expiry.take() {
            Some(expiry) => expiry,
            None => {
                let legs = self.underlying.legs;
                let numeraire = Numeraire::Bond(self.underlying.wait());
                pricer.at_expiry(&legs.leg, &legs.fixed, &self.underlying.years(), numeraire)?
            }
        };
        Ok(self.expiry.insert(expiry))
    }
}

fn total(options: &[HeldOptionlet], price: impl Fn(Optionlet) -> Priced) -> Priced {
    let mut total = Priced::default();
    for held in options {
        total = total.plus(held.multiple, price(held.option));
    }
    total
}
