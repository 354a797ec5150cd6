use crate::finding::Place;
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
    for (declared, url) in context.urls() {
        if declared.registry.kind == Some(RegistryKind::Git)
            && let Address::Suspicious(suspicion) = classify(&url.value)
        {
            out.push(describe(declared.place(url), suspicion).subject(&url.value));
        }
    }
}

fn describe(place: Place, suspicion: Suspicion<'_>) -> Finding {
    const FAILS: &str =
        "vcpkg will pass it to git as it is, and fail once it needs a port from there";
    const CLONE_URL: &str = "write the URL that `git clone` takes";
    let finding = |what: &str, consequence: &str, help: &str| {
        Finding::new(place, format!("the repository {what}"), consequence, help)
    };

    match suspicion {
        Suspicion::Empty => finding("is empty", FAILS, CLONE_URL),
        Suspicion::Spaces => finding(
            "has stray spaces or control characters",
            FAILS,
            "remove them; in a path write `/` for each backslash",
        ),
        Suspicion::GitOption => finding(
            "starts with `-`, like a command-line option",
            FAILS,
            CLONE_URL,
        ),
        Suspicion::HiddenHost => finding(
            "has `?`, `#` or a backslash before its `@`",
            "vcpkg will pass it to git, which may contact a different host than the URL appears \
             to name",
            "remove the part before `@`, or percent-encode those characters",
        ),
        Suspicion::RemoteHelper(helper) => finding(
            &format!("uses the remote helper {}", quote(helper)),
            "vcpkg will have git run that helper's program, which can run commands or be missing",
            "write an `https://` or ssh URL",
        ),
        Suspicion::Variable => finding(
            "contains a variable, which vcpkg does not expand",
            FAILS,
            "write the real URL; to vary it by machine, use git's `url.<base>.insteadOf`",
        ),
        Suspicion::BrowserAddress(clone, branch) => {
            let branch = branch.map_or("a branch".to_owned(), quote);
            let help = format!("write {}, and put {branch} in `reference`", quote(clone));
            finding("is a web page, not a clone URL", FAILS, &help)
        }
        Suspicion::Relative => finding(
            "is a relative path",
            "vcpkg does not define what such a path is relative to, so it works only from some \
             directories",
            "write a full URL; for a directory beside the project, use a `filesystem` registry or \
             `overlay-ports`",
        ),
    }
}
