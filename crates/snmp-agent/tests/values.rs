//! Values of variables and of settings.
#![cfg(test)]

use snmp_agent::Value;

#[test]
fn a_value_converts_only_to_what_it_is() {
    for text in ["192.0.2.1", "2001:db8::1"] {
        let address = text.parse().unwrap();
        assert_eq!(Value::inet_address(address).as_inet_address(), Some(address));
    }
    assert_eq!(Value::text("five!").as_inet_address(), None);
    assert_eq!(Value::IpAddress([192, 0, 2, 1].into()).as_inet_address(), None);
    assert_eq!(
        [Value::Integer(-3), Value::Unsigned32(3)].map(|v| v.as_integer()),
        [Some(-3), None]
    );
}

#[cfg(feature = "settings")]
#[test]
fn a_secret_is_given_or_read_and_never_both() {
    use snmp_agent::settings::Secret;

    let read = |path: &str| match path {
        "good" => Ok(b"from file\n".to_vec()),
        "binary" => Ok(vec![0xff]),
        _ => Err(std::io::Error::other("gone")),
    };
    let secret = |text, file| {
        Secret::given_or_read("name", text, file, &read)
            .map(|found| found.map(|s| s.expose().to_owned()))
    };
    let given = Secret::read("any", &|_| Ok(b"given".to_vec())).unwrap();
    assert_eq!(secret(None, None), Ok(None));
    assert_eq!(secret(Some(&given), None), Ok(Some("given".into())));
    assert_eq!(secret(None, Some("good")), Ok(Some("from file".into())));
    assert_eq!(secret(None, Some("x")), Err("cannot read \"x\": gone".into()));
    assert_eq!(secret(None, Some("binary")), Err("cannot read \"binary\": it is not UTF-8".into()));
    assert!(secret(Some(&given), Some("good")).unwrap_err().ends_with("or name, not both"));
}
