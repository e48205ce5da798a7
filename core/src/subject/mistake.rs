//! Declarations that nothing could check.

use linpoint_spec::{Claim, Property};

use super::Subject;
use crate::words::list;

impl Subject {
    /// A claim or a role that does not fit the object, and would be checked by nothing.
    pub(crate) fn mistake(&self) -> Option<String> {
        let (interface, name) = (&self.target.interface, &self.target.name);
        let (methods, claims) = (interface.method_names(), self.declaration.claims.keys());
        let mut named = claims
            .clone()
            .filter_map(|claim| claim.method)
            .chain(self.declaration.roles.restricted_methods());
        if let Some(method) = named.find(|method| !methods.contains(method)) {
            return Some(format!(
                "{name} has no method {method:?}, only {}",
                list(&methods, "and")
            ));
        }
        let threads = 0..*self.target.roles.thread_counts().end();
        if let Some(method) = methods.iter().find(|method| {
            !threads
                .clone()
                .any(|thread| self.target.roles.allows(thread, method))
        }) {
            return Some(format!("the roles of {name} let no thread call {method}"));
        }
        let is_never_dropped = |claim: &&Claim| {
            let is_claimed = |method| claim.method.is_none_or(|claimed| claimed == method);
            claim.property == Property::CancelSafe && !interface.cancellable().any(is_claimed)
        };
        if let Some(claim) = claims.clone().find(is_never_dropped) {
            return Some(format!(
                "{name} cannot be judged {claim}: that needs an async method that may be cancelled"
            ));
        }
        let fits = |property: Property| match property {
            Property::MemorySafe | Property::RaceFree | Property::CancelSafe => true,
            _ if property.needs_doorway() => interface.is_held(),
            _ => property.is_progress() || interface.condition(property).is_some(),
        };
        let misfit = claims.into_iter().find(|claim| !fits(claim.property))?;
        let conditions = list(
            interface.conditions.iter().map(|(property, _)| property),
            "and",
        );
        Some(format!(
            "{name} cannot be judged {misfit}: the conditions of this kind of object are {conditions}"
        ))
    }
}
