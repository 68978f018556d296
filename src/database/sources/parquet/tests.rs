//! Files that are read in part, against the same files read whole.

use std::collections::BTreeSet;

use proptest::prelude::any;
use rand::Rng;

use crate::testing::{pick, random, seeded};
use crate::{Instance, Repairs};

const TYPED_COLUMNS: &[&str] = &["id", "u", "s", "f", "dec", "day", "ts", "b", "cat", "n", "st.a", "tags"];

seeded! {
    cases = 200;

    fn reading_only_the_named_columns_changes_no_answer(seed in any::<u64>()) {
        let random = &mut random(seed);
        let file = pick(random, &["plain", "delta", "zstd"]);
        let columns = if file == "zstd" { &["id", "s"] } else { TYPED_COLUMNS };
        let [key, shown, tested] = [(); 3].map(|()| pick(random, columns));
        let (path, copies) = (format!("tests/data/{file}.parquet"), random.random_range(1..=2));
        let builder = (0..copies).fold(Instance::builder().table("other", &path), |own, _| own.table("t", &path));
        let builder = builder
            .constraint(&format!("key t(\"{key}\")"))
            .query(&format!("SELECT \"{shown}\" FROM t WHERE \"{tested}\" IS NOT NULL"));
        let [narrow, whole] = [true, false].map(|skips| builder.clone().only_named_columns(skips).build().unwrap());
        let answers = |instance| {
            let repairs = Repairs::new(instance);
            (repairs.certain_answers().unwrap(), repairs.possible_answers().unwrap())
        };
        assert_eq!(answers(&narrow), answers(&whole));

        // A relation from two files keeps all its columns.
        let arity = if copies == 1 { BTreeSet::from([key, shown, tested]).len() } else { whole.database.tables[1].arity };
        assert_eq!((narrow.database.tables[0].len(), narrow.database.tables[1].arity), (0, arity));
    }
}
