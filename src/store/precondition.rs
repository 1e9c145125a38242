//! Entity tags, and what a write asks of the thing that it changes (RFC 9110, section 13.1).

/// The tag of a read that gave the version `shown`, when the name's newest was `newest`. They differ where the newest
/// is not the one in force. A write is held to the newest, or one dated otherwise would refuse every later write.
pub fn entity_tag(shown: i32, newest: i32) -> String {
    if shown == newest {
        format!("\"{newest}\"")
    } else {
        format!("\"{shown}-{newest}\"")
    }
}

/// `None` for a weak tag, or one that is not ours.
fn newest_in(tag: &str) -> Option<i32> {
    let numbers = tag.trim().strip_prefix('"')?.strip_suffix('"')?;
    match numbers.split_once('-') {
        Some((shown, newest)) => shown.parse::<i32>().and(newest.parse()).ok(),
        None => numbers.parse().ok(),
    }
}

#[derive(Debug, Clone, Default, sqlx::FromRow)]
pub struct Precondition {
    /// `If-Match`: `*`, or tags between commas.
    pub if_match: Option<String>,
    /// `If-None-Match: *`.
    pub if_absent: bool,
}

impl Precondition {
    pub fn is_given(&self) -> bool {
        self.if_match.is_some() || self.if_absent
    }

    /// Whether another write could make it fail once it has held. Nothing is deleted, so `If-Match: *` goes on holding.
    pub fn can_go_stale(&self) -> bool {
        self.if_absent || self.if_match.as_deref().is_some_and(|tags| tags != "*")
    }

    /// Why it fails, if it does, of a thing whose newest version is `newest`.
    pub fn refusal(&self, newest: Option<i32>) -> Option<String> {
        let Some(newest) = newest else {
            let absent = "If-Match was sent, but nothing is stored here yet";
            return self.if_match.as_ref().map(|_| absent.to_owned());
        };
        let current = entity_tag(newest, newest);
        if self.if_absent {
            return Some(format!(
                "If-None-Match: * was sent, but this is stored already, with the ETag {current}"
            ));
        }
        let tags = self.if_match.as_deref()?;
        let matches = tags == "*" || tags.split(',').any(|tag| newest_in(tag) == Some(newest));
        (!matches).then(|| {
            format!(
                "If-Match is stale: the ETag is now {current}; read it again, and make the change on that"
            )
        })
    }
}
