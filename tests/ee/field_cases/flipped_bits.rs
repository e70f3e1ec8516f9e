//! One bit changes at rest, also after a cut.

use nvkeep_sim::{Device, Fault, SimFlash};

use crate::support::{Rig, Values, st_reader};

/// Flips a bit of each word in turn. Only a value that sits in its line may change, and the store
/// must go on.
fn each_word(rig: &Rig, start: &SimFlash, values: &Values) {
    for word in 0..start.image().len() / 4 {
        let (mut flash, mut values) = (start.clone(), values.clone());
        let line = &start.image()[word / 2 * 8..][..8];
        flash.flip_bit((word * 32 + word * 7 % 32) as u32);
        rig.boot(&mut flash, |store| {
            if let Some((address, _)) = st_reader::element(rig, line) {
                store.write(address, 7).unwrap();
                values.insert(address, [7, 0, 0]);
            }
            rig.assert_holds(store, &values);
            rig.write_until_transfer(store, &mut values);
        });
        rig.assert_boots_with(&mut flash, &values);
    }
}

#[test]
fn a_bit_costs_at_most_its_own_value_after_a_cut_at_each_step_of_a_transfer() {
    let rig = Rig::tiny().mapped(true);
    let (full, values) = rig.about_to_transfer();
    for after in 0.. {
        let mut flash = full.clone();
        rig.boot(&mut flash, |store| {
            store
                .flash_mut()
                .faults_mut()
                .schedule(after, Fault::CleanCut);
            let _ = store.write(1, values[&1][0]).and_then(|_| store.clean_up());
        });
        let was_cut = !flash.faults().is_powered();
        println!("cut after {after}");
        each_word(&rig, &flash, &values);
        // A recovery leaves zeros where marks were.
        rig.boot(&mut flash, |_| ());
        each_word(&rig, &flash, &values);
        if !was_cut {
            assert!(after > 20);
            break;
        }
    }
}
