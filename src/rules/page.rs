//! A rule's page as Markdown, for `explain`, `docs/rules.md` and SARIF.

use std::fmt::Write;

use super::rule::Rule;

const INTRODUCTION: &str = "# Rules

`vcpkg-lint explain RULE` prints one of these pages, and `vcpkg-lint explain --all` this file. Ids are permanent.

| Level | Meaning |
|---|---|
| error | vcpkg fails or discards the setting, now or as soon as a port is taken from there; or the team's policy forbids it. |
| warning | vcpkg continues, but not as the author intended, or only on some machines. |
| note | Worth knowing, and often deliberate. Fails nothing by default. |

The tests run every example. An example's project also has a `vcpkg.json`, a port in `ports/zlib` and a triplet in
`triplets`. Text such as `<acme commit>` stands for a full commit SHA.
";

impl Rule {
    pub fn page(&self) -> String {
        let Self {
            id,
            level,
            summary,
            finds,
            vcpkg,
            ..
        } = self;
        let mut page = format!(
            "## {id}\n\n{summary} Level: {level}.\n\n**What it finds.** {finds}\n\n**What vcpkg does.** {vcpkg}\n"
        );
        if let Some(fixes) = self.fixes {
            let _ = write!(page, "\n**Fixes.** {fixes}\n");
        }
        for (verdict, files) in [("Bad", self.bad), ("Good", self.good)] {
            for (name, text) in files {
                let is_cmake = name.ends_with(".cmake") || name.ends_with("CMakeLists.txt");
                let language = if is_cmake {
                    "cmake"
                } else if name.contains(".json") {
                    "json"
                } else {
                    "text"
                };
                let _ = write!(
                    page,
                    "\n{verdict} `{name}`:\n\n```{language}\n{text}\n```\n"
                );
            }
        }
        page
    }
}

/// The list of rules, with one line for each.
pub fn index(rules: &[Rule]) -> String {
    let width = rules.iter().map(|rule| rule.id.len()).max().unwrap_or(0);
    rules
        .iter()
        .map(|rule| {
            format!(
                "{:width$}  {:7}  {}\n",
                rule.id,
                rule.level.to_string(),
                rule.summary
            )
        })
        .collect()
}

pub fn manual(rules: &[Rule]) -> String {
    let row = |rule: &Rule| {
        format!(
            "| [`{0}`](#{0}) | {1} | {2} | {3} |\n",
            rule.id,
            rule.level,
            if rule.fixes.is_some() { "yes" } else { "" },
            rule.summary
        )
    };
    let rows: String = rules.iter().map(row).collect();
    let pages: Vec<String> = rules.iter().map(Rule::page).collect();
    format!(
        "{INTRODUCTION}\n| Rule | Level | Fix | Reports |\n|---|---|---|---|\n{rows}\n{}",
        pages.join("\n")
    )
}
