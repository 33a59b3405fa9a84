//! The engine's entry points for R, with a file for each subject. Each converts its arguments
//! (`input.rs`), calls the engine (`session.rs`) and converts the result (`output.rs`). R words the
//! failures.

mod designs;
mod fits;
mod input;
mod machine;
mod output;
mod plans;
mod rules;
mod searches;
mod session;
mod spaces;

use extendr_api::prelude::*;

extendr_module! {
    mod glmmdesign;
    use designs;
    use fits;
    use machine;
    use plans;
    use rules;
    use searches;
    use spaces;
}
