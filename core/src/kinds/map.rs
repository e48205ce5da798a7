//! Subjects that are maps.

use linpoint_spec::Value;
use linpoint_spec::objects::map::{Map, MapOp, MapSpec, UpdatingMap};

use crate::object::item::{item, taken};
use crate::{Arg, Item, Method, Object, Subject};

/// Few keys, so that calls meet. Three give an ordered map a middle.
fn keyed(name: &'static str) -> Method {
    Method::new(name).arg(Arg::one_of([1, 2, 3]))
}

fn object() -> Object<MapSpec> {
    Object::new(|_| MapSpec::default())
        .method(keyed("insert").arg(Arg::Fresh))
        .method(keyed("get"))
        .method(keyed("remove"))
}

fn invoke<K: Item, V: Item>(map: &impl Map<K, V>, op: &MapOp) -> Value {
    match op {
        MapOp::Insert(key, value) => map.insert(item(key), item(value)).into(),
        MapOp::Get(key) => taken(map.get(item(key))),
        MapOp::Remove(key) => taken(map.remove(item(key))),
        _ => unreachable!("scenarios make no call {op:?} on a plain map"),
    }
}

impl Subject {
    /// A map, with the keys 1 to 3.
    pub fn map<K: Item, V: Item, M>(new: impl Fn() -> M + Send + Sync + 'static) -> Self
    where
        M: Map<K, V> + Send + Sync + 'static,
    {
        Self::new(object(), move |_| new(), |map, _, op| invoke(map, op))
    }

    /// A map whose writes say what they found, with the keys 1 to 3.
    pub fn updating_map<K: Item, V: Item, M>(new: impl Fn() -> M + Send + Sync + 'static) -> Self
    where
        M: UpdatingMap<K, V> + Send + Sync + 'static,
    {
        let object = object()
            .method(keyed("replace").arg(Arg::Fresh))
            .method(keyed("get_or_insert").arg(Arg::Fresh));
        Self::new(
            object,
            move |_| new(),
            |map, _, op| match op {
                MapOp::Replace(key, value) => taken(map.replace(item(key), item(value))),
                MapOp::GetOrInsert(key, value) => {
                    map.get_or_insert(item(key), item(value)).to_value()
                }
                _ => invoke(map, op),
            },
        )
    }
}
