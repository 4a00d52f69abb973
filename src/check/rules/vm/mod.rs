//! The rules for a user's VM. Together they are the group `vm`.

crate::check::rule::rules! {}
