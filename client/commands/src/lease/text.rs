//! What a workload prints, without the control sequences that could take over a terminal.

#[derive(Default)]
struct Kept(String);

impl vte::Perform for Kept {
    fn print(&mut self, character: char) {
        self.0.extend(Some(character).filter(|character| !character.is_control()));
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
        self.0.advance(&mut kept, piece);
        kept.0
    }
}
