//! The reader takes what people write, and names the place and cause of each mistake.

use warpbench_engine::{Error, Platform, Random, Settings};
use warpbench_workloads::{Keep, SpikingNetwork};

use crate::sequential;

const GOOD: &str = r#"{"end": 50, "neurons": [
{"model": "intfire1", "tau_m": 10, "refractory": 5},
{"model": "intfire2", "tau_m": 10, "tau_s": 25, "bias": 1.5}],
"synapses": [{"from": 1, "to": 0, "weight": 0.7, "delay": 2}],
"stimuli": [{"to": 0, "time": 12, "weight": 0.6}]}"#;

fn edited(from: &str, to: &str) -> String {
    assert!(GOOD.contains(from), "{from}");
    GOOD.replacen(from, to, 1)
}

fn error(text: &str) -> String {
    SpikingNetwork::from_json(text).expect_err(text).to_string()
}

#[test]
fn other_spellings_give_the_same_network() {
    let digest = |text: &str| {
        sequential(&SpikingNetwork::from_json(text).unwrap(), 50.0)
            .0
            .digest
    };
    for (from, to) in [
        (r#""from": 1, "to": 0"#, r#""to": -0.0, "from": 1.0"#),
        ("intfire2", "IntFire2"),
        ("0.7", "7E-1"),
        ("\"end\": 50, ", "\n\t"),
    ] {
        assert_eq!(digest(&edited(from, to)), digest(GOOD), "{to}");
    }
    assert_ne!(digest(&edited("0.7", "0.8")), digest(GOOD));
}

#[test]
fn a_mistake_is_named_with_its_place() {
    #[rustfmt::skip]
    let cases = [
        ("\"delay\": 2", "\"delay\": -2", "line 4, column 60, synapses[0].delay", "found `-2`, expected a time in ms, 0 or more"),
        ("\"delay\"", "\"dealy\"", "line 4", "unknown key `dealy`, expected one of `from`, `to`, `weight`, `delay`"),
        (", \"delay\": 2", "", "synapses[0]", "missing key `delay`"),
        ("\"from\": 1", "\"from\": 2", "synapses[0].from", "there is no neuron 2; they are numbered from 0 to 1"),
        ("\"to\": 0, \"w", "\"to\": 9, \"w", "synapses[0].to", "there is no neuron 9"),
        ("\"to\": 0, \"t", "\"to\": 2, \"t", "stimuli[0].to", "there is no neuron 2"),
        ("\"from\": 1", "\"from\": 0.5", "synapses[0].from", "expected a neuron's place"),
        ("\"from\": 1", "\"from\": 1, \"from\": 0", "synapses[0]", "repeated key `from`"),
        ("0.7", "\"0.7\"", "synapses[0].weight", "found string \"0.7\", expected a number"),
        ("0.7", "1e300", "synapses[0].weight", "from -1e9 to 1e9"),
        ("0.7", "1e999", "synapses[0].weight", "out of range"),
        ("0.7", "NaN", "synapses[0].weight", "does not allow NaN"),
        ("0.7", "null", "synapses[0].weight", "found null"),
        ("intfire2", "izhikevich", "neurons[1]", "unknown model `izhikevich`"),
        ("\"tau_s\": 25", "\"tau_s\": 10", "line 3", "`tau_s` must be above `tau_m`"),
        ("\"tau_m\": 10", "\"tau_m\": 0", "neurons[0].tau_m", "from 1e-6 to 1e12"),
        ("\"refractory\": 5", "\"bias\": 5", "neurons[0]", "intfire1 has no `bias`"),
        (", \"bias\": 1.5", "", "neurons[1]", "missing key `bias`"),
        ("\"time\": 12", "\"time\": -1", "stimuli[0].time", "0 or more"),
        ("\"end\": 50", "\"end\": -5", "line 1", "0 or more"),
        ("{\"to\": 0, \"time\": 12, \"weight\": 0.6}", "[0, 12, 0.6]", "stimuli[0]", "found a list, expected an object"),
        ("0.6}]", "0.6},]", "line 5", "trailing comma"),
        ("\"stimuli\"", "// input\n\"stimuli\"", "line 5, column 1", "does not allow comments"),
        ("\"stimuli\"", "\u{201C}stimuli\u{201D}", "line 5, column 1", "curly quotes"),
        ("0.6}]}", "0.6}]}}", "line 5", "more text follows"),
        ("0.6}]}", "0.6", "stimuli[0]", "the file ends in the middle"),
    ];
    for (from, to, place, cause) in cases {
        let message = error(&edited(from, to));
        assert!(
            message.contains(place) && message.contains(cause),
            "{to}: {message}"
        );
    }
    assert_eq!(error(" \n"), "the file is empty");
    assert_eq!(error(r#"{"neurons": []}"#), "neurons: the list is empty");
}

#[test]
fn a_message_stays_one_short_line() {
    let long_key = edited("bias", &"\\u001b[2J\\n".repeat(10_000));
    for text in [long_key, edited("0.7", &"[".repeat(100_000))] {
        let message = error(&text);
        assert!(
            message.chars().count() < 500 && !message.contains(char::is_control),
            "{message}"
        );
    }
}

#[test]
fn a_damaged_file_is_refused_or_runs() {
    let pieces = [
        "", "-", "0", "9", "e9", "e-7", ".", ",", "\"", "{", "}", "[", "]", "\n", "é", "\\", "null",
    ];
    let (mut random, mut ran, mut refused) = (Random::new(1, 0), 0, 0);
    for _ in 0..20_000 {
        let mut text = GOOD.to_owned();
        for _ in 0..=random.below(2) {
            let start = text.floor_char_boundary(random.below(text.len() as u64) as usize);
            let end = text.floor_char_boundary(start + random.below(3) as usize);
            text.replace_range(
                start..end,
                pieces[random.below(pieces.len() as u64) as usize],
            );
        }
        match SpikingNetwork::from_json(&text) {
            Ok(network) => {
                match network.run(Keep::Count, &Settings::until(15.0), &Platform::Sequential) {
                    Err(Error::Model(fault)) => {
                        assert!(fault.cause.contains("run away"), "{text}: {fault}")
                    }
                    other => assert!(other.is_ok(), "{text}: {other:?}"),
                }
                ran += 1;
            }
            Err(error) => {
                let message = error.to_string();
                assert!(
                    message.starts_with("line ") || message.contains("there is no neuron"),
                    "{text}: {message}"
                );
                refused += 1;
            }
        }
    }
    assert!(
        ran > 200 && refused > 200,
        "{ran} ran and {refused} were refused"
    );
}
