//! Reads `build_options`: selfdex's own options, and those of the Pizza&Chili site's indexes.

use std::collections::BTreeSet;
use std::str::FromStr;

use selfdex::{Kind, Options};

use crate::failure::{Code, Failure, Result};

const SITE_WORDS: &str = "samplerate, sampletext, samplepsi, a bare number, -b, -B, -f, -a, free_text, \
                          copy_text, factor, filename and withload";

/// The parameters of all kinds.
fn parameter_names() -> BTreeSet<&'static str> {
    let of_kind = |&kind| Options::new().with_kind(kind).parameters();
    Kind::ALL.iter().flat_map(of_kind).map(|it| it.0).collect()
}

/// What `build_options` asks for.
pub struct BuildRequest {
    pub options: Options,
    /// Whether the build takes over the text, and frees it.
    pub frees_text: bool,
}

/// `default_kind` is the value of `SELFDEX_KIND`.
pub fn parse(text: &str, default_kind: &str) -> Result<BuildRequest> {
    let is_gap = |it: char| it.is_ascii_whitespace() || it == ';' || it == '=';
    let mut words = text.split(is_gap).filter(|word| !word.is_empty()).peekable();
    let (mut options, mut frees_text, mut kind) = (Options::new(), false, None);
    // The site's parameters are applied at the end, because each counts only if the kind has it, and `kind`
    // may be the last word.
    let (mut site_parameters, mut superbucket_kib) = (Vec::new(), None);
    while let Some(word) = words.next() {
        match word {
            "kind" => kind = Some(value::<String>(word, words.next())?.parse::<Kind>()?),
            "count_only" | "extract_only" => {
                let is_on = words.next_if(|it| ["0", "1"].contains(it)) != Some("0");
                options = match word {
                    "count_only" => options.with_count_only(is_on),
                    _ => options.with_parameter(word, is_on.into()),
                };
            }
            _ if parameter_names().contains(word) => {
                options = options.with_parameter(word, value(word, words.next())?);
            }
            "sample_rate" | "samplerate" => {
                options = options.with_sample_rate(value(word, words.next())?)
            }
            "sampletext" => site_parameters.push(("extract_rate", value(word, words.next())?)),
            "samplepsi" => site_parameters.push(("psi_rate", value(word, words.next())?)),
            "-b" => site_parameters.push(("bucket", value(word, words.next())?)),
            "-B" => superbucket_kib = Some(value::<u64>(word, words.next())?),
            "-f" => options = with_sampled_fraction(options, value(word, words.next())?)?,
            "-a" => match value(word, words.next())? {
                owner @ 0..=2u64 => frees_text = owner == 1,
                other => return Err(wrong(format!("-a is {other}; give 0, 1 or 2"))),
            },
            "free_text" => frees_text = true,
            "factor" | "filename" => drop(value::<String>(word, words.next())?),
            "withload" | "copy_text" => {}
            _ => match word.parse() {
                Ok(number) => site_parameters.push(("inverse_epsilon", number)),
                Err(_) => {
                    let own = Vec::from_iter(parameter_names()).join(", ");
                    return Err(wrong(format!(
                        "{word:?} is unknown; the options are kind, sample_rate, count_only, {own}, {SITE_WORDS}"
                    )));
                }
            },
        }
    }
    options = options.with_kind(match kind {
        Some(kind) => kind,
        None if default_kind.is_empty() => Kind::default(),
        None => default_kind
            .parse()
            .map_err(|it| Code::Options.because(format!("SELFDEX_KIND: {it}")))?,
    });
    for (name, value) in site_parameters {
        if parameter(&options, name).is_some() {
            options = options.with_parameter(name, value);
        }
    }
    if let Some((kib, bucket)) = superbucket_kib.zip(parameter(&options, "bucket")) {
        options =
            options.with_parameter("superbucket", kib.saturating_mul(1024).div_ceil(bucket.max(1)));
    }
    Ok(BuildRequest { options, frees_text })
}

fn parameter(options: &Options, name: &str) -> Option<u64> {
    options.parameters().into_iter().find(|it| it.0 == name).map(|it| it.1)
}

/// Applies FM-index version 2's `-f`: the fraction of positions that have an SA sample.
fn with_sampled_fraction(options: Options, fraction: f64) -> Result<Options> {
    match fraction {
        0.0 => Ok(options.with_count_only(true)),
        0.0..=1.0 => Ok(options.with_sample_rate((1.0 / fraction).round() as u64)),
        _ => Err(wrong(format!("-f is {fraction}; give a fraction from 0 to 1"))),
    }
}

fn value<T: FromStr>(name: &str, word: Option<&str>) -> Result<T> {
    let word = word.ok_or_else(|| wrong(format!("{name} lacks its value; give one after it")))?;
    word.parse().map_err(|_| wrong(format!("{name} is {word:?}; give a number")))
}

fn wrong(fault: String) -> Failure {
    Code::Options.because(format!("build option {fault}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> String {
        let BuildRequest { options, frees_text } = parse(text, "").unwrap();
        let values: Vec<_> = options.parameters().iter().map(|it| it.1).collect();
        let flags = ["", " count"][usize::from(options.count_only())].to_owned()
            + ["", " free"][usize::from(frees_text)];
        format!("{} {} {values:?}{flags}", options.kind(), options.sample_rate())
    }

    #[test]
    fn the_sites_options_mean_what_they_did() {
        for (text, expected) in [
            ("", "fast 32 [32]"),
            ("samplerate=64;factor=20;filename=a.txt;withload;copy_text", "fast 64 [64]"),
            ("samplerate 16 sampletext 128 samplepsi 64 free_text", "fast 16 [128] free"),
            ("samplepsi=64 kind=csa", "csa 32 [32, 64]"),
            ("kind=csa psi_rate=16 sample_rate=8", "csa 8 [8, 16]"),
            ("kind=lz 10", "lz 32 [10, 0]"),
            ("kind=lz extract_only 5", "lz 32 [5, 1]"),
            ("kind=sa 10 -b 7 -B 3 sampletext 9", "sa 32 []"),
            ("-B 32 -b 1024 -f 0.02 -a 1 kind fmi2", "fmi2 50 [50, 1024, 32] free"),
            ("-f 0 -a 2", "fast 32 [32] count"),
            ("count_only=1 kind=fm;superbucket=4", "fm 32 [32, 512, 4] count"),
            ("count_only=0\n", "fast 32 [32]"),
        ] {
            assert_eq!(read(text), expected, "{text}");
        }
    }

    #[test]
    fn the_environment_chooses_the_kind_unless_an_option_does() {
        assert_eq!(parse("", "csa").unwrap().options.kind(), Kind::Csa);
        assert_eq!(parse("kind=af", "nonsense").unwrap().options.kind(), Kind::Af);
        assert!(
            parse("", "nonsense").is_err_and(|it| it.message.starts_with("SELFDEX_KIND: unknown"))
        );
    }

    #[test]
    fn a_wrong_option_is_named() {
        for (text, expected) in [
            ("sampelrate=4", "\"sampelrate\" is unknown; the options are kind"),
            ("samplerate", "samplerate lacks its value"),
            ("samplerate=-4", "samplerate is \"-4\""),
            ("-f 1.5", "from 0 to 1"),
            ("-f nan", "from 0 to 1"),
            ("-a 3", "0, 1 or 2"),
            ("kind=fmi", "the kinds are"),
        ] {
            assert!(parse(text, "").is_err_and(|it| it.message.contains(expected)), "{text}");
        }
    }
}
