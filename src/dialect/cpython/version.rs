//! CPython's version numbers.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    Alpha(u32),
    Beta(u32),
    Candidate(u32),
    Final,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Version {
    major: u32,
    minor: u32,
    micro: u32,
    stage: Stage,
}

impl Version {
    pub const fn new(major: u32, minor: u32, micro: u32, stage: Stage) -> Self {
        Version { major, minor, micro, stage }
    }

    /// The version that the text of `Include/patchlevel.h` defines.
    pub fn from_patchlevel(header: &str) -> Option<Version> {
        let define = |name: &str| {
            header.lines().find_map(|line| {
                let mut words = line.trim_start().strip_prefix('#')?.split_ascii_whitespace();
                (words.next()? == "define" && words.next()? == name).then(|| words.next())?
            })
        };
        let number = |name| define(name)?.parse().ok();
        let serial = number("PY_RELEASE_SERIAL").unwrap_or(0);
        let stage = match define("PY_RELEASE_LEVEL") {
            Some("PY_RELEASE_LEVEL_ALPHA") => Stage::Alpha(serial),
            Some("PY_RELEASE_LEVEL_BETA") => Stage::Beta(serial),
            Some("PY_RELEASE_LEVEL_GAMMA") => Stage::Candidate(serial),
            _ => Stage::Final,
        };
        Some(Version::new(number("PY_MAJOR_VERSION")?, number("PY_MINOR_VERSION")?, number("PY_MICRO_VERSION")?, stage))
    }

    /// The newest version that `3.14` or `3.14.0` can stand for.
    pub(super) fn parse_newest(name: &str) -> Option<Version> {
        let numbers: Option<Vec<u32>> = name.split('.').map(|part| part.parse().ok()).collect();
        match *numbers? {
            [major, minor] => Some(Version::new(major, minor, u32::MAX, Stage::Final)),
            [major, minor, micro] => Some(Version::new(major, minor, micro, Stage::Final)),
            _ => None,
        }
    }

    /// `3.14`.
    pub fn series(self) -> String {
        format!("{}.{}", self.major, self.minor)
    }

    pub(super) fn same_series(self, other: Version) -> bool {
        (self.major, self.minor) == (other.major, other.minor)
    }

    pub(super) fn is_alpha(self) -> bool {
        matches!(self.stage, Stage::Alpha(_))
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}.{}", self.series(), self.micro)?;
        match self.stage {
            Stage::Alpha(serial) => write!(f, "a{serial}"),
            Stage::Beta(serial) => write!(f, "b{serial}"),
            Stage::Candidate(serial) => write!(f, "rc{serial}"),
            Stage::Final => Ok(()),
        }
    }
}
