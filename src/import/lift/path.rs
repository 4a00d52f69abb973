//! What one path through a body has done to the stack.

/// Slots count from just above the top that the instruction finds, so its inputs are below 0.
#[derive(Clone, Copy)]
pub struct Path {
    /// The slot just above the top.
    pub height: i32,
    /// The deepest slot that has been popped or overwritten. The outputs start here.
    pub base: i32,
    /// The deepest slot that has surely been read or popped.
    pub deepest: i32,
    /// The slots below this one may have changed since their variables were set.
    stale_below: i32,
}

/// A path is lost at the first thing that the lifting does not follow, and this says what that was. The rest of the
/// path stays as it is written, which is right as long as it does not go on to the next instruction.
pub type Followed = Result<Path, String>;

impl Path {
    pub const START: Path = Path { height: 0, base: 0, deepest: 0, stale_below: i32::MIN };

    pub fn has_outputs(&self) -> bool {
        self.height > self.base
    }

    pub fn shape(&self) -> (i32, i32) {
        (self.base, self.height)
    }

    /// Reads the slot that is `offset` from the top, and returns it.
    pub fn read(&mut self, offset: i32) -> Result<i32, &'static str> {
        let slot = self.height + offset;
        if offset >= 0 {
            return Err("reads above the top of the stack");
        }
        if slot < self.stale_below {
            return Err("reads the stack after a call or a store that may have changed it");
        }
        self.deepest = self.deepest.min(slot);
        Ok(slot)
    }

    pub fn pop(&mut self, count: i32) -> Result<(), &'static str> {
        if self.has_outputs() && count > 0 {
            return Err("takes a value that the instruction has pushed itself");
        }
        self.height -= count;
        self.base = self.base.min(self.height);
        self.deepest = self.deepest.min(self.base);
        Ok(())
    }

    /// Returns the new slot.
    pub fn push(&mut self) -> i32 {
        self.stale_below = self.stale_below.min(self.height);
        self.height += 1;
        self.height - 1
    }

    pub fn forget_values(&mut self) {
        self.stale_below = self.height;
    }
}

/// Where two paths meet. A path that has left is `None`.
pub fn merge(first: Option<Followed>, second: Option<Followed>) -> Option<Followed> {
    let (Some(first), Some(second)) = (first.clone(), second.clone()) else { return first.or(second) };
    Some(first.and_then(|first| {
        let second = second?;
        if first.shape() != second.shape() {
            return Err("its branches do different things to the stack".to_owned());
        }
        let (deepest, stale_below) = (first.deepest.max(second.deepest), first.stale_below.max(second.stale_below));
        Ok(Path { deepest, stale_below, ..first })
    }))
}
