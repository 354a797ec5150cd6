use crate::rules::prelude::*;
use crate::support::secret;

pub const RULE: Rule = Rule {
    id: "credential-in-url",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A password or token in a registry's URL.",
    finds: "A password, a user name that is a token, or a token in the query of `repository` or `location`. A plain \
        user name is not a secret. The secret is masked in all output.",
    vcpkg: "It uses the URL as it is, and prints it in build logs.",
    bad: &[(
        CONFIGURATION,
        with_default!(
            "https://build:<password>@git.example.com/acme/registry",
            "<acme commit>"
        ),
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
        if !secret::has_credential(&url.value) {
            continue;
        }

        let finding = Finding::new(
            declared.place(url),
            "the URL contains a password or token",
            "vcpkg will print it in build logs, and anyone who can read this file can use it",
            "revoke the secret and remove it from the URL; give it to git through a credential helper or \
             `url.<base>.insteadOf`",
        );
        out.push(finding.subject(&url.value));
    }
}
