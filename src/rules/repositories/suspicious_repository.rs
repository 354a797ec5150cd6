use crate::model::repository::{Address, Suspicion, classify};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "suspicious-repository",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A `repository` that is probably not what git needs.",
    finds: "An empty or relative value, a variable, a browser's address, a leading `-`, a disguised host, and a \
        remote helper such as `ext::`. Such a registry is never fetched.",
    vcpkg: "It passes the text to `git fetch` as it is, once a port is taken from there. Nothing is expanded, and a \
        relative path depends on where vcpkg runs.",
    bad: &[(
        CONFIGURATION,
        with_default!(
            "https://git.example.com/acme/registry/tree/main",
            "<acme commit>"
        ),
    )],
    good: &[(
        CONFIGURATION,
        with_default!(
            "https://git.example.com/acme/registry",
            "<acme commit>",
            r#""reference": "main""#
        ),
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    const FAILS: &str =
        "vcpkg will pass it to git as it is, and fail once it needs a port from there";
    const CLONE_URL: &str = "write the URL that `git clone` takes";
    for (declared, url) in context
        .urls()
        .filter(|(declared, _)| declared.registry.kind == Some(RegistryKind::Git))
    {
        let Address::Suspicious(suspicion) = classify(&url.value) else {
            continue;
        };
        let (what, consequence, help) = match suspicion {
            Suspicion::Empty => ("is empty".to_owned(), FAILS, CLONE_URL.to_owned()),
            Suspicion::Spaces => (
                "has stray spaces or control characters".to_owned(),
                FAILS,
                "remove them; in a path write `/` for each backslash".to_owned(),
            ),
            Suspicion::GitOption => {
                ("starts with `-`, like a command-line option".to_owned(), FAILS, CLONE_URL.to_owned())
            }
            Suspicion::HiddenHost => (
                "has `?`, `#` or a backslash before its `@`".to_owned(),
                "vcpkg will pass it to git, which may contact a different host than the URL appears to name",
                "remove the part before `@`, or percent-encode those characters".to_owned(),
            ),
            Suspicion::RemoteHelper(helper) => (
                format!("uses the remote helper {}", quote(helper)),
                "vcpkg will have git run that helper's program, which can run commands or be missing",
                "write an `https://` or ssh URL".to_owned(),
            ),
            Suspicion::Variable => (
                "contains a variable, which vcpkg does not expand".to_owned(),
                FAILS,
                "write the real URL; to vary it by machine, use git's `url.<base>.insteadOf`".to_owned(),
            ),
            Suspicion::BrowserAddress(clone, branch) => {
                let branch = branch.map_or("a branch".to_owned(), quote);
                (
                    "is a web page, not a clone URL".to_owned(),
                    FAILS,
                    format!("write {}, and put {branch} in `reference`", quote(clone)),
                )
            }
            Suspicion::Relative => (
                "is a relative path".to_owned(),
                "vcpkg does not define what such a path is relative to, so it works only from some directories",
                "write a full URL; for a directory beside the project, use a `filesystem` registry or `overlay-ports`"
                    .to_owned(),
            ),
        };
        out.push(
            Finding::new(
                declared.place(url),
                format!("the repository {what}"),
                consequence,
                help,
            )
            .subject(&url.value),
        );
    }
}
