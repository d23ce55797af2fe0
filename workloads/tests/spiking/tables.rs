//! Synapses and stimuli in CSV files.

use serde_json::{Value, json};
use warpbench_engine::{Platform, Settings};
use warpbench_workloads::{Keep, SpikingNetwork};

use crate::{assert_same, network, sequential};

const SYNAPSES: &str = "from,to,weight,delay\n1,0,1.5,2.25\n0,1,1.125,1\n0,2,-0.5,3\n";
const STIMULI: &str = "to,time,weight\n0,0.5,2\n2,7,1.25\n";

fn three_neurons(synapses: Value, stimuli: Value) -> Value {
    let neuron = json!({"model": "intfire1", "tau_m": 10, "refractory": 1});
    json!({"neurons": [neuron, neuron, neuron], "synapses": synapses, "stimuli": stimuli})
}

fn load(synapses: &[u8], stimuli: &str) -> Result<SpikingNetwork, String> {
    load_as("s.csv".into(), synapses, stimuli)
}

fn load_as(link: Value, synapses: &[u8], stimuli: &str) -> Result<SpikingNetwork, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("s.csv"), synapses).unwrap();
    std::fs::write(folder.path().join("t.csv"), stimuli).unwrap();
    let text = three_neurons(link, "t.csv".into()).to_string();
    let prefix = format!("{}/", folder.path().display());
    SpikingNetwork::from_json_in(&text, folder.path())
        .map_err(|error| error.to_string().replace(&prefix, ""))
}

#[test]
fn every_form_of_a_table_runs_as_the_list_does() {
    let listed = three_neurons(
        json!([
            {"from": 1, "to": 0, "weight": 1.5, "delay": 2.25},
            {"from": 0, "to": 1, "weight": 1.125, "delay": 1},
            {"from": 0, "to": 2, "weight": -0.5, "delay": 3},
        ]),
        json!([{"to": 0, "time": 0.5, "weight": 2}, {"to": 2, "time": 7, "weight": 1.25}]),
    );
    let expected = sequential(&network(&listed), 30.0);
    assert!(expected.1.count > 10);

    let rows = SYNAPSES.split_once('\n').unwrap().1;
    let texts = [
        SYNAPSES.into(),
        format!("\u{FEFF}{}", SYNAPSES.trim_end().replace('\n', "\r\n")),
        SYNAPSES.replace('\n', "\r"),
        format!("sep=;\n{}", SYNAPSES.replace(',', ";").replace('.', ",")),
        SYNAPSES.replace(',', "\t").replace('.', ","),
        SYNAPSES.replace(',', ", ").replace('-', "\u{2212}"),
        format!(
            "My network,,,\n\n{}# the end\n",
            SYNAPSES.replace('\n', ",\n,,,,\n")
        ),
        format!("Source,Target,Weight,Delay (ms)\n{rows}source,target,weight,delay\n"),
        format!(
            "# columns = ['i', 'j', 'weight', 'delay']\n{}",
            rows.replace(',', "\t")
        ),
        format!(
            "# from,to,weight,delay\n{}",
            rows.replace(',', ".0e+00   ").replace("5.0", "5")
        ),
        format!("from to weight delay (ms)\n{}", rows.replace(',', " ")),
        "from to delay [ms] weight note\n1 0 2.25 1.5 7\n0 1 1 1.125 7\n0 2 3 -0.5 7".into(),
        "from to delay / ms weight note\n1 0 2.25 1.5 7\n0 1 1 1.125 7\n0 2 3 -0.5 7".into(),
        format!(
            "# columns: from to weight delay (in ms) (3 synapses)\n{}",
            rows.replace(',', " ")
        ),
        format!(
            "# {}",
            SYNAPSES.replace("\n0,2", "\nfrom,to,weight,delay\n0,2")
        ),
        SYNAPSES.replace("\n0,2,-0.5,3", "\n#0,1,9,9\n# from cortex to thalamus\n0,2,-0.5,3 # last"),
        SYNAPSES.replace("0,2,-0.5,3", "# columns = ['j', 'i', 'delay', 'weight']\n2\t0\t3\t-0.5"),
        SYNAPSES.replace("0,2,-0.5,3", "to;from;delay;weight\n2;0;3;-0.5"),
        "\"from\" \"to\" \"weight\" \"delay\"\n\"1\" 1 0 1.5 2.25\n\"2\" 0 1 1.125 1\n\"3\" 0 2 -0.5 3".into(),
        format!("Run 7\n2026-01-02\n{SYNAPSES}"),
        SYNAPSES.replace("0,2,-0.5,3", "\u{FEFF}# j i delay weight\n# from here to the end no weight is high\n2 0 3 -0.5"),
        format!("# Each goes from one cell to another with a weight and a delay\n{SYNAPSES}"),
        ",delay,model,source_node_id,target_node_id,syn_weight\n0,2.25,\"a,\nb\",1,0,1.5\n\
         1,\"1\",c,0,1,1.125\n2,3,d,0,2,-0.5\n"
            .into(),
    ];
    let utf16 = SYNAPSES.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin = [b"R\xE9seau\n", SYNAPSES.as_bytes()].concat();
    for contents in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16, latin])
    {
        let case = String::from_utf8_lossy(&contents);
        let network = load(&contents, STIMULI).unwrap_or_else(|error| panic!("{case}: {error}"));
        assert_same(&sequential(&network, 30.0), &expected, &case);
    }
}

#[test]
fn a_mistake_is_named_with_its_file_and_line() {
    let row = |row: &str| format!("{SYNAPSES}\n# note\n{row}");
    let header = |header: &str| SYNAPSES.replace("from,to,weight,delay", header);
    for (contents, message) in [
        (
            row("0,3,1,1"),
            "s.csv, line 7: there is no neuron 3; they are numbered from 0 to 2",
        ),
        (
            row("0,1,1,-1\r\n"),
            "s.csv, line 7: `delay` is `-1`, expected a time in ms, 0 or more",
        ),
        (
            row("0.5,1,1,1\n"),
            "s.csv, line 7: `from` is `0.5`, expected a neuron's place",
        ),
        (
            row("0,1,NaN,1\n"),
            "s.csv, line 7: `weight` is `NaN`, expected a number",
        ),
        (row("#N/A,1,1,1"), "s.csv, line 7: `from` is `#N/A`"),
        (row("#NV,#NV,1,1"), "s.csv, line 7: `from` is `#NV`"),
        (row("#Error,1,1,1"), "s.csv, line 7: `from` is `#Error`"),
        (
            row("# columns = ['i', 'j', 'U', 'tau']\n0 1 1 1"),
            "line 7: no column `weight`",
        ),
        (row("####,1,1,1"), "s.csv, line 7: `from` is `####`"),
        (
            row("# i j weight tau\n0 1 1 1"),
            "s.csv, line 7: no column `delay`",
        ),
        (
            header("from,to,weight,delay\na,b,c,d"),
            "s.csv, line 2: `from` is `a`",
        ),
        (
            format!("x,1,1,1\n{SYNAPSES}"),
            "it must start with a header",
        ),
        (
            format!("0,1,1,1\n# {SYNAPSES}"),
            "it must start with a header",
        ),
        (row("0,1,1\n"), "s.csv, line 7: `delay` is empty"),
        (
            row("0,1,0,5,1\n"),
            "s.csv, line 7: found 5 columns, but the header has 4",
        ),
        (
            row("0,1,1,\"1,000\"\n"),
            "s.csv, line 7: found `1,000`, but the file has both",
        ),
        (
            row(&"0".repeat(2 << 20)),
            "a row is longer than the limit of 1 MiB",
        ),
        (
            "from;to;weight;delay\n0;1;2;1.000\n".into(),
            "s.csv: `1.000` may be a fraction or",
        ),
        (
            header("from,to,weight,delay (s)"),
            "s.csv: no column `delay`",
        ),
        (
            "from to weight delay (s)\n0 1 1 1\n".into(),
            "s.csv: no column `delay`",
        ),
        (
            "from,to,weight,delay,note\n0,1,1,1,\"a\n1,2,1,1,b\n".into(),
            "s.csv, line 2: a quote is not closed",
        ),
        (
            "from,to,weight,delay,note\n0,1,1,1,\"a\n1,2,1,1,b\n1,2,1,1,\"c\"\n".into(),
            "s.csv, line 2: a quote is not closed",
        ),
        (
            "from to weight delay in s\n0 1 1 1\n".into(),
            "s.csv: no column `delay`",
        ),
        (
            "# my from to weight delay note\n0 1 1 1 7\n".into(),
            "s.csv, line 2: found 5 columns, but the header has 6",
        ),
        (
            header("from,source,to,weight,delay"),
            "`from` and `source` both mean `from`",
        ),
        (
            header(""),
            "s.csv: it must start with a header such as `from,to,weight,delay`",
        ),
        ("\n".into(), "s.csv: the file is empty"),
    ] {
        let error = load(contents.as_bytes(), STIMULI).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
    let error = load(SYNAPSES.as_bytes(), "neuron,time,weight\n3,1,1\n").unwrap_err();
    assert!(
        error.starts_with("t.csv, line 2: there is no neuron 3"),
        "{error}"
    );
}

#[test]
fn a_missing_or_oversized_table_is_refused_unread() {
    let large = tempfile::NamedTempFile::new().unwrap();
    large.as_file().set_len(1 << 40).unwrap();
    for (name, message) in [
        ("absent.csv", "absent.csv: cannot be read"),
        (
            large.path().to_str().unwrap(),
            "larger than the limit of 8192 MiB",
        ),
    ] {
        let text = three_neurons(name.into(), json!([])).to_string();
        assert_eq!(
            SpikingNetwork::linked_files(&text).unwrap(),
            [name.to_owned()]
        );
        let error = SpikingNetwork::from_json(&text).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_network_file_can_name_columns_and_give_defaults() {
    let whole = "from,to,weight,delay\n1,0,1.5,2\n0,1,1.125,2\n";
    let expected = sequential(&load(whole.as_bytes(), STIMULI).unwrap(), 30.0);
    let link =
        |columns: Value| json!({"file": "s.csv", "columns": columns, "defaults": {"delay": 2}});
    let in_order = || link(json!(["to", "from", "weight"]));
    for (link, contents) in [
        (link(Value::Null), "from,to,weight\n1,0,1.5\n0,1,1.125"),
        (
            link(json!({"from": "Src", "to": "dst"})),
            "dst,Src,w\n0,1,1.5\n1,0,1.125",
        ),
        (
            link(json!([null, "to", "from", "weight"])),
            "7 0 1 1.5\n8 1 0 1.125",
        ),
        (
            in_order(),
            "0.0e+00 1.0e+00 1.5e+00\n1.0e+00 0.0e+00 1.125e+00",
        ),
        (in_order(), ",0,1,2\n0,0,1,1.5\n1,1,0,1.125"),
        (
            in_order(),
            "\"V1\" \"V2\" \"V3\"\n\"1\" 0 1 1.5\n\"2\" 1 0 1.125",
        ),
    ] {
        let network = load_as(link, contents.as_bytes(), STIMULI);
        let network = network.unwrap_or_else(|error| panic!("{contents}: {error}"));
        assert_same(&sequential(&network, 30.0), &expected, &contents);
    }
    for (link, contents, message) in [
        (
            in_order(),
            "0 1 1.5 3",
            "found 4 columns, but `columns` has 3",
        ),
        (in_order(), "x 1 1.5\n1 0 1", "line 1: `to` is `x`"),
        (in_order(), "NA NA NA\n1 0 1", "line 1: `from` is `NA`"),
        (
            link(Value::Null),
            "from,to,weight,delay (s)\n0,1,1,1",
            "no column `delay`",
        ),
        (
            link(json!({"form": "a"})),
            whole,
            "`form`, which is none of",
        ),
    ] {
        let error = load_as(link, contents.as_bytes(), STIMULI).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_loop_too_fast_for_time_to_pass_is_refused() {
    let run = |weight: f64, delay: f64| {
        let network = network(&json!({
            "neurons": [{"model": "intfire1", "tau_m": 10, "refractory": 0}],
            "synapses": [{"from": 0, "to": 0, "weight": weight, "delay": delay}],
            "stimuli": [{"to": 0, "time": 0, "weight": 2}],
        }));
        let run = network.run(Keep::Count, &Settings::until(10.0), &Platform::Sequential);
        run.map(|(_, spikes)| spikes.count)
            .map_err(|error| error.to_string())
    };
    assert!(run(2.0, 1e-300).unwrap_err().contains("too small"));
    assert_eq!([run(0.5, 1e-300), run(2.0, 0.0)], [Ok(1), Ok(1)]);
}
