//! Hex text in the forms in which people paste it.
#![cfg(test)]

use nhdp_capture::Input;

const HELLO: &str = "0800070003001700040110016402800361626301020003041000";

fn packets(text: &str) -> Vec<String> {
    let mut input = Input::new(text.as_bytes(), String::new()).unwrap();
    std::iter::from_fn(|| input.next_packet().unwrap())
        .map(|found| hex::encode(found.octets))
        .collect()
}

#[test]
fn every_way_of_pasting_gives_the_same_packet() {
    let spelled = |form: fn(&u8) -> String, gap| {
        hex::decode(HELLO).unwrap().iter().map(form).collect::<Vec<_>>().join(gap)
    };
    for text in [
        format!("\u{feff}  {} \r\n\r\n", HELLO.to_uppercase()),
        format!("# a HELLO\n0x{}\n{} // its end", &HELLO[..20], &HELLO[20..]),
        spelled(|o| format!("{o:02x}"), " "),
        spelled(|o| format!("{o:02x}"), ":"),
        spelled(|o| format!("\\x{o:02x}"), ""),
        format!("{{ {} }};", spelled(|o| format!("{o:#x}"), ", ")),
        "00000000: 0800 0700 0300 1700 0401 1001 6402 8003  ............d...\n\
         00000010: 6162 6301 0200 0304 1000                 abc.......\n"
            .into(),
        "00000000  08 00 07 00 03 00 17 00  04 01 10 01 64 02 80 03  |............d...|\n\
         00000010  61 62 63 01 02 00 03 04  10 00                    |abc.......|\n\
         0000001a\n"
            .into(),
        "0000   08 00 07 00 03 00 17 00 04 01 10 01 64 02 80 03   ............d...\n\
         0010   61 62 63 01 02 00 03 04 10 00                     abc.......\n"
            .into(),
        format!("\"{}\" \\\n\"\"", spelled(|o| format!("\\x{o:02x}"), "")),
        format!(
            "/* two\n\nlines */ char p[26] =\n{{\n{} /* .*/#. */\n\n}};",
            spelled(|o| format!("{o:#x}"), ",")
        ),
        format!("45c0 0036 0000 4000 0111 0000 c000 0201 e000 006d 010d 010d 0022 0000 {HELLO}"),
    ] {
        assert_eq!(packets(&text), [HELLO], "{text}");
    }
}

#[test]
fn packets_stand_apart_by_blank_lines_or_a_line_each() {
    assert_eq!(packets("0800\n01\n\n080002\n"), ["080001", "080002"]);
    assert_eq!(packets("080001\n0c00\n080002\n"), ["080001", "0c00", "080002"]);
    assert_eq!(packets("# old\r0800\r01\r\r080002\r"), ["080001", "080002"]);
}

#[test]
fn what_is_not_hex_is_named_with_its_line() {
    let error = |text: &str| {
        let error = Input::new(text.as_bytes(), "text".into()).err().unwrap();
        format!("{error:#}").strip_prefix("text: ").unwrap().to_string()
    };
    assert_eq!(error("00\n0g"), "line 2: 'g' is not a hex digit");
    assert_eq!(error("080"), "line 1: a run of 3 hex digits is not whole octets");
    assert_eq!(
        error("0000: 0800\n0010: 01"),
        "line 2: its offset is 0x10, and 0x2 octets came before it"
    );
    assert_eq!(
        error("0000: 0800\n\n0002: 01"),
        "line 3: its offset is 0x2, and 0x0 octets came before it"
    );
    assert_eq!(
        error("char p[] = { 0x08 };\nint p_len = 2;"),
        "line 2: the array has 1 octets, and not \"2\""
    );
    assert_eq!(error("08 /* 00"), "a comment that starts with /* has no end");
    assert_eq!(error("0000: 0800\n*"), "no offset follows the *; make the dump with -v");
    assert_eq!(error("# nothing\n"), "there is no packet in it");
}
