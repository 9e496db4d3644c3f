//! Keeping users' text as text, where a program would otherwise run it.

/// Text for a cell of a CSV file. What a spreadsheet would run as a formula gets a leading `'`.
pub fn spreadsheet_text(text: &str) -> String {
    let could_run =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if could_run { format!("'{text}") } else { text.to_owned() }
}

/// This program with these arguments, to show or copy. It is quoted for a POSIX shell or, on Windows, for PowerShell.
pub fn shell_command<'a>(arguments: impl IntoIterator<Item = &'a str>) -> String {
    let program = std::env::current_exe().ok();
    let program = program.as_deref().and_then(|path| path.file_stem()?.to_str());
    // The Python package's command runs in an interpreter.
    let program =
        program.filter(|name| !name.to_lowercase().starts_with("python")).unwrap_or("abm");
    let add = |command: String, word| command + " " + &quoted(word, cfg!(windows));
    arguments.into_iter().fold(quoted(program, cfg!(windows)), add)
}

/// Single quotes keep everything as text, in a POSIX shell and in PowerShell.
fn quoted(word: &str, for_powershell: bool) -> String {
    if !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_=./:".contains(c)) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', if for_powershell { "''" } else { r"'\''" }))
}

#[cfg(all(test, unix))]
mod tests {
    #[test]
    fn the_shell_gives_back_every_word_as_it_was() {
        for word in ["", "a b", "it's", "$(echo no) `echo no` \"\\", "*; é\n~"] {
            let script = format!("printf %s {}", super::quoted(word, false));
            let output = std::process::Command::new("sh").args(["-c", &script]).output().unwrap();
            assert_eq!(output.stdout, word.as_bytes());
        }
    }
}
