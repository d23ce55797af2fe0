//! Netlists and input vectors as people save them, and damaged ones.

use std::path::Path;

use warpbench_engine::{Platform, Random, Settings};
use warpbench_workloads::{Circuit, FileError, Netlist, Stimulus, Vectors};

use crate::circuit::outputs;

/// A half adder: the outputs are the sum and the carry.
const ASCII: &str = "aag 5 2 0 2 3\n2\n4\n10\n6\n6 4 2\n8 5 3\n10 9 7\ni0 x\no1 carry\nc\nadder\n";
const BINARY: &[u8] = b"aig 5 2 0 2 3\n10\n6\n\x02\x02\x03\x02\x01\x02i0 x\nc\nadder\n";

fn read<T>(contents: &[u8], reader: impl Fn(&Path) -> Result<T, FileError>) -> Result<T, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, contents).unwrap();
    let name = file.path().to_str().unwrap();
    reader(file.path()).map_err(|error| error.to_string().replace(name, "FILE"))
}

pub fn netlist(contents: impl AsRef<[u8]>) -> Result<Netlist, String> {
    read(contents.as_ref(), Netlist::read)
}

fn vectors(contents: impl AsRef<[u8]>) -> Result<Vectors, String> {
    read(contents.as_ref(), |path| Vectors::read(path, 3))
}

fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    vec![
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \n\n\t").replace(' ', "  ").into(),
        text.trim_end().into(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.into(),
    ]
}

#[test]
fn every_form_of_a_netlist_reads_alike() {
    let expected = netlist(BINARY).unwrap();
    for contents in as_saved(ASCII) {
        assert_eq!(netlist(contents).as_ref(), Ok(&expected));
    }
    let latin = [ASCII.as_bytes(), b"caf\xE9"].concat();
    assert_eq!(netlist(latin).as_ref(), Ok(&expected));
    assert_eq!(
        netlist([BINARY, b"caf\xE9"].concat()).as_ref(),
        Ok(&expected)
    );
    assert_eq!(outputs(expected, &[0, 1, 2, 3]), [0, 1, 1, 2]);

    let unordered = "aag 90 2 0 2 3\n40\n2\n6\n180\n6 181 9\n8 41 3\n180 2 40\n";
    assert_eq!(
        outputs(netlist(unordered).unwrap(), &[0, 1, 2, 3]),
        [0, 1, 1, 2]
    );
}

#[test]
fn properties_are_outputs_only_where_there_are_no_others() {
    let toggle = netlist("aag 1 0 1 1 0\n2 3\n2\n").unwrap();
    for contents in [
        "aag 1 0 1 1 0 2\n2 3\n2\n2\n3\n",
        "aag 1 0 1 1 0 3\n2 3\n2\n2\n3\n3\nb0 x\nb1 y\nb2 z\n",
        "aig 1 0 1 0 0 1 0\n3 2\n2\n",
        "aig 1 0 1 1 0 1 1\n3\n2\n2\n3\n",
    ] {
        assert_eq!(netlist(contents).as_ref(), Ok(&toggle), "{contents}");
    }
}

#[test]
fn a_damaged_netlist_is_refused_with_its_cause() {
    let cases: [(&[u8], &str); 20] = [
        (b".model top\n", "abc -c 'read "),
        (
            b"INPUT(a)\nOUTPUT(b)\n",
            "FILE, line 2: signal `b` not defined",
        ),
        (
            b"INPUT(a)\nb = NOT(b)\n",
            "FILE, line 2: signal `b` is in a cycle",
        ),
        (
            b"INPUT(a)\n\na = NOT(a)\n",
            "FILE, line 3: signal `a` is defined twice",
        ),
        (
            b"INPUT(a)\nb = NOT(a, a)\n",
            "FILE, line 2: found `b = NOT(a, a)`",
        ),
        (
            b"aig 2 1 0 0 1\n\x02\x00\x01i0 x\n",
            "more data follows the last gate",
        ),
        (b" \n", "FILE: the file is empty"),
        (b"module top;", "not an AIGER file"),
        (b"\x1F\x8B\x08", "it is compressed"),
        (b"aag 0 0 0 0 0\n", "the circuit is empty"),
        (b"aag 2 1 0 1 1\n\n2\n4\n4 x 2\n", "FILE, line 5: "),
        (b"aag 3 1 0 1 2\n2\n4\n4 6 2\n6 4 2\n", "cycle"),
        (b"aag 3 1 0 1 1\n2\n4\n4 6 2\n", "literal 6 not defined"),
        (b"aag 2 1 1 0 0\n2\n2 2\n", "literal 2 is defined twice"),
        (b"aig 9 1 0 1 0\n18\n", "literal 18 not defined"),
        (b"aig 2 1 0 0 1\n\x00\x00", "literal 4 is in a cycle"),
        (
            b"aig 900 1 0 0 899\n\x01\x01",
            "too short for what its first line promises",
        ),
        (
            b"aig 2000000000 2000000000 0 0 0\n",
            "the limit is 16777216",
        ),
        (
            b"aag 1 1 0 18446744073709551615 0\n2\n",
            "the limit is 16777216",
        ),
        (b"aig 1 1 0 1 0\r\n2\r\n", "copied as text"),
    ];
    for (contents, cause) in cases {
        let error = netlist(contents).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn an_oversized_file_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 40).unwrap();
    let error = Netlist::read(file.path()).unwrap_err().to_string();
    assert!(error.ends_with("larger than the limit of 512 MiB"));
    let error = Vectors::read(file.path(), 1).unwrap_err().to_string();
    assert!(error.ends_with("larger than the limit of 256 MiB"));
}

#[test]
fn a_mutated_netlist_is_refused_or_runs() {
    let latches = b"aag 5 1 2 1 2 1 0 1\n2\n4 10 1\n6 5 6\n8\n9\n1\n3\n8 2 4\n10 9 7\nl0 q\n";
    let seeds = [
        ASCII.as_bytes(),
        BINARY,
        latches,
        b"INPUT(1)\nOUTPUT(3)\n2=DFF(3)\n3=XOR(1,2)\n",
        b"aig 3 1 1 1 1\n7 4\n6\n\x02\x02",
    ];
    let (mut random, mut accepted) = (Random::new(1, 0), 0);
    for round in 0..8000 {
        let mut bytes = seeds[round % seeds.len()].to_vec();
        for _ in 0..=random.below(3) {
            let at = random.below(bytes.len() as u64) as usize;
            let byte = b"0123456789 \n\x00\x01\x80\xFF"[random.below(16) as usize];
            match random.below(4) {
                0 => bytes.insert(at, byte),
                1 => drop(bytes.remove(at)),
                2 => drop(bytes.splice(at..at, [byte; 12])),
                _ => bytes[at] = byte,
            }
        }
        if let Ok(netlist) = netlist(&bytes) {
            let circuit = Circuit::new(netlist, Stimulus::Random(3));
            let run = circuit.run(&Settings::until(circuit.end()), &Platform::Sequential);
            assert_eq!(run.unwrap().1.vectors, 3);
            accepted += 1;
        }
    }
    assert!(accepted > 300, "{accepted}");
}

#[test]
fn every_form_of_vectors_reads_alike() {
    let others = [
        "# a b c\n0 1 1 # first\n1_00\n.\n",
        "0,1,1\n\"1\";0;0\n;;\n",
        "0.0e+00 1.0e+00 1.0e+00\n1.0e+00 0.0e+00 0.0e+00\n",
        "Vectors\na,b,c\n0,1,1\na,b,c\n1,0,0\n",
        ",0,1,2\n0,False,True,True\n1,True,False,False\n",
        "011#a\n100 #b\n",
        "0,1,2\n0,1,1\n1,0,0\n",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 0 1 1\n\"2\" TRUE FALSE FALSE\n",
    ];
    for contents in as_saved("011\n100\n")
        .into_iter()
        .chain(others.map(Vec::from))
    {
        let mut written = Vec::new();
        vectors(contents).unwrap().write(&mut written).unwrap();
        assert_eq!(written, b"011\n100\n");
    }
}

#[test]
fn bad_vectors_are_refused_with_their_line() {
    for (contents, message) in [
        (
            "011\n\n11\n",
            "FILE, line 3: found 2 bits, but the circuit has 3 inputs",
        ),
        ("0x1\n", "FILE, line 1: found `x`, expected `0` or `1`"),
        (
            "011\n.\n1x\n",
            "FILE, line 3: found `x`, expected `0` or `1`",
        ),
        (
            "011\n#REF!\n",
            "FILE, line 2: found `#REF!`, expected `0` or `1`",
        ),
        (
            "xxx\n011\n",
            "FILE, line 1: found `xxx`, expected `0` or `1`",
        ),
        (
            "x,x,x\n0,1,1\n",
            "FILE, line 1: found `x`, expected `0` or `1`",
        ),
        (
            "0,0.5,1\n",
            "FILE, line 1: found `0.5`, expected `0` or `1`",
        ),
        ("# none\n", "FILE: it holds no vector"),
    ] {
        assert_eq!(vectors(contents).unwrap_err(), message);
    }
}

#[test]
fn every_gate_of_a_bench_file_has_its_truth_table() {
    for (gate, table) in [
        ("AND(a, b, c)", 0x80),
        ("nand(a,b,c)", 0x7F),
        ("OR(a, b, c)", 0xFE),
        ("NOR(a, b)", 0x11),
        ("XOR(a, b, c)", 0x96),
        ("XNOR(a, b)", 0x99),
        ("NOT(a)", 0x55),
        ("BUFF(c)", 0xF0),
        ("LUT 0xd2 ( a, b, c )", 0xD2),
        ("vdd", 0xFF),
    ] {
        let text = format!(
            "# one\nINPUT(a)\nINPUT(b)\nINPUT(c) # last\nOUTPUT(y)\ny = BUF(n)\nn = {gate}\n"
        );
        let expected = Vec::from_iter((0..8).map(|row| table >> row & 1));
        for contents in as_saved(&text) {
            assert_eq!(
                outputs(netlist(contents).unwrap(), &[0, 1, 2, 3, 4, 5, 6, 7]),
                expected,
                "{gate}"
            );
        }
    }
    assert_eq!(
        netlist("OUTPUT(q)\nq = DFF(n)\nn = NOT(q)"),
        netlist("aag 1 0 1 1 0\n2 3\n2\n")
    );
}

#[test]
fn a_header_may_name_the_inputs_in_any_order() {
    let netlist = netlist("INPUT(a)\nINPUT(b[0])\nINPUT(7)").unwrap();
    let vectors = |text: &str| read(text.as_bytes(), |path| Vectors::read_for(path, &netlist));
    for text in [
        "7,a,b[0]\n0,1,1",
        "time,b.0.,7,a\n2.5,1,0,1",
        "# 7 a b[0]\n0 1 1",
        "p,q,r\n1,1,0",
    ] {
        assert_eq!(
            vectors(text).unwrap().vector(0),
            [true, true, false],
            "{text}"
        );
    }
    assert!(
        vectors("b[0],a,c\n0,1,1")
            .unwrap_err()
            .contains("no column `7`")
    );
}
