use super::*;
use crate::study::external::pattern::Pattern;

use Kind::{Count, Other, Rate, Time};

/// Groups that take a little of a number, some of it, and all of it.
const GROUPS: [&str; 5] = [r"(\d+)", r"([0-9.]+)", r"([\d.,]+)", r"(\S+)", r"(.+)"];

fn pick(kind: Kind, stated: &str, pattern: &str, text: &str) -> Result<f64, String> {
    let (mark, unit) = match stated {
        "" => (None, None),
        "." => (Some(Mark::Point), None),
        "," => (Some(Mark::Comma), None),
        unit => (None, Some(Unit::stated(unit, kind).unwrap())),
    };
    let pattern = Pattern::new(pattern)?;
    let found = pattern.found(text, pattern.find(text).last().ok_or("no match")?);
    read(&found, &Style { kind, unit, mark }).map(|number| number.value)
}

/// Each line is `TEXT => VALUE`, or `TEXT => WORDS OF THE REFUSAL`.
fn cases(table: &str) -> impl Iterator<Item = (&str, &str)> {
    table
        .trim()
        .lines()
        .map(|line| line.trim().rsplit_once(" => ").unwrap())
}

fn fault(read: Result<f64, String>, expected: &str) -> Option<String> {
    let is_right = match (&read, expected.parse::<f64>()) {
        (Ok(value), Ok(expected)) => *value == expected,
        (Err(refusal), Err(_)) => refusal.contains(expected),
        _ => false,
    };
    (!is_right).then(|| format!("{read:?}, not {expected}"))
}

/// The value must not depend on how much of the number the group takes.
#[track_caller]
fn with_any_group(kind: Kind, stated: &str, table: &str) {
    let mut faults = Vec::new();
    for (text, expected) in cases(table) {
        for group in GROUPS {
            let read = pick(
                kind,
                stated,
                &format!(r"^x: \D*?{group}"),
                &format!("x: {text}"),
            );
            faults.extend(fault(read, expected).map(|fault| format!("{text} by {group}: {fault}")));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Each line is `PATTERN @ TEXT => ...`.
#[track_caller]
fn with_patterns(kind: Kind, stated: &str, table: &str) {
    let faults = cases(table).filter_map(|(case, expected)| {
        let (pattern, text) = case.split_once(" @ ").unwrap();
        fault(pick(kind, stated, pattern, text), expected).map(|fault| format!("{case}: {fault}"))
    });
    let faults = Vec::from_iter(faults);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn numerals_of_languages_and_locales() {
    with_any_group(
        Rate,
        "",
        "
        4500 => 4500
        4500. => 4500
        2.5. => 2.5
        .5 => 0.5
        +7 => 7
        -7 => -7
        −7,5 => -7.5
        1.5e+06 => 1500000
        1,5E6 => 1500000
        1.E6 => 1000000
        0.15D+07 => 1500000
        1.5q2 => 150
        0x1F4 => 500
        0x1.8p+3 => 12
        1_000_000 => 1000000
        4500L => 4500
        2,75 => 2.75
        0,750 => 0.75
        1234,567 => 1234.567
        1.234 => 1.234
        1,234,567 => 1234567
        1,234.5 => 1234.5
        1.234.567 => 1234567
        1.234,5 => 1234.5
        12,34,567 => 1234567
        1'234'567 => 1234567
        1’234.5 => 1234.5
        1\u{202F}234\u{202F}567,5 => 1234567.5
        1.2×10⁶ => 1200000
        1.2 x 10^6 => 1200000
        1.2*10**6 => 1200000
        (1.2 ± 0.1)e6 => 1200000
        1,234 => if it is 1234, or decimal-mark = \",\" if it is 1.234
        1.2.3 => not a number
        1e999 => not a number
        1'23 => not a number
        1.2 x 1000 => only `1.2`
        10^6 => only `10`
        1.#INF => only `1`
    ",
    );
}

#[test]
fn a_stated_mark_decides_and_is_checked() {
    with_any_group(
        Rate,
        ",",
        "1,234 => 1.234\n1.234 => 1234\n1.5 => not a number with",
    );
    with_any_group(
        Rate,
        ".",
        "1,234 => 1234\n1.234 => 1.234\n2,75 => not a number with",
    );
}

#[test]
fn counts_are_whole() {
    with_any_group(
        Count,
        "",
        "
        1,234 => 1234
        1.234 => ambiguous
        1.234e6 => 1234000
        1.234M => 1234000
        1,234k => ambiguous
        4500,12 => no whole count
        2.5 billion => 2500000000
        1.2B => 1200000000
        4500 events in a while => 4500
        4500 events/s => in doubt
    ",
    );
}

#[test]
fn rates_have_multipliers_and_a_time() {
    with_any_group(
        Rate,
        "",
        "
        1.2M => 1200000
        4.35 M events/s => 4350000
        1,2 Mio. Ereignisse/s => 1200000
        12k => 12000
        1.2Mev/s => 1200000
        1.2 MEPS => 1200000
        3 kHz => 3000
        2 Ki/s => 2048
        1.2 million events per second => 1200000
        1.2 ± 0.1 M/s => 1200000
        45 events/ms => 45000
        120 committed events per minute => 2
        7 ev/µs => 7000000
        4500 messages/sec => 4500
        4500events => 4500
        120 events a minute => 2
        45 events/10s => in doubt
        1k2 => in doubt
        1.2m => in doubt
        1.2X => in doubt
        1.2 Mcells/s => in doubt
        50 ns/event => in doubt
        4500 ev/s/core => in doubt
        4500 events/s per rank => in doubt
    ",
    );
}

#[test]
fn times_have_units_and_parts() {
    with_any_group(
        Time,
        "",
        "
        12.5 => 12.5
        12.5 seconds => 12.5
        800 ms => 0.8
        800ms => 0.8
        800 (msec) => 0.8
        800 Millisekunden => 0.8
        800 ± 5 ms => 0.8
        250 µs => 0.00025
        800 milli-seconds => 0.8
        250us => 0.00025
        1.5e9 ns => 1.5
        1,5 min => 90
        3 CPU minutes => 180
        2h => 7200
        1m2.500s => 62.5
        0m1,234s => 1.234
        1h2m3s => 3723
        1d2h => 93600
        1 min 30 s => 90
        1 hour, 2 minutes and 3 seconds => 3723
        5s 300ms => 5.3
        1:02:03.5 => 3723.5
        1:02.50elapsed => 62.5
        2-03:00:00 => 183600
        1 day, 2:03:04.5 => 93784.5
        1:23 min => 83
        1:23 h => 4980
        1:23 => ambiguous
        1:75 => no time like
        1.2Ks => 1200
        1.2 ks => 1200
        18.4467 Ms => 18446700
        800 MS => 0.8
        800 Msec => 0.8
        5 cs => 0.05
        250 wall-clock ms => 0.25
        250 host ms => in doubt
        1.2Qs => in doubt
        12 MB => in doubt
        <1s => only a bound
        >=1 s => only a bound
        1h30 => in doubt
        5 m => in doubt
        800 ticks => in doubt
        800 \u{FFFD}s => in doubt
    ",
    );
}

#[test]
fn labels_give_units() {
    with_patterns(
        Time,
        "",
        r#"
        : (\S+) @ Time (ms): 800 => 0.8
        =(\S+) @ wall_time_us=250 => 0.00025
        : (\d+) @ {"elapsedMs": 800} => 0.8
        (\S+)$ @ run time in minutes ..... 2 => 120
        : (\S+) @ Elapsed (wall clock) time (h:mm:ss or m:ss): 1:02 => 62
        : (\S+) @ Time (min): 3 => in doubt
        : (\S+) @ Time [h]: 2 => 7200
        : (\S+) @ Time (wall, ms): 800 => 0.8
        : (\S+) @ Time (unit=ms): 800 => 0.8
        : (\S+) @ Time (n=4, ms): 800 => 0.8
        : (\S+) @ Run time (h=0.1): 12.5 => 12.5
        : (\S+) @ Run time (H100): 12.5 => 12.5
        : (\S+) @ Run time (ns-3): 12.5 => 12.5
        : (\S+) @ Run time (dt=0.1 ms): 12.5 => 12.5
        : (\S+) @ Run time (for 100ms): 12.5 => 12.5
        : (\S+)$ @ Run time (h: 0.1): 12.5 => 12.5
        : (\S+) @ Run time (MS-MPI): 12.5 => 12.5
        : (\S+) @ Run time (ms elapsed): 800 => 0.8
        : (\S+) @ Run time (wall ms): 800 => 0.8
        : (\S+) @ Time in min (total): 2 => 120
        : (\S+) @ Run time (mesh h): 12.5 => in doubt
        : (\S+) @ Run time (h 0.1): 12.5 => in doubt
        : (\S+) @ Run time (US cluster): 12.5 => in doubt
        : (\S+) @ Time (p99 ms): 45 => in doubt
        : (\S+) @ Time (np=4 ms): 45 => in doubt
        : (\S+) @ Time (wall=ms): 45 => 0.045
        : (\S+) @ Time (mode=h): 45 => in doubt
        : (\S+) @ time_ms (4 ranks): 45 => 0.045
        time": (\d+) @ {"time": 2, "unit": "min"} => 120
        : (\S+) @ Time (1e-3 s): 45 => in doubt
        : (\S+) @ Milliseconds elapsed: 800 => in doubt
        : (\S+) @ Time for a simulated hour: 5 => 5
        ms: (\S+) @ wall time for 100 ms: 2.5 => 2.5
        time,(\d+) @ time,800,ms => 0.8
        time": (\d+) @ {"time": 800, "time_unit": "ms"} => 0.8
        time_ms=(\S+) @ events=50 time_ms=800 => 0.8
        time_ms (\S+) @ events 50 time_ms 800 => 0.8
        ms: (\S+) @ events: 50 ms: 800 => 0.8
        time (\S+) @ time 0.5 cycles: 300 => 0.5
        took (\S+) @ took 800 ms: 5 failed => 0.8
        time=(\S+) @ time=0.5 ms_gvt=3 => 0.5
        (\S+)$ @ setup 800 ms 3.5 => 3.5
        (\S+)$ @ setup (800 ms) 3.5 => 3.5
        (\S+)$ @ [0.5 s] time (ms): 800 => 0.8
    "#,
    );
    with_patterns(
        Rate,
        "",
        r"
        (\S+)$ @ Event Rate (events/sec)     2500038.1 => 2500038.1
        : (\S+) @ Rate (Mev/s): 1.2 => 1200000
        : (\S+) @ Rate [M/s]: 1.2 => 1200000
        : (\S+) @ Million events per second: 1.2 => 1200000
        =(\S+) @ events_per_ms=45 => 45000
        : (\S+) @ Rate (x1000): 45 => in doubt
        : (\S+) @ Rate per core: 45 => in doubt
        rate (\S+) @ 1.2 M events/ms rate 45 => 45
        : (\S+) @ Model M rate: 45 => 45
        : (\S+) @ MIT simulator rate: 45 => 45
        : (\S+) @ Rate (K80): 45 => 45
        : (\S+) @ Rate (M1): 45 => 45
        : (\S+) @ Mega PHOLD rate: 45 => in doubt
        : (\S+) @ Rate (Mega PHOLD): 45 => in doubt
        : (\S+) @ Rate (model M): 45 => in doubt
        : (\S+) @ Rate (events per 10 ms): 45 => in doubt
        : (\S+) @ Rate (T = 100): 45 => 45
        : (\S+) @ Rate (K-80): 45 => 45
        : (\S+) @ Rate (M): 4.5 => 4500000
        : (\S+) @ Rate (ME/s): 4.5 => 4500000
        : (\S+) @ Rate: 4.5 ME/s => 4500000
        : (\S+) @ Mio. events/s: 4.5 => 4500000
        : (\S+) @ Rate_kHz_mean: 4.5 => 4500
        : (\S+) @ MEPS (total): 4.5 => 4500000
        : (\S+) @ Rate (ev ms-1): 45 => 45000
    ",
    );
}

#[test]
fn a_stated_unit_serves_where_none_is_printed() {
    with_any_group(
        Time,
        "ms",
        "800 => 0.8\n800 ms => 0.8\n800 ticks => 0.8\n1.2 s => 1.2\n1.2Ks => 1200",
    );
    with_patterns(Time, "s", r": (\S+) @ Time (ms): 800 => another unit");
    with_any_group(Time, "10ms", "80 jiffies => 0.8");
    with_any_group(Time, "min", "1:23 => 83\n2 => 120");
    with_any_group(
        Rate,
        "M/s",
        "1.2 => 1200000\n1.2m => 1200000\n900 ev/s => 900",
    );
    with_any_group(Rate, "events per ms", "1.2k => 1200000");
    with_any_group(Count, "1e3", "45 => 45000");
    for (kind, unit) in [
        (Time, "M"),
        (Time, "/s"),
        (Rate, "ms"),
        (Count, "k/s"),
        (Time, ""),
        (Time, "0s"),
    ] {
        assert!(Unit::stated(unit, kind).is_none(), "{unit}");
    }
}

#[test]
fn neighbours_are_told_from_digit_groups() {
    with_patterns(
        Rate,
        "",
        r"
        ^\d+,(\d+) @ 12,345 => 345
        ^(\d+), @ 12,345,678 => 12
        ^(?:[^,]*,){2}([^,]*) @ phold,4,450,125 => 450
        ^phold,(\d+) @ phold,4500,12 => 4500
        ^([0-9.]+) @ 12.5,3 => 12.5
        rate=(\d+) @ rate=4500,time=3 => 4500
        rate (\d+), @ rate 4500, 12 workers => 4500
        _(\d+)$ @ run_3_450 => 450
        ^(\d+) @ 4500,12 => one number or several
        rate (\d+), @ rate 1,234,567, done => one number or several
        ([0-9.]+) ev/s @ 1,234,567 ev/s => 1234567
        ([0-9.]+) ev/s @ at 1.5e+06 ev/s => 1500000
        rate.*?(\d+) ev/s @ rate 1,234,567 ev/s => 1234567
        : ([\d ,]+) @ rate: 1 234 567,5 ev/s => 1234567.5
        : (\S+) @ rate: 1 234 567 => only `1` of `1 234 567`
        (\d+) ev/s @ 12 345 ev/s => only `345` of `12 345`
        ^\d+ (\d+) @ 12 345 => 345
        (\d+) \d+ @ 12 345 => 12
        (\d+) ev/s @ rank 1 345 ev/s => 345
        ^rank 0(\s+\d+) @ rank 0  345 => 345
        rate.*(\d+) @ rate 2500 => only `0` of `2500`
        \d+\.(\d+) @ 2.75 => only `75` of `2.75`
        : \D*(\d+) @ rate: np.float64(1.5) => part of something else
        (\d+) ev/s @ 1.2 x 10^6 ev/s => part of something else
        (\S+) ev/s @ 4500 ± 20 ev/s => part of something else
        : (\S+) @ rate: 0.15+101 => 1.5e100
        : ([0-9.]+) @ rate: 0.15+101 => only `0.15`
        : (\S+) @ rate: ****** => too narrow
        : (\S+) @ rate: 4500/9000 => not a number
        rate\.+(\d+) @ rate.....45 => 45
        ([0-9.]+)it/s @ 100/100 [00:10<00:00, 9.5it/s] => 9.5
        ([0-9.]+)tx/s @ 9.5tx/s => 9.5
        ([0-9.]+) @ 9.5tx/s => in doubt
        ([0-9.]+)ktx/s @ 9.5ktx/s => in doubt
        (\d+) @ rate -> 45 => 45
        (\d+) @ <rate>45</rate> => 45
        rate -(\d+) @ rate -45 => 45
        rate (\d+) @ rate 4500 seconds 0.5 => 4500
        rate (\d+) @ rate 4500 seconds: 0.5 => 4500
        (\S+)$ @ events=50 Mev/s= 1.5 => 1500000
        rate (\d+) @ rate 4500 ranks/node 4 => 4500
        : (\d+) @ rate: 2·75 => only `2`
        : (\d+) @ rate: 1-2 M/s => only `1`
        : (\d+) @ rate: 45 ev ms-1 => 45000
        : (\d+) @ rate: 45 s^-1 => 45
        rate (\d+) @ rate 4500 K=3 => 4500
        rate (\d+) @ rate 4500 rollbacks/min: 3 => 4500
        rate (\d+) @ rate 4500 time: 3 ms => 4500
    ",
    );
    with_patterns(
        Time,
        "",
        r"
        \d+m([0-9.]+)s @ real 1m2.5s => 62.5
        (\S+) s$ @ took 1 min 30 s => 90
        (\S+)$ @ PT1M30S => 90
        (\d+) s @ took less than 1 s => only a bound
        ([0-9.]+)s @ took < 1s => only a bound
        wall (\d+) @ wall 5 s, 300 ms in GVT => 5
        time (\S+) @ time 12.5 min: 3 max: 15 => 12.5
        time (\S+) @ time 12.5 min 3 max 15 => in doubt
        time (\S+) @ 12:30:45 time 5 => 5
        rank \d+:(\S+) @ rank 3:12.5 => 12.5
        \d+:([0-9.]+) @ time 0:12.5 => 12.5
        \d+:([0-9.]+) @ time 3:12.5 => only `12.5` of `3:12.5`
        ([0-9.]+)elapsed @ 0.50user 1:02.50elapsed => 62.5
        ([0-9.]+)user @ 0.50user 1:02.50elapsed => 0.5
    ",
    );
}

#[test]
fn a_users_own_figure_keeps_its_unit() {
    with_patterns(
        Other,
        "",
        r"
        (\d+) @ memory 512 MB => 512
        (\d+) @ memory 512MB => 512
        (\d+) @ latency (ms) 12 => 12
        (\d+) @ latency 12 ms => 12
        (\S+)$ @ efficiency 95,2% => 95.2
        ([0-9.]+) @ rollbacks 1.2M => 1200000
        (\d+)M @ memory 512M => 512
        (\S+)$ @ setup 800ms => 0.8
        (\S+)$ @ setup 0:01:30 => 90
        (\S+)$ @ memory 1.5GB => 1.5
        (\S+)$ @ speed-up 1.5X => 1.5
        time: (\S+ \S+) @ time: 18.4467 Ms => 18446700
    ",
    );
}

/// Pieces of numbers in any order give a value or a refusal.
#[test]
fn no_text_panics() {
    let pieces = Vec::from_iter(
        "0|1|234|59|.|,|:|-|−| |e|d|m|s|M|µ|/|(|)|'|\u{202F}|±|^|x|0x|⁶|rank |: ".split('|'),
    );
    let mut state = 1u64;
    let mut draw = |bound: usize| {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 33) as usize % bound
    };
    let others = [r".(\d+).", r"(\D\d)", r"(\d\D+)", r"(\d*)"];
    let patterns = Vec::from_iter(
        GROUPS
            .iter()
            .chain(&others)
            .map(|group| Pattern::new(group).unwrap()),
    );
    let mut values = 0;
    for _ in 0..3000 {
        let text = String::from_iter((0..=draw(9)).map(|_| pieces[draw(pieces.len())]));
        let style = Style {
            kind: [Count, Rate, Time, Other][draw(4)],
            unit: None,
            mark: None,
        };
        let pattern = &patterns[draw(patterns.len())];
        for place in pattern.find(&text) {
            let found = pattern.found(&text, place);
            values +=
                usize::from(read(&found, &style).is_ok_and(|number| number.value.is_finite()));
        }
    }
    assert!(values > 500, "{values}");
}
