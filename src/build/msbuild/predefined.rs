//! The properties that MSBuild, Visual C++ and vcpkg set, and that a project's files can read without setting them.

/// The properties that start with one of these have a value that we do not know. The list is sorted, and none of its
/// entries starts with another, so only one of them can match.
const SET_ELSEWHERE: &[&str] = &[
    "appdata",
    "buildinginsidevisualstudio",
    "configurationtype",
    "defaultplatformtoolset",
    "devenvdir",
    "gamedk",
    "intdir",
    "localappdata",
    "msbuildassembly",
    "msbuildbin",
    "msbuildextensions",
    "msbuildprogramfiles",
    "msbuildproject",
    "msbuildruntime",
    "msbuildstartup",
    "msbuildthisfile",
    "msbuildtools",
    "msbuildversion",
    "nuget",
    "outdir",
    "platformarchitecture",
    "platformshortname",
    "platformtarget",
    "platformtoolset",
    "preferredtoolarchitecture",
    "processor_",
    "programfiles",
    "projectname",
    "solution",
    "targetname",
    "targetpath",
    "usedebuglibraries",
    "userprofile",
    "userrootdir",
    "vcinstall",
    "vcpkg_root",
    "vcpkgautolink",
    "vcpkgconfiguration",
    "vcpkgroot",
    "vctargetspath",
    "vctools",
    "visualstudio",
    "vsinstall",
    "wdkcontentroot",
    "windowssdk",
    "windowstargetplatform",
];

/// What `vcpkg.props` gives to each of these properties, unless a file has set it.
const VCPKG_DEFAULTS: [(&str, &str); 7] = [
    ("vcpkgapplocaldeps", "true"),
    ("vcpkgautobootstrap", "true"),
    ("vcpkgenabled", "true"),
    ("vcpkgenablemanifest", "false"),
    ("vcpkgmanifestinstall", "true"),
    ("vcpkgpropsimported", "true"),
    ("vcpkgusestatic", "false"),
];

/// Whether MSBuild, Visual C++, vcpkg or Windows sets a property to a value that we do not know.
pub fn is_set_elsewhere(name: &str) -> bool {
    let earlier = &SET_ELSEWHERE[..SET_ELSEWHERE.partition_point(|start| *start <= name)];
    earlier.last().is_some_and(|start| name.starts_with(start))
}

pub fn vcpkg_default(name: &str) -> Option<&'static str> {
    let (_, value) = VCPKG_DEFAULTS
        .into_iter()
        .find(|(known, _)| *known == name)?;
    Some(value)
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_listed_property_is_found() {
        for start in super::SET_ELSEWHERE {
            assert!(
                super::is_set_elsewhere(start) && super::is_set_elsewhere(&format!("{start}z"))
            );
        }
        assert!(!super::is_set_elsewhere("vcpkgtriplet"));
    }
}
