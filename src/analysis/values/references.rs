//! What using, releasing, retaining and handing on an object does to the facts about it.

use super::hazard::{HazardKind, Loss, LossKind, NullUse, Origin};
use super::linear::Value;
use super::path::{Atom, Expression, Nullness, Ownership, Reference};
use super::walker::{Walked, Walker};
use crate::syntax::TokenRange;

impl Walker<'_, '_> {
    /// The facts about who owns `value`, unless it is null or needs no care.
    pub fn reference(&mut self, value: Value) -> Option<&mut Reference> {
        let atom = self.path.atom_mut(value).filter(|atom| atom.range.as_constant().is_none())?;
        Some(&mut atom.reference).filter(|reference| reference.ownership != Ownership::Exempt)
    }

    pub fn exempt(&mut self, value: Value) {
        self.reference(value).into_iter().for_each(|reference| reference.ownership = Ownership::Exempt);
    }

    /// Something that is not understood has been given `value`.
    pub fn share(&mut self, value: Value) {
        self.reference(value).into_iter().for_each(|reference| reference.shared = true);
    }

    /// Records a hazard about who owns `value`. Any more about it would only follow from this one.
    pub fn record_once(&mut self, kind: HazardKind, at: TokenRange, value: Value) {
        if !self.in_assertion {
            self.record(kind, at, Some(value));
            self.exempt(value);
        }
    }

    /// The path goes on only if `value` is not null.
    pub fn require_non_null(&mut self, value: Value, at: TokenRange, how: NullUse) -> Walked {
        let Some(id) = value.as_atom().filter(|_| !self.in_assertion && self.path.may_be_zero(value)) else {
            return Ok(());
        };
        let atom = self.path[id];
        let may_be_null = match atom.nullness {
            Nullness::Outdated => return Ok(()),
            Nullness::Nullable | Nullness::NullableIfObject => true,
            Nullness::Unknown | Nullness::Unanswered => self.path.is_zero(value),
        };
        if may_be_null {
            self.record(HazardKind::Null(how), at, Some(value));
        } else {
            self.path[id].read_at = Some(at);
        }
        self.assume(value, None)
    }

    /// The body tests `value` for null, so its author thinks that it can be.
    pub fn note_null_test(&mut self, value: Value, at: TokenRange) {
        let is_trusted = |atom: &Atom| matches!(atom.nullness, Nullness::Unknown | Nullness::Unanswered);
        let atom = value.as_atom().map(|atom| self.path[atom]).filter(is_trusted);
        // A test that a loop comes back to says nothing about the read in the round before.
        let is_earlier = |read: &TokenRange| self.scope.code.tokens.contains(read.start) && read.end <= at.start;
        match atom.and_then(|atom| atom.read_at).filter(is_earlier) {
            Some(read) => self.record(HazardKind::TestedAfterRead { read }, at, Some(value)),
            None if self.scope.set.is_some() => drop(self.scope.environment.useful_tests.borrow_mut().insert(at)),
            None => {}
        }
    }

    /// The object has to be alive here.
    pub fn require_alive(&mut self, value: Value, at: TokenRange) {
        let is_fatal =
            |loss: &Loss| loss.then.is_some() || matches!(loss.how, LossKind::Released | LossKind::ContainerReleased);
        if let Some(loss) = self.reference(value).filter(|it| !it.kept_alive).and_then(|it| it.lost).filter(is_fatal) {
            self.record_once(HazardKind::UseAfterLoss(loss), at, value);
        }
    }

    pub fn read_through(&mut self, value: Value, at: TokenRange) -> Walked {
        self.require_alive(value, at);
        self.require_non_null(value, at, NullUse::Read)
    }

    pub fn retain(&mut self, value: Value, at: TokenRange, as_pointer: bool) {
        self.require_alive(value, at);
        let Some(reference) = self.reference(value) else { return };
        // It is common to hand an object on first, and to take the reference for that afterwards.
        let was_lost = reference.lost.take();
        if reference.debt.take().is_none() {
            reference.shared |= was_lost.is_some();
            reference.count = reference.count.saturating_add(1);
            reference.unwrapped = reference.unwrapped.saturating_add(as_pointer.into());
        }
    }

    /// Whether the body may give up a reference to `value`. If not, that is a hazard.
    fn check_owned(&mut self, value: Value, at: TokenRange) -> bool {
        let Some(&mut reference) = self.reference(value) else { return false };
        match reference.lost {
            Some(loss) if loss.how == LossKind::ContainerReleased => {
                self.record_once(HazardKind::UseAfterLoss(loss), at, value)
            }
            Some(loss) if loss.how != LossKind::Stored => self.record_once(HazardKind::GivenUpTwice(loss), at, value),
            _ if value.borrowed && reference.unwrapped == 0 && !reference.shared => {
                self.record_once(HazardKind::NotOwned, at, value)
            }
            _ => return true,
        }
        false
    }

    /// The body releases a reference, or hands it to a function that steals it.
    pub fn give_up(&mut self, value: Value, at: TokenRange, how: LossKind) {
        let is_owned = self.check_owned(value, at);
        if how == LossKind::Released {
            self.run_code(at);
        }
        let Some(reference) = self.reference(value).filter(|_| is_owned) else { return };
        let is_last = match (reference.count, reference.ownership) {
            (0, Ownership::Borrowed) => return reference.debt = Some(at),
            (0, _) | (1, Ownership::Owned) => true,
            _ => false,
        };
        reference.count = (reference.count - 1).max(0);
        reference.unwrapped = (reference.unwrapped - 1).max(0);
        reference.lost = is_last.then_some(Loss { how, at, then: None });
        if is_last {
            // If memory is read again, it has been given another object.
            self.path.remembered.retain(|it| it.value != value || matches!(it.expression, Expression::Operation(..)));
        }
        if is_last && how == LossKind::Released {
            let items = self.path.atoms.iter_mut().map(|atom| &mut atom.reference);
            for item in items.filter(|item| item.container == value.as_atom() && item.count == 0 && item.lost.is_none())
            {
                item.lost = Some(Loss { how: LossKind::ContainerReleased, at, then: None });
            }
        }
    }

    /// A plain pointer's reference moves into a stack reference.
    pub fn wrap(&mut self, value: Value, at: TokenRange) {
        self.require_alive(value, at);
        let is_owned = self.check_owned(value, at);
        let Some(reference) = self.reference(value).filter(|_| is_owned) else { return };
        match (reference.count, reference.ownership) {
            (0, Ownership::Borrowed) => reference.debt = Some(at),
            (0, _) => (reference.ownership, reference.count) = (Ownership::Owned, 1),
            _ => reference.unwrapped = (reference.unwrapped - 1).max(0),
        }
    }

    /// A stack reference's reference moves into a plain pointer.
    pub fn unwrap(&mut self, value: Value, at: TokenRange) {
        let is_owned = self.check_owned(value, at);
        let Some(reference) = self.reference(value).filter(|_| is_owned) else { return };
        if reference.count == 0 {
            (reference.ownership, reference.count) = (Ownership::Owned, 1);
        }
        (reference.unwrapped, reference.stolen) = (reference.unwrapped.saturating_add(1), Some(at));
    }

    /// `value` is written to memory other than the stack. Says whether the body had a reference to it.
    pub fn store(&mut self, value: Value, at: TokenRange) -> bool {
        self.require_alive(value, at);
        self.disturb_containers(None);
        let Some(reference) = self.reference(value) else { return false };
        reference.shared = true;
        if reference.ownership == Ownership::Owned && reference.count == 1 && !value.borrowed {
            reference.lost = Some(Loss { how: LossKind::Stored, at, then: None });
        }
        reference.count > 0
    }

    /// A container, or with `None` any container, may have been written to. Whoever read an item from it before
    /// may own that item now.
    pub fn disturb_containers(&mut self, container: Option<Value>) {
        for reference in self.path.atoms.iter_mut().map(|atom| &mut atom.reference) {
            if reference.container.is_some_and(|own| container.is_none_or(|container| container.as_atom() == Some(own)))
            {
                (reference.container, reference.debt) = (None, None);
                if reference.ownership == Ownership::Borrowed {
                    reference.ownership = Ownership::Unknown;
                }
            }
        }
    }

    /// Any code may run here, and drop the references that the body has handed on.
    pub fn run_code(&mut self, at: TokenRange) {
        for atom in self.path.atoms.iter_mut().filter(|atom| atom.source.origin != Origin::Other) {
            if let Some(loss) = &mut atom.reference.lost
                && matches!(loss.how, LossKind::HandedOn | LossKind::Stored)
            {
                loss.then.get_or_insert(at);
            }
        }
    }
}
