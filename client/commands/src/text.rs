//! What a workload prints, without the control sequences that could take over a terminal.

/// Ends any sequence that has begun.
const CANCEL: u8 = 0x18;

/// Whether it changes the order in which text is shown.
fn reorders(character: char) -> bool {
    matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

#[derive(Default)]
struct Kept(String);

impl vte::Perform for Kept {
    fn print(&mut self, character: char) {
        self.0.extend(Some(character).filter(|it| !it.is_control() && !reorders(*it)));
    }

    fn execute(&mut self, byte: u8) {
        self.0.extend(b"\n\t".contains(&byte).then_some(char::from(byte)));
    }
}

/// A sequence or a character may be cut between two pieces.
#[derive(Default)]
pub struct Text(vte::Parser<1_024>);

impl Text {
    pub fn of(&mut self, piece: &[u8]) -> String {
        let mut kept = Kept::default();
        for line in piece.split_inclusive(|byte| *byte == b'\n') {
            let text = line.strip_suffix(b"\n");
            self.0.advance(&mut kept, text.unwrap_or(line));
            // A sequence that is never closed must not hide the lines after it.
            if text.is_some() {
                self.0.advance(&mut kept, &[CANCEL, b'\n']);
            }
        }
        kept.0
    }
}
