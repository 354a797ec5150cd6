use serde_json::json;

use super::syntax_error::SyntaxErrorKind::{self, *};
use super::{Document, edit};
use crate::source::{Edit, Source, Span};

fn parse(text: &str) -> Document {
    Document::parse(Source::new("a.json".into(), text.into())).unwrap()
}

fn edited(document: &Document, edits: &[Edit]) -> String {
    String::from_utf8(document.source.edited(&edits.iter().collect::<Vec<_>>())).unwrap()
}

#[test]
fn a_slip_is_named_and_repaired_and_hides_nothing() {
    let cases: [(&str, SyntaxErrorKind, &str); 17] = [
        (r#"{"a":[1,],"z":0}"#, TrailingComma, r#"{"a":[1],"z":0}"#),
        (r#"{"a":[,],"z":0}"#, ExtraComma, r#"{"a":[],"z":0}"#),
        (r#"{"a":"b""z":0}"#, MissingComma, r#"{"a":"b","z":0}"#),
        (r#"{"a" "b","z":0}"#, MissingColon, r#"{"a": "b","z":0}"#),
        (
            r#"{"a":1;"z":0}"#,
            WrongSeparator { wanted: ',' },
            r#"{"a":1,"z":0}"#,
        ),
        ("{\r\n  // why\r\n  \"z\":0}", Comment, "{\r\n  \"z\":0}"),
        (
            "{\"a\":1, /* x */\n\"z\":0}",
            Comment,
            "{\"a\":1,\n\"z\":0}",
        ),
        (
            r#"{"a":'it\'s "x"',"z":0}"#,
            SingleQuotes,
            r#"{"a":"it's \"x\"","z":0}"#,
        ),
        (r#"{"a":“b”,"z":0}"#, CurlyQuotes, r#"{"a":"b","z":0}"#),
        (r#"{"a":"b”,"z":0}"#, CurlyQuotes, r#"{"a":"b","z":0}"#),
        (r#"{a:1,"z":0}"#, UnquotedKey, r#"{"a":1,"z":0}"#),
        (
            r#"{"a":".\ports\triplets","z":0}"#,
            Backslash,
            r#"{"a":"./ports/triplets","z":0}"#,
        ),
        (
            r#"{"a":"C:\users\\x","z":0}"#,
            Backslash,
            r#"{"a":"C:/users/x","z":0}"#,
        ),
        (
            r#"{"a":["ports\"],"z":0}"#,
            Backslash,
            r#"{"a":["ports/"],"z":0}"#,
        ),
        ("{\u{a0} \u{a0}\"z\":0}", NoBreakSpace, r#"{   "z":0}"#),
        (
            "{\u{200b}\"z\":0}",
            InvisibleCharacter('\u{200b}'),
            r#"{"z":0}"#,
        ),
        (r#"{"z":0},"#, TrailingComma, r#"{"z":0}"#),
    ];
    for (text, kind, repaired) in cases {
        let document = parse(text);
        assert_eq!(
            document
                .syntax_errors
                .iter()
                .map(|syntax_error| &syntax_error.kind)
                .collect::<Vec<_>>(),
            [&kind],
            "{text}"
        );
        assert_eq!(
            edited(&document, &document.syntax_errors[0].repair),
            repaired
        );
        let last = document.root.as_ref().unwrap().member("z").unwrap();
        assert_eq!(
            (
                document.source.slice(last.key.span),
                document.source.slice(last.value.span)
            ),
            ("\"z\"", "0")
        );
    }
}

#[test]
fn a_fault_without_a_repair_is_one_slip() {
    let cases: [(&str, SyntaxErrorKind, &str); 12] = [
        (r#"{"a":1e3}"#, Number, "1e3"),
        (
            r#"{"a":9223372036854775808}"#,
            Number,
            "9223372036854775808",
        ),
        (r#"{"a":007}"#, Number, "007"),
        (r#"{"a":https://x/y}"#, BareWord, "https://x/y"),
        ("{\"a\":\"b\tc\"}", ControlCharacter, "\"b\tc\""),
        ("{\"a\":\"b,\n\"c\":1}", UnterminatedString, "\"b,"),
        (r#"{"a":["b"#, Unclosed, "["),
        (
            r#"{"a":["b", "c": 1}"#,
            Unexpected {
                wanted: "`]` before this key",
            },
            ":",
        ),
        (r#"{"a":1}}"#, TextAfterEnd, "}"),
        (" \n", NoValue, ""),
        (
            "../shared/vcpkg-configuration.json",
            SymlinkAsText,
            "../shared/vcpkg-configuration.json",
        ),
        (
            "{\n<<<<<<< HEAD\n\"a\":1\n||||||| base\n\"a\":2\n=======\n\"a\":3\n>>>>>>> b\n}",
            MergeConflict,
            "<<<<<<< HEAD",
        ),
    ];
    for (text, kind, spanned) in cases {
        let document = parse(text);
        let syntax_errors: Vec<_> = document
            .syntax_errors
            .iter()
            .map(|syntax_error| (&syntax_error.kind, document.source.slice(syntax_error.span)))
            .collect();
        assert_eq!(syntax_errors, [(&kind, spanned)], "{text}");
        assert!(document.repeated_keys.is_empty());
    }
}

#[test]
fn indentation_shows_which_bracket_is_not_closed() {
    let document = parse("{\n  \"a\": {\n    \"b\": 1,\n  \"c\": 2\n}\n");
    assert_eq!(document.syntax_errors[0].span.start, "{\n  \"a\": ".len());
}

#[test]
fn what_vcpkg_accepts_has_no_slip() {
    for text in [
        r#"{"a":"\ud800 \ud83d\ude80"}"#,
        r#"{"a":[-0,0.,1.50,-9223372036854775808]}"#,
        r#"{"a":"“x”, \", // y"}"#,
        "7",
    ] {
        let document = parse(text);
        assert!(document.is_valid(), "{text}: {:?}", document.syntax_errors);
        assert_eq!(
            document.source.slice(document.root.as_ref().unwrap().span),
            text
        );
    }
    assert!(parse("\u{feff}\u{feff}{}").is_valid());
    assert_eq!(
        parse(r#""\ud83d\ude80""#).root.unwrap().to_plain(),
        json!("🚀")
    );
}

#[test]
fn a_place_knows_its_json_path() {
    let text = r#"{"a":[0,{"b c":"x"}]}"#;
    let start = text.find("\"x\"").unwrap();
    assert_eq!(
        parse(text).place(Span::new(start, start + 3)).json_path,
        r#"$.a[1]["b c"]"#
    );
}

#[test]
fn removing_items_takes_their_commas() {
    let document = parse("[ 0, 1,\n 2 ]");
    let items = document.root.as_ref().unwrap().items();
    for (indices, left) in [
        (&[0][..], "[ 1,\n 2 ]"),
        (&[2], "[ 0, 1 ]"),
        (&[0, 1], "[ 2 ]"),
        (&[0, 2], "[ 1 ]"),
        (&[0, 1, 2], "[]"),
    ] {
        assert_eq!(
            edited(
                &document,
                &edit::remove(&document, indices.iter().map(|&index| items[index].span)).unwrap()
            ),
            left
        );
    }
    let commented = parse("[0, /* keep */ 1]");
    assert_eq!(
        edit::remove(
            &commented,
            [commented.root.as_ref().unwrap().items()[1].span]
        ),
        None
    );
}

#[test]
fn appending_follows_the_layout() {
    for (text, longer) in [
        ("[]", "[9]"),
        ("[1]", "[1, 9]"),
        ("[\r\n\t1\r\n]", "[\r\n\t1,\r\n\t9\r\n]"),
    ] {
        let document = parse(text);
        assert_eq!(
            edited(
                &document,
                &[edit::append(
                    &document,
                    document.root.as_ref().unwrap(),
                    "9"
                )]
            ),
            longer
        );
    }
}
