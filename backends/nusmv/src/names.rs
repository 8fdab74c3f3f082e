//! Identifiers that NuSMV 2.5 to 2.7 and nuXmv all read.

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
    /// The identifier of each symbolic constant, by its text.
    constants: FxHashMap<String, String>,
}

impl Names {
    pub fn new() -> Names {
        Names { taken: KEYWORDS.split(' ').map(String::from).collect(), constants: FxHashMap::default() }
    }

    /// A new identifier: `P(1).x` becomes `P_1_x`. None contains `#`, which is left to the file's own definitions.
    pub fn fresh(&mut self, text: &str) -> String {
        let stem = stem_of(text);
        let mut name = stem.clone();
        let mut attempt = 0;
        while !self.taken.insert(name.clone()) {
            attempt += 1;
            name = if attempt == 1 { format!("{stem}_") } else { format!("{stem}_{attempt}") };
        }
        name
    }

    /// The same for equal texts, so that several enumerations can share it.
    pub fn constant(&mut self, text: &str) -> String {
        if let Some(known) = self.constants.get(text) {
            return known.clone();
        }
        let name = self.fresh(text);
        self.constants.insert(text.into(), name.clone());
        name
    }
}

/// An identifier that resembles the text, and may be taken.
fn stem_of(text: &str) -> String {
    let text = text.replace('-', "m");
    let is_separator = |character: char| !character.is_ascii_alphanumeric() && character != '_';
    let words: Vec<_> = text.split(is_separator).filter(|word| !word.is_empty()).collect();
    let mut stem = words.join("_");
    if !stem.starts_with(|first: char| first.is_ascii_alphabetic()) {
        stem.insert(0, 'v');
    }
    stem
}
