//! The HTML report.

use crate::support::{Folder, run};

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
