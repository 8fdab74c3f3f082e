//! The HTML report.

use crate::support::{Folder, fixture, run};

fn report() -> Folder {
    let folder = Folder::new();
    assert_eq!(folder.untime(&["crosscheck", "railroad.xml", "--report", "report.html"]).code, Some(0));
    folder
}

#[test]
fn it_has_every_part_and_fetches_nothing() {
    let html = report().read("report.html");
    for part in
        ["<th>nusmv</th>", "The run", "The sum over the window", "bound 1000", "class=\"taken last\"", "Its quotient"]
    {
        assert!(html.contains(part), "{part}");
    }
    assert!(
        ["http:", "https:", "src=", "url(", "@import", "<script"].iter().all(|reference| !html.contains(reference))
    );
}

/// A page of the test's own holds the report in a frame, and measures what the browser made of it.
#[test]
#[ignore = "needs chromium"]
fn a_browser_draws_each_figure_within_its_frame() {
    let folder = report();
    let probe = "<iframe src='report.html' width='1200' onload='
        const page = this.contentDocument, figures = [...page.querySelectorAll(`svg`)];
        const fits = svg => { const box = svg.getBBox(), view = svg.viewBox.baseVal;
            return svg.clientHeight > 40 && box.x >= view.x - 9 && box.x + box.width <= view.x + view.width + 9; };
        const stroke = selector => getComputedStyle(page.querySelector(selector)).stroke;
        document.title = `${figures.filter(fits).length} of ${figures.length}, ${page.querySelectorAll(`tr`).length} rows, `
            + (stroke(`.taken .line`) != stroke(`g:not(.taken) > .line`));'></iframe>";
    folder.write("probe.html", probe);
    let flags = [
        "--headless",
        "--no-sandbox",
        "--allow-file-access-from-files",
        "--disable-background-networking",
        "--user-data-dir=profile",
    ];
    let address = format!("file://{}", folder.path("probe.html").display());
    let ran = run(folder.command("chromium").args(flags).arg("--dump-dom").arg(address), b"");
    assert!(ran.output.contains("<title>14 of 14, 8 rows, true</title>"), "{}{}", ran.output, ran.errors);
}

fn report_of(model: &str, query: &str) -> String {
    let folder = Folder::new();
    folder.write("model", model);
    let ran = folder.untime(&["check", "model", "-q", query, "--threads", "1", "--report", "report.html"]);
    assert_eq!(ran.code, Some(0), "{}{}", ran.output, ran.errors);
    folder.read("report.html")
}

/// The titles of the bars of this class that start with the name.
fn bars(html: &str, class: &str, name: &str) -> Vec<String> {
    let start = format!("<g class=\"{class}\"><title>");
    let titles = html.split(&start).skip(1).map(|rest| rest.split('<').next().unwrap());
    titles.filter(|title| title.starts_with(name)).map(String::from).collect()
}

/// The start of a model in which `High` takes the processor from 1 to 3.
const PRE_EMPTED: &str = "clock t; bool busy;
    process High() { state Early { t <= 1 }, Busy { t <= 3 }, Done; init Early;
        trans Early -> Busy { guard t == 1; assign busy = true; }, Busy -> Done { guard t == 3; assign busy = false; }; }";

#[test]
fn the_chart_tells_running_from_waiting_however_the_rate_is_set() {
    let in_one_location = "process Low() { clock work; state Ready { work' == !busy && work <= 3 }, Idle { work' == 0 };
        init Ready; trans Ready -> Idle { guard work == 3; assign work = 0; }, Idle -> Ready { guard t > 9; }; } system High, Low;";
    let by_another_process =
        "clock job[2]; process Rates() { state S { forall (i : int[0,1]) job[i]' == (i == busy) }; init S; }
        process Low() { state Ready { job[0] <= 3 }, Idle; init Ready; trans Ready -> Idle { guard job[0] == 3; }; }
        system High, Low, Rates;";
    for low in [in_one_location, by_another_process] {
        let html = report_of(&format!("{PRE_EMPTED} {low}"), "E<> Low.Idle && t == 6");
        assert_eq!(bars(&html, "running", "Low"), ["Low.Ready runs from 0 to 1", "Low.Ready runs from 3 to 5"]);
        assert_eq!(bars(&html, "waiting", "Low"), ["Low.Ready waits from 1 to 3"]);
        assert_eq!(bars(&html, "idle", "Low"), ["Low.Idle is idle from 5 to 6"]);
    }
}

#[test]
fn a_task_waits_for_its_first_turn_and_does_not_run_by_a_clock_that_it_has_no_use_for() {
    let low = "process Low() { clock work, response;
        state Idle { response' == 0 && t <= 2 }, Queued { t <= 3 }, Running { work <= 1 }, Held { work' == 0 }, Late; init Idle;
        trans Idle -> Queued { guard t == 2; assign response = 0; }, Queued -> Running { guard !busy; assign work = 0; },
            Running -> Held { guard busy; }, Held -> Running { guard !busy; } DEADLINE; } system High, Low;";
    for deadline in ["", ", Queued -> Late { guard response > 5; }, Running -> Late { guard response > 5; }"] {
        let html =
            report_of(&format!("{PRE_EMPTED} {}", low.replace("DEADLINE", deadline)), "E<> Low.Running && t == 4");
        assert_eq!(bars(&html, "idle", "Low.Idle"), ["Low.Idle is idle from 0 to 2"]);
        assert_eq!(bars(&html, "waiting", "Low"), ["Low.Queued waits from 2 to 3"]);
        assert_eq!(bars(&html, "running", "Low"), ["Low.Running runs from 3 to 4", "Low.response runs from 2 to 4"]);
    }
}

#[test]
fn the_stopwatches_of_a_scheduler_have_lanes_of_their_own() {
    let scheduler = "process Cpu() { clock low, high; state S { low' == !busy && high' == busy && low <= 3 && high <= 2 }; init S; }
        system High, Cpu;";
    let html = report_of(&format!("{PRE_EMPTED} {scheduler}"), "E<> t == 5");
    let running = ["Cpu.low runs from 0 to 1", "Cpu.low runs from 3 to 5", "Cpu.high runs from 1 to 3"];
    assert_eq!(bars(&html, "running", "Cpu"), running);
    assert_eq!(bars(&html, "waiting", "Cpu"), ["Cpu.low is stopped from 1 to 3"]);
}

#[test]
fn the_chart_of_the_fixture_shows_blocking_and_fetches_nothing() {
    let html = report_of(&fixture("tasks"), "E<> High.Ask && Low.Send && response[0] == 4");
    assert_eq!(bars(&html, "waiting", "High"), ["High.Ask waits from 11 to 14"]);
    assert_eq!(bars(&html, "running", "Low.Send"), ["Low.Send runs from 11 to 14"]);
    assert!(["http:", "src=", "url(", "<script"].iter().all(|reference| !html.contains(reference)));
}

#[test]
fn a_long_run_is_drawn_whole_in_bounded_space_and_its_end_once_more() {
    let model = "clock x, s; int[0,9000] n; process P() { state A { x <= 1 && s' == n % 2 && s <= 9000 }; init A;
        trans A -> A { guard x == 1; assign x = 0, n++; }; } system P;";
    let html = report_of(model, "E<> n == 4000");
    let (whole, end) = html.split_once("<figcaption>Its last 40 delays").unwrap();
    assert!((500..1000).contains(&bars(whole, "running", "P").len()));
    assert_eq!(bars(end, "running", "P").len(), 20);
    assert_eq!(bars(end, "running", "P")[19], "P.A runs from 3999 to 4000");
}

#[test]
fn the_chart_has_a_wait_that_never_ends() {
    let html = report_of("clock s; process P() { state A { s' == 0 && s <= 1 }; init A; } system P;", "E[] true");
    assert_eq!(bars(&html, "waiting", "P"), ["P.A waits from 0 on"]);
    assert!(!html.contains("NaN"));
}
