//! Notices of deaths, and what they make known on each date.

mod batch;
mod chronicle;
mod fate;
mod notice;

pub use self::batch::{Batch, MemberDeaths, NoticeBatch, SchemeDeaths, Sifted, sift};
pub use self::chronicle::{Change, Chronicle, Fates};
pub use self::fate::Fate;
pub use self::notice::{Notice, NoticeKind, WhoseLife};
