//! Two protocols at any size, each with its safety property.

pub struct Instance {
    pub name: String,
    pub clocks: usize,
    /// As XTA.
    pub model: String,
    pub query: &'static str,
}

pub fn fischer(processes: usize) -> Instance {
    let model = format!(
        "int[0,{processes}] owner;
        process P(const int[1,{processes}] id) {{ clock x;
            state idle, claim {{ x <= 10 }}, wait, cs; init idle;
            trans idle -> claim {{ guard owner == 0; assign x = 0; }},
                claim -> wait {{ guard x <= 10; assign x = 0, owner = id; }},
                wait -> claim {{ guard owner == 0; assign x = 0; }},
                wait -> cs {{ guard x > 10 && owner == id; }},
                cs -> idle {{ assign owner = 0; }}; }}
        system P;"
    );
    let query = "A[] not (P(1).cs and P(2).cs)";
    Instance { name: format!("Fischer, {processes}"), clocks: processes, model, query }
}

pub fn csmacd(stations: usize) -> Instance {
    let model = format!(
        "const int N = {stations}; chan start, finish, occupied, jam[N];
        process Bus() {{ clock y; int[0,N-1] told;
            state silent, carrying, garbled {{ y < 26 }}, jamming; commit jamming; init silent;
            trans silent -> carrying {{ sync start?; assign y = 0; }},
                carrying -> silent {{ sync finish?; }},
                carrying -> carrying {{ guard y >= 26; sync occupied!; }},
                carrying -> garbled {{ guard y < 26; sync start?; assign y = 0; }},
                garbled -> jamming {{ sync jam[0]!; assign told = 1; }},
                jamming -> jamming {{ guard told < N - 1; sync jam[told]!; assign told++; }},
                jamming -> silent {{ guard told == N - 1; sync jam[told]!; assign told = 0; }}; }}
        process Station(const int[0,N-1] id) {{ clock x;
            state ready, sending {{ x <= 808 }}, backoff {{ x < 52 }}; init ready;
            trans ready -> sending {{ sync start!; assign x = 0; }},
                ready -> backoff {{ sync occupied?; assign x = 0; }},
                ready -> backoff {{ sync jam[id]?; assign x = 0; }},
                ready -> ready {{ sync jam[id]?; }},
                backoff -> sending {{ sync start!; assign x = 0; }},
                backoff -> backoff {{ sync occupied?; assign x = 0; }},
                backoff -> backoff {{ sync jam[id]?; assign x = 0; }},
                sending -> ready {{ guard x >= 808; sync finish!; }},
                sending -> backoff {{ guard x < 52; sync jam[id]?; assign x = 0; }}; }}
        system Bus, Station;"
    );
    let query = "A[] not (Bus.silent and Station(0).sending)";
    Instance { name: format!("CSMA/CD, {stations}"), clocks: stations + 1, model, query }
}
