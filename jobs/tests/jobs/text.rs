use serde::Deserialize;
use warpbench_jobs::text;

fn read(bytes: &[u8], limit: u64) -> Result<String, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    text::read(file.path(), limit).map_err(|error| error.to_string())
}

#[test]
fn every_encoding_and_line_end_reads_like_the_clean_file() {
    let clean = "# Größe 🦀\nname = \"a\"\n";
    for mark in ["", "\u{FEFF}"] {
        for line_end in ["\n", "\r\n", "\r"] {
            let saved = format!("{mark}{}", clean.replace('\n', line_end));
            let little = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [saved.into_bytes(), little, big] {
                assert_eq!(read(&bytes, 1024).as_deref(), Ok(clean), "{bytes:?}");
            }
        }
    }
}

#[test]
fn other_bytes_are_refused_with_their_line() {
    let latin_1 = b"a\nGr\xF6\xDFe";
    let cut_short = b"a\0\n\0b";
    let lone_surrogate = b"a\0\n\0\0\xD8b\0";
    for bytes in [&latin_1[..], cut_short, lone_surrogate, b"a\nb\0c"] {
        let error = read(bytes, 1024).unwrap_err();
        assert!(error.contains("line 2: not UTF-8"), "{error}");
    }
}

#[test]
fn the_size_limit_is_exact_and_holds_for_endless_files() {
    assert!(read(&[b'a'; 1024], 1024).is_ok());
    assert!(
        read(&[b'a'; 1025], 1024)
            .unwrap_err()
            .ends_with("limit of 1 KiB")
    );
    let error = text::read("/dev/zero".as_ref(), 100).unwrap_err();
    assert_eq!(
        error.to_string(),
        "/dev/zero: larger than the limit of 100 bytes"
    );
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[expect(dead_code)]
struct Sample {
    fan_in: u32,
    scaling: Option<Scaling>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Scaling {
    Weak,
    Strong,
}

#[test]
fn toml_mistakes_get_their_line_and_a_suggestion() {
    let deep = format!("fan-in = {}", "[".repeat(100_000));
    let dotted = format!("{}a = 1", "a.".repeat(100_000));
    for (toml, expected) in [
        (
            "\nfan_in = 1",
            "f, line 2: unknown key `fan_in`; did you mean `fan-in`?",
        ),
        (
            "x = 1",
            "f, line 1: unknown key `x`; expected `fan-in` or `scaling`",
        ),
        (
            "fan-in = 1\nscaling = 'week'",
            "f, line 2: unknown value `week`; did you mean `weak`?",
        ),
        ("scaling = 'weak'", "f: missing key `fan-in`"),
        (
            "fan-in = 1\nscaling = “weak”",
            "(this line holds a curly quote)",
        ),
        (&deep, "nested deeper than the limit of 80 levels"),
        (&dotted, "nested deeper than the limit of 80 levels"),
    ] {
        let error = text::parse_toml::<Sample>("f", toml)
            .unwrap_err()
            .to_string();
        assert!(error.ends_with(expected), "{error}");
    }
}
