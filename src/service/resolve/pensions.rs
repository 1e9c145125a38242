//! Links a pension trade: its agreed data as on its start date, and its market as on the valuation date.

use chrono::NaiveDate;

use super::resolver::Resolver;
use crate::base::document::{Document, Reference};
use crate::base::error::{Locate, segment};
use crate::lives::deaths::MemberDeaths;
use crate::lives::member::Sex;
use crate::market::data::MarketData;
use crate::product::pension::{AgreedBasis, PensionTerms};
use crate::service::error::Result;

impl Resolver<'_> {
    /// Links and checks a term of a contract. A bare name, there or inside, means the version in force on `date`.
    pub async fn link_as_on<T: Document>(
        &mut self,
        date: NaiveDate,
        reference: &mut Reference<T>,
    ) -> Result<()> {
        let mut on_that_date = self.lend_to(date);
        let checked = on_that_date.checked(reference.clone()).await;
        self.take_back(on_that_date);
        *reference = Reference::Inline(checked?);
        Ok(())
    }

    /// Links the membership and any fixed basis, which no later upload may change.
    pub async fn link_agreed(
        &mut self,
        terms: &mut PensionTerms,
        basis: Option<&mut AgreedBasis>,
    ) -> Result<()> {
        terms.rules.validate()?;
        let start = terms.start(self.date());
        self.link_as_on(start, &mut terms.membership)
            .await
            .under("/membership")?;
        if let Some(basis) = basis {
            self.link_as_on(start, &mut basis.male)
                .await
                .under("/fixed_basis/male")?;
            self.link_as_on(start, &mut basis.female)
                .await
                .under("/fixed_basis/female")?;
        }
        Ok(())
    }

    pub async fn link_pensions(
        &mut self,
        terms: &mut PensionTerms,
        basis: Option<&mut AgreedBasis>,
        market: &mut MarketData,
    ) -> Result<()> {
        self.link_agreed(terms, basis).await?;
        for sex in Sex::BOTH {
            let supplied = self.supply_state(market, terms.populations.of(sex)).await;
            supplied.under(format!("/populations/{}", sex.name()))?;
        }
        self.supply_curve(market, &terms.currency)
            .await
            .under("/currency")?;
        self.link_what_is_paid(terms, market).await
    }

    /// The price indices and the deaths of terms whose membership is linked: all that their past payments depend on.
    pub async fn link_what_is_paid(
        &mut self,
        terms: &PensionTerms,
        market: &mut MarketData,
    ) -> Result<()> {
        for (name, rule) in &terms.rules.increases {
            if let Some(index) = &rule.index {
                let supplied = self
                    .supply(&mut market.indices, index, "market.indices")
                    .await;
                supplied.under(format!("/increases/{}/index", segment(name)))?;
            }
        }
        self.link_deaths::<MemberDeaths>(&terms.membership.get()?.stamp, market)
            .await
    }
}
