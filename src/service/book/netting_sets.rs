//! Stores a netting set.

use chrono::NaiveDate;

use crate::base::document::Reference;
use crate::base::error::Locate;
use crate::book::NettingSet;
use crate::service::Service;
use crate::service::documents::Receipt;
use crate::service::error::Result;
use crate::service::resolve::Resolver;
use crate::service::writer::Writer;

impl Service {
    pub async fn put_netting_set(
        &self,
        name: &str,
        set: NettingSet,
        writer: &Writer,
    ) -> Result<Receipt> {
        if let Some(credit @ Reference::Name(_)) = &set.credit {
            // The name is stored as it is, and need only have a version on some date.
            let last_date = NaiveDate::from_ymd_opt(9999, 12, 31);
            let mut resolver = Resolver::new(self, last_date);
            resolver.link(&mut credit.clone()).await.under("/credit")?;
        }
        self.put(name, None, set, writer).await
    }
}
