//! A VM's prefix, in the three styles of `vm_run`, `VmCode` and `VM_TRACE`.

#[derive(Clone)]
pub(super) struct Prefix {
    lower: String,
    camel: String,
    upper: String,
}

impl Prefix {
    /// `prefix` is lower-case ASCII words joined by `_`.
    pub fn new(prefix: &str) -> Prefix {
        let camel = prefix.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect();
        Prefix { lower: prefix.to_owned(), camel, upper: prefix.to_uppercase() }
    }

    /// `name` with this prefix in the place of `vm`, or `None` if it does not start with `vm` in any style.
    pub fn apply(&self, name: &str) -> Option<String> {
        let start = match name.as_bytes() {
            [b'v', b'm', b'_', ..] => &self.lower,
            [b'V', b'm', b'A'..=b'Z', ..] => &self.camel,
            [b'V', b'M', b'_', ..] => &self.upper,
            _ => return None,
        };
        Some(format!("{start}{}", &name[2..]))
    }

    /// Whether `name` could be a generated one.
    pub fn starts(&self, name: &str) -> bool {
        let continues =
            |start: &str, next: fn(char) -> bool| name.strip_prefix(start).is_some_and(|it| it.starts_with(next));
        continues(&self.lower, |next| next == '_')
            || continues(&self.upper, |next| next == '_')
            || continues(&self.camel, |next| next.is_ascii_uppercase())
    }
}
