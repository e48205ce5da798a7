//! The built-in tables of dining philosophers.

mod meals;

use linpoint_core::{Method, Object, Subject};
use linpoint_impls::flawed::philosophers::naive;
use linpoint_impls::philosophers::{all_at_once, feeding, ordered};
use linpoint_spec::Property::Linearizable;

use meals::MealsSpec;

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::philosophers(all_at_once::AllAtOnce::new).declare(all_at_once::declaration()),
        Subject::philosophers(naive::Naive::new).declare(naive::declaration()),
        Subject::philosophers(ordered::Ordered::new).declare(ordered::declaration()),
        feeding_table().declare(feeding::declaration()),
    ]
}

fn feeding_table() -> Subject {
    let object = Object::new(|_| MealsSpec::default())
        .method(Method::new("dine"))
        .partial()
        .judged_as([Linearizable]);
    Subject::new(
        object,
        |setup| feeding::Feeding::new(setup.threads),
        |table, me, _| table.dine(me).into(),
    )
}
