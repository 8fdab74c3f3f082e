//! Identifiers and comments that NuSMV 2.5 to 2.7 and nuXmv all read.

use rustc_hash::{FxHashMap, FxHashSet};

const KEYWORDS: &str = "A ABF ABG AF AG ASSIGN AX BU COMPASSION COMPID COMPUTE COMPWFF CONSTANTS CONSTARRAY \
    CONSTRAINT CTLSPEC CTLWFF Clock DEFINE E EBF EBG EF EG EX F FAIRNESS FALSE FROZENVAR FUN G H IN INIT INVAR \
    INVARSPEC ISA ITYPE IVAR Integer JUSTICE LTLSPEC LTLWFF MAX MDEFINE MIN MIRROR MODULE MONONEG MONOPOS NAME \
    NEXTWFF O PARSYNTH PRED PREDICATES PSLSPEC PSLWFF READ Real S SAT SIMPWFF SPEC T TIME_DOMAIN TRANS TRUE U URGENT \
    V VALID VAR WRITE Word X Y Z abs acos array asin at atan bool boolean case clock continuous cos count esac exp \
    extend floor in init integer ln main max min mod next noncontinuous of pi pow process real resize running self \
    signed sin sizeof sqrt swconst tan time time_since time_until toint typeof union unsigned uwconst word word1 \
    xnor xor";

/// Variables, definitions and symbolic constants share one name space.
pub(crate) struct Names {
    taken: FxHashSet<String>,
    constants: FxHashMap<String, String>,
}

impl Names {
    pub fn new() -> Names {
        Names { taken: KEYWORDS.split(' ').map(String::from).collect(), constants: FxHashMap::default() }
    }

    /// A new identifier: `P(1).x` becomes `P_1_x`. None contains `#`, which is left to the file's own definitions.
    pub fn fresh(&mut self, text: &str) -> String {
        let text = text.replace('-', "m");
        let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty());
        let mut stem = words.collect::<Vec<_>>().join("_");
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic()) {
            stem.insert(0, 'v');
        }
        let mut candidates =
            [stem.clone(), format!("{stem}_")].into_iter().chain((2..).map(|number| format!("{stem}_{number}")));
        candidates.find(|name| self.taken.insert(name.clone())).expect("there is no end of candidates")
    }

    /// The same for equal texts, so that several enumerations can share it.
    pub fn constant(&mut self, text: &str) -> String {
        let name = self.constants.get(text).cloned().unwrap_or_else(|| self.fresh(text));
        self.constants.insert(text.into(), name.clone());
        name
    }
}

/// Comment lines in plain ASCII. `/--` would open a block comment in the later versions.
pub(crate) fn comment(indent: &str, text: &str) -> String {
    const WIDTH: usize = 1000;
    let plain = |c: char| {
        if c.is_ascii_graphic() {
            c
        } else if c.is_ascii() {
            ' '
        } else {
            '?'
        }
    };
    let text = text.chars().map(plain).collect::<String>().replace("/--", "/ --");
    let lines =
        text.as_bytes().chunks(WIDTH).map(String::from_utf8_lossy).chain(text.is_empty().then(Default::default));
    lines.map(|line| format!("{indent}-- {line}").trim_end().to_string() + "\n").collect()
}
