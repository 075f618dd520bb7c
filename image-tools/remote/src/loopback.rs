//! Rewrites a URL on this host's loopback into one that the emulated guest can dial.

use std::net::Ipv4Addr;

use cerise_http::Url;
use cerise_qemu::HOST_ADDRESS;

use crate::Error;

pub(crate) fn as_seen_by_guest(text: &str) -> Result<String, Error> {
    let url: Url = text.parse().map_err(|_| Error::BadUrl(text.to_owned()))?;
    // The parsed form has no user name, so its host is the first thing after the scheme.
    let url = url.to_string();
    let rest = url.trim_start_matches("http://").trim_end_matches('/');
    let (host, after_host) = rest.split_at(rest.find([':', '/']).unwrap_or(rest.len()));
    match host {
        "localhost" | "127.0.0.1" | "0.0.0.0" => Ok(format!("http://{HOST_ADDRESS}{after_host}")),
        _ if host.parse().is_ok_and(|address: Ipv4Addr| address.is_loopback()) => {
            Err(Error::OtherLoopback(host.to_owned()))
        }
        _ => Ok(format!("http://{rest}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_loopback_is_rewritten() {
        for (given, seen) in [
            ("http://127.0.0.1:8083", "http://10.0.2.2:8083"),
            ("HTTP://LocalHost/my repo/", "http://10.0.2.2/my%20repo"),
            ("http://localhost.example/localhost", "http://localhost.example/localhost"),
        ] {
            assert_eq!(as_seen_by_guest(given).unwrap(), seen);
        }
        assert!(matches!(as_seen_by_guest("http://127.0.0.2"), Err(Error::OtherLoopback(_))));
        for bad in ["", "./repo", "https://localhost", "http://localhost:99999"] {
            assert!(matches!(as_seen_by_guest(bad), Err(Error::BadUrl(_))), "{bad}");
        }
    }
}
