//! Structs that our releases saved.

use super::loaded;
use crate::support::fixtures::Fixture;

#[test]
fn frozen_structs_load() {
    let fixtures = Fixture::all("saved");
    assert_eq!(fixtures.len(), 2);
    for fixture in fixtures {
        fixture.rig.boot(&mut fixture.flash(), |store| {
            assert_eq!(loaded(store, 10).unwrap(), b"pump 7, north");
            assert_eq!(loaded(store, 20).unwrap(), b"");
            assert_eq!(loaded(store, 30).unwrap(), b"short");
            assert_eq!((loaded(store, 1), loaded(store, 40)), (None, None));
            assert_eq!(store.listed().as_ref(), Ok(&fixture.values));
        });
    }
}
