//! The name by which a plan knows the processor that it was tuned on.

use std::process::{Command, Stdio};
use std::sync::LazyLock;

/// The value of the first line of Linux's `/proc/cpuinfo` that has `key`.
fn cpuinfo(key: &str) -> Option<String> {
    let text = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    let (_, value) = text.lines().find_map(|line| line.strip_prefix(key)?.split_once(':'))?;
    Some(value.trim().to_owned())
}

/// The name that the processor itself gives, which is also the one that Linux shows.
#[cfg(target_arch = "x86_64")]
fn brand() -> Option<String> {
    use std::arch::x86_64::__cpuid;
    const HIGHEST_LEAF: u32 = 0x8000_0000;
    const LEAVES: [u32; 3] = [0x8000_0002, 0x8000_0003, 0x8000_0004];
    if __cpuid(HIGHEST_LEAF).eax < LEAVES[2] {
        return None;
    }
    let words =
        LEAVES.map(__cpuid).into_iter().flat_map(|leaf| [leaf.eax, leaf.ebx, leaf.ecx, leaf.edx]);
    let bytes = Vec::from_iter(words.flat_map(u32::to_le_bytes).take_while(|&byte| byte != 0));
    Some(String::from_utf8_lossy(&bytes).trim().to_owned())
}

#[cfg(not(target_arch = "x86_64"))]
fn brand() -> Option<String> {
    None
}

/// What macOS and the BSDs say.
fn sysctl(key: &str) -> Option<String> {
    let output = Command::new("/sbin/sysctl").args(["-n", key]).stdin(Stdio::null()).output();
    let output =
        output.or_else(|_| Command::new("/usr/sbin/sysctl").args(["-n", key]).output()).ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn with_architecture(model: &str) -> String {
    format!("{model} ({})", std::env::consts::ARCH)
}

pub(super) fn this_cpu() -> String {
    static NAME: LazyLock<String> = LazyLock::new(|| {
        let sources: [fn() -> Option<String>; 6] = [
            || cpuinfo("model name"),
            brand,
            // Linux on Arm has only numbers.
            || Some(format!("{} {}", cpuinfo("CPU implementer")?, cpuinfo("CPU part")?)),
            // Windows sets this.
            || std::env::var("PROCESSOR_IDENTIFIER").ok(),
            || sysctl("machdep.cpu.brand_string"),
            || sysctl("hw.model"),
        ];
        let model = sources.iter().find_map(|source| source().filter(|name| !name.is_empty()));
        with_architecture(model.as_deref().unwrap_or("unknown"))
    });
    NAME.clone()
}

/// Whether a plan that names the processor `stored` may be used here.
pub(super) fn is_this_cpu(stored: &str) -> bool {
    // Earlier releases knew only the model name of Linux, and their plans must still open where they did.
    stored == this_cpu()
        || (stored == with_architecture("unknown") && cpuinfo("model name").is_none())
}

#[cfg(all(test, target_os = "linux", target_arch = "x86_64"))]
mod tests {
    use super::*;

    #[test]
    fn the_processor_gives_the_name_that_linux_shows() {
        assert_eq!(brand(), Some(cpuinfo("model name").unwrap()));
    }
}
