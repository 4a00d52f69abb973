//! Appends pieces of text to a buffer.
//!
//! `out.put(("case ", name, ":"))` appends each piece in turn. A piece is a string, an integer, an `Option` that may
//! add nothing, or a tuple of pieces. Unlike a format string, this needs no escapes for C's braces.

use std::borrow::Cow;
use std::fmt::Write;

use crate::model::Offset;

pub(crate) trait Text {
    fn append_to(&self, out: &mut String);
}

pub(crate) trait Put {
    fn put(&mut self, text: impl Text);
}

impl Put for String {
    fn put(&mut self, text: impl Text) {
        text.append_to(self);
    }
}

/// The items, with a separator between them.
pub(crate) struct Joined<I>(pub I, pub &'static str);

impl<I: Iterator<Item: Text> + Clone> Text for Joined<I> {
    fn append_to(&self, out: &mut String) {
        for (index, item) in self.0.clone().enumerate() {
            out.put((if index == 0 { "" } else { self.1 }, item));
        }
    }
}

pub(crate) struct Spaces(pub usize);

impl Text for Spaces {
    fn append_to(&self, out: &mut String) {
        const SPACES: &str = "                                ";
        (0..self.0 / SPACES.len()).for_each(|_| out.push_str(SPACES));
        out.push_str(&SPACES[..self.0 % SPACES.len()]);
    }
}

/// A C string literal.
pub(crate) struct Quoted<'a>(pub &'a str);

impl Text for Quoted<'_> {
    fn append_to(&self, out: &mut String) {
        out.push('"');
        for character in self.0.chars() {
            match character {
                '"' | '\\' => out.extend(['\\', character]),
                _ if character.is_ascii_control() => out.push_str(&format!("\\{:03o}", character as u32)),
                _ => out.push(character),
            }
        }
        out.push('"');
    }
}

impl Text for Offset<'_> {
    fn append_to(&self, out: &mut String) {
        match self.as_constant() {
            Some(constant) => out.put(constant),
            None => drop(write!(out, "{self}")),
        }
    }
}

impl<T: Text + ?Sized> Text for &T {
    fn append_to(&self, out: &mut String) {
        (**self).append_to(out);
    }
}

impl<T: Text> Text for Option<T> {
    fn append_to(&self, out: &mut String) {
        if let Some(text) = self {
            text.append_to(out);
        }
    }
}

macro_rules! strings {
    ($($ty:ty),*) => {$(
        impl Text for $ty {
            fn append_to(&self, out: &mut String) {
                out.push_str(self);
            }
        }
    )*};
}
strings!(str, String, Cow<'_, str>);

macro_rules! integers {
    ($($ty:ty),*) => {$(
        impl Text for $ty {
            fn append_to(&self, out: &mut String) {
                out.push_str(itoa::Buffer::new().format(*self));
            }
        }
    )*};
}
integers!(u8, u16, u32, u64, usize, i32, i64);

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        #[allow(non_snake_case)]
        impl<$first: Text, $($rest: Text),*> Text for ($first, $($rest),*) {
            fn append_to(&self, out: &mut String) {
                let ($first, $($rest),*) = self;
                $first.append_to(out);
                $($rest.append_to(out);)*
            }
        }
        tuples!($($rest)*);
    };
}
tuples!(A B C D E F G H I J K L);
