//! `Capabilities` and `CapabilityStore`: the cases that the host runs too.

use cerise_test::{Result, Startup};

macro_rules! cases {
    ($($module:ident::$case:ident,)*) => {$(
        pub async fn $case(test: &Startup) -> Result<()> {
            sandbox_tests::$module::$case(&test.namespace).await
        }
    )*};
}

sandbox_tests::with_protocol_cases!(cases);
