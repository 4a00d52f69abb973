//! CPython's dialects, and the releases that speak each. A series is the one before it, changed.

mod c_api;
mod fingerprint;
mod infer;
mod magic;
mod non_escaping;
pub(crate) mod pyc;
mod runtime;
mod scripts;
mod v3_12;
mod v3_13;
mod v3_14;
mod v3_15;
mod v3_16;
mod version;

use std::borrow::Cow;

pub(crate) use fingerprint::{FINGERPRINTED, fingerprint};
pub(crate) use infer::{Evidence, infer};
pub(crate) use magic::Magic;
pub(crate) use scripts::{Script, Scripts};
pub(crate) use version::{Stage, Version};

use super::Dialect;

/// The first release with some generator, which holds until the next entry of the same series.
pub(crate) struct Release {
    pub since: Version,
    /// The fingerprints of the generator scripts that give this dialect.
    pub fingerprints: &'static [u64],
    pub dialect: fn() -> Dialect,
}

/// Oldest first.
pub(crate) const RELEASES: &[Release] = &[
    Release {
        since: Version::new(3, 12, 0, Stage::Final),
        fingerprints: &[0xfdf7_69c3_71de_40f4],
        dialect: v3_12::first,
    },
    Release {
        since: Version::new(3, 12, 10, Stage::Final),
        fingerprints: &[0x4575_828f_bc97_e37c],
        dialect: v3_12::latest,
    },
    Release {
        since: Version::new(3, 13, 0, Stage::Final),
        fingerprints: &[0xa8ce_4b6d_2718_c355],
        dialect: v3_13::latest,
    },
    Release {
        since: Version::new(3, 14, 0, Stage::Final),
        fingerprints: &[0x877a_89fe_1e5f_a280],
        dialect: v3_14::first,
    },
    Release {
        since: Version::new(3, 14, 1, Stage::Final),
        fingerprints: &[0x1e91_5871_6107_34b4],
        dialect: v3_14::latest,
    },
    Release {
        since: Version::new(3, 15, 0, Stage::Beta(1)),
        fingerprints: &[0x031c_6495_5d64_7423],
        dialect: v3_15::latest,
    },
    Release {
        since: Version::new(3, 16, 0, Stage::Alpha(0)),
        fingerprints: &[0x9a23_4c28_808c_915e],
        dialect: v3_16::latest,
    },
];

impl Release {
    /// The entry for a tree that says it is `version`. The generator changes throughout a series'
    /// alphas, so an entry that starts at an alpha stands for that alpha alone.
    pub fn of(version: Version) -> Option<&'static Release> {
        Release::latest_up_to(version).filter(|release| !release.since.is_alpha() || release.since == version)
    }

    /// The entry that `--dialect` means by `3.14` or `3.14.0`.
    pub fn named(name: &str) -> Option<&'static Release> {
        Release::latest_up_to(Version::parse_newest(name)?)
    }

    /// The newest entry whose features a tree of `version` is sure to have. During a series' alphas, that is the
    /// last of the series before.
    pub fn before(version: Version) -> Option<&'static Release> {
        RELEASES
            .iter()
            .rfind(|release| release.since <= version && !(version.is_alpha() && release.since.same_series(version)))
    }

    pub fn with_fingerprint(fingerprint: u64) -> Option<&'static Release> {
        RELEASES.iter().find(|release| release.fingerprints.contains(&fingerprint))
    }

    /// The series, oldest first, as `--dialect` takes them.
    pub fn series() -> Vec<String> {
        let mut series: Vec<_> = RELEASES.iter().map(|release| release.since.series()).collect();
        series.dedup();
        series
    }

    fn latest_up_to(version: Version) -> Option<&'static Release> {
        RELEASES.iter().rfind(|release| release.since.same_series(version) && release.since <= version)
    }
}

/// The names in some lists that are separated by spaces.
fn names(lists: &[&'static str]) -> Vec<Cow<'static, str>> {
    lists.iter().flat_map(|list| list.split_ascii_whitespace()).map(Cow::Borrowed).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_means_its_newest_patch_level() {
        let suffixed = |name| Release::named(name).map(|release| (release.dialect)().output.unsigned_instruction_size);
        assert_eq!(suffixed("3.14"), Some(true));
        assert_eq!(suffixed("3.14.0"), Some(false));
        assert_eq!(suffixed("3.14.1"), Some(true));
        for unknown in ["3.1", "3", "3.14.", "4.14", "3.99", "main", ""] {
            assert_eq!(suffixed(unknown), None, "{unknown}");
        }
    }

    #[test]
    fn prereleases_before_the_generator_settled_are_unknown() {
        let known = |minor, stage| Release::of(Version::new(3, minor, 0, stage)).is_some();
        assert!(known(15, Stage::Beta(1)) && known(15, Stage::Final) && known(16, Stage::Alpha(0)));
        assert!(!known(15, Stage::Alpha(7)) && !known(14, Stage::Candidate(1)) && !known(16, Stage::Alpha(1)));
    }
}
