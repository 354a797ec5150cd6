use std::net::IpAddr;

use crate::model::repository::{host_and_path, scheme};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "insecure-transport",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A registry that is fetched without encryption.",
    finds: "`http://` and `git://` in `repository` or `location`, except to this machine itself.",
    vcpkg: "It fetches over that transport. The baseline pins which versions are chosen, but the list that maps them \
        to build scripts is read unauthenticated.",
    bad: &[(
        CONFIGURATION,
        with_default!("http://git.example.com/acme/registry", "<acme commit>"),
    )],
    good: &[(
        CONFIGURATION,
        with_default!("https://git.example.com/acme/registry", "<acme commit>"),
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (declared, url) in context.urls() {
        let Some(scheme) = scheme(&url.value).map(str::to_ascii_lowercase) else {
            continue;
        };
        if !matches!(scheme.as_str(), "http" | "git") || is_loopback(&url.value) {
            continue;
        }

        let finding = Finding::new(
            declared.place(url),
            format!("`{scheme}://` is neither encrypted nor authenticated"),
            "vcpkg will run build scripts that anyone on the network could have replaced",
            "use `https://` or ssh",
        );
        out.push(finding.subject(&url.value));
    }
}

fn is_loopback(url: &str) -> bool {
    let Some((host, _)) = host_and_path(url) else {
        return false;
    };
    let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
    host == "localhost" || address.is_ok_and(|address| address.is_loopback())
}
