//! Subjects that are maps.

use linpoint_spec::Value;
use linpoint_spec::objects::map::{Map, MapOp, MapSpec, UpdatingMap};

use crate::object::item::{item, taken};
use crate::{Arg, Item, Method, Object, Subject};

fn object() -> Object<MapSpec> {
    Object::new(|_| MapSpec::default())
        .method(Method::keyed("insert").arg(Arg::Fresh))
        .method(Method::keyed("get"))
        .method(Method::keyed("remove"))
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
    /// A map. Most scenarios use the keys 1 to 3, and the deep ones use as many as it takes.
    pub fn map<K: Item, V: Item, M>(new: impl Fn() -> M + Send + Sync + 'static) -> Self
    where
        M: Map<K, V> + Send + Sync + 'static,
    {
        Self::new(
            object().anonymous(),
            move |_| new(),
            |map, _, op| invoke(map, op),
        )
    }

    /// A [map](Self::map) whose writes say what they found.
    pub fn updating_map<K: Item, V: Item, M>(new: impl Fn() -> M + Send + Sync + 'static) -> Self
    where
        M: UpdatingMap<K, V> + Send + Sync + 'static,
    {
        let object = object()
            .anonymous()
            .method(Method::keyed("replace").arg(Arg::Fresh))
            .method(Method::keyed("get_or_insert").arg(Arg::Fresh));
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
