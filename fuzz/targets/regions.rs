#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| selfdex_fuzz::regions::check(input));
