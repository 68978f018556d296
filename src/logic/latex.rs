//! Names that LaTeX can set, and lines that fit its page.

use crate::base::{Arrange, printable};

/// In letters, for the text of the class `article`.
const LINE: usize = 58;
/// Past this many lines, a display may go on to the next page.
const MOST_UNBROKEN_LINES: usize = 20;
/// A line may start with one of these. None is in a name, whose backslashes are spelled out.
const BREAKS: [&str; 5] = [r" \land ", r" \lor ", r" \rightarrow ", r" \leftrightarrow ", r"\; "];
/// From alpha on, as Unicode has them. Those that look like Latin letters have no command.
const SMALL_GREEK: &str = r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega";
const CAPITAL_GREEK: &str =
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X \Psi \Omega";

/// A user's name as text in a font, which LaTeX cannot take for commands.
pub(super) fn text(font: &str, name: &str) -> String {
    let greek = |names: &str, place: u32| {
        format!(r"\ensuremath{{{}}}", names.split(' ').nth(place as usize).expect("all are listed"))
    };
    let escape = |letter: char| match letter {
        '\\' => r"\textbackslash{}".to_string(),
        '~' => r"\textasciitilde{}".to_string(),
        '^' => r"\textasciicircum{}".to_string(),
        '<' => r"\textless{}".to_string(),
        '>' => r"\textgreater{}".to_string(),
        '|' => r"\textbar{}".to_string(),
        '{' | '}' | '$' | '&' | '#' | '%' | '_' => format!(r"\{letter}"),
        'α'..='ω' => greek(SMALL_GREEK, letter as u32 - 'α' as u32),
        'Α'..='Ω' => greek(CAPITAL_GREEK, letter as u32 - 'Α' as u32),
        _ => letter.to_string(),
    };
    match name.as_bytes() {
        [letter] if letter.is_ascii_alphabetic() => name.to_string(),
        _ => format!(r"\{font}{{{}}}", printable(name).chars().map(escape).collect::<String>().replace("--", "-{}-")),
    }
}

/// Roughly, in letters: a command is one sign, unless it only takes an argument.
fn width(text: &str) -> usize {
    let visible = |part: &str| {
        part.chars()
            .filter(|letter| !"{}".contains(*letter))
            .map(|own| 1 + usize::from(own.is_uppercase()))
            .sum::<usize>()
    };
    let mut parts = text.split('\\');
    let first = parts.next().map_or(0, visible);
    let commands = parts.map(|part| part.trim_start_matches(|letter: char| letter.is_ascii_alphabetic()));
    first + commands.map(|rest| visible(rest) + usize::from(!rest.starts_with('{'))).sum::<usize>()
}

/// Fills lines, and ends each within as few brackets as its second half allows.
fn wrapped(line: &str, room: usize) -> Vec<&str> {
    let mut cuts: Vec<usize> = BREAKS
        .iter()
        .flat_map(|sign| line.match_indices(sign))
        .map(|(at, sign)| if sign.starts_with(' ') { at } else { at + sign.len() })
        .chain([0, line.len()])
        .collect();
    cuts.arrange();
    // The width and the depth of brackets before each cut.
    let mut marks = vec![(0, 0)];
    for piece in cuts.windows(2).map(|ends| &line[ends[0]..ends[1]]) {
        let (before, depth) = marks[marks.len() - 1];
        marks.push((
            before + width(piece),
            depth + piece.matches('(').count() as isize - piece.matches(')').count() as isize,
        ));
    }
    let (mut lines, mut start) = (Vec::new(), 0);
    while start + 1 < cuts.len() {
        let fitting = (start + 1..cuts.len()).take_while(|&end| marks[end].0 - marks[start].0 <= room);
        let rank = |&end: &usize| (end + 1 == cuts.len(), 2 * (marks[end].0 - marks[start].0) >= room, -marks[end].1);
        let end = fitting.max_by_key(rank).unwrap_or(start + 1);
        lines.push(line[cuts[start]..cuts[end]].trim());
        start = end;
    }
    lines
}

/// `body` has a line for each outermost conjunct.
pub(super) fn display(free: &[String], body: &str) -> String {
    let head = if free.is_empty() { String::new() } else { format!("({})", free.join(", ")) };
    // A long head gets a line of its own.
    let (start, room) = match width(&head) {
        short @ ..=8 => (format!(r"\varphi{head} \equiv{{}} & "), LINE - short),
        _ => (format!("& \\varphi{head} \\equiv{{}} \\\\\n& "), LINE),
    };
    let lines: Vec<String> = body.lines().map(|line| wrapped(line, room).join(" \\\\\n&\\qquad {}")).collect();
    let whole = format!("\\begin{{align*}}\n{start}{}\n\\end{{align*}}", lines.join(" \\\\\n&"));
    if whole.lines().count() > MOST_UNBROKEN_LINES {
        format!("\\begingroup\\allowdisplaybreaks\n{whole}\n\\endgroup")
    } else {
        whole
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_need_no_package() {
        assert_eq!(text("textit", "Ωω_1--"), r"\textit{\ensuremath{\Omega}\ensuremath{\omega}\_1-{}-}");
    }

    #[test]
    fn lines_end_outside_brackets_and_lose_nothing() {
        let clause = r"(\textrm{Near}(x, y) \land X(x) \land Y(y))";
        let line = [clause; 5].join(r" \lor ");
        let lines = wrapped(&line, 50);
        assert_eq!((lines.join(" "), lines.len()), (line.clone(), 5));
        assert!(lines.iter().all(|own| own.ends_with(clause)));
    }
}
